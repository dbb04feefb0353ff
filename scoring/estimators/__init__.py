"""Models: pure functions from an instrument and valuations to a frozen result."""

from scoring.estimators.intervals import state_utilities
from scoring.estimators.multiplicative.needs import (
    Coverage,
    NeededState,
    count_valuations,
    needed_states,
)
from scoring.estimators.options import FitOptions
from scoring.estimators.pipeline import Progress, fit, supported_models
from scoring.estimators.population_file import read_population
from scoring.estimators.problem import NotIdentified
from scoring.estimators.registry import MODELS, check_options, options_of
from scoring.estimators.reports.six_models import compare_15d_models
from scoring.estimators.result import FitResult, Weight
from scoring.estimators.selection import fingerprint
from scoring.estimators.tables import Table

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
    "needed_states",
    "options_of",
    "read_population",
    "state_utilities",
    "supported_models",
]
