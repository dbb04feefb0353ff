"""Models: pure functions from an instrument and valuations to a frozen result."""

from elicitation.moved import moved_names
from scoring.estimators.multiplicative.needs import (
    Coverage,
    NeededState,
    count_valuations,
    needed_states,
)
from scoring.estimators.option_checks import check_options, options_of
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NotIdentified
from scoring.estimators.registry import MODELS, get_model
from scoring.estimators.tables import Table

# The released names of the fitting pipeline can still be imported from here.
__getattr__ = moved_names(__name__, "scoring.fitting")

__all__ = [
    "MODELS",
    "Coverage",
    "FitOptions",
    "FitResult",
    "NeededState",
    "NotIdentified",
    "Progress",
    "Table",
    "Weight",
    "check_options",
    "compare_15d_models",
    "count_valuations",
    "fingerprint",
    "fit",
    "get_model",
    "needed_states",
    "options_of",
    "read_population",
    "state_utilities",
    "supported_models",
]
