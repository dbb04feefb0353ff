"""The models by name."""

from importlib import import_module
from typing import Any

from elicitation.notices import InputError, error, quoted
from scoring.estimators.additive import ADDITIVE, ADDITIVE_LEVELS
from scoring.estimators.means import MEANS
from scoring.estimators.multiplicative import MULTIPLICATIVE, MULTIPLICATIVE_JOINT
from scoring.estimators.problem import Model
from scoring.estimators.regression import REGRESSIONS

_ALL: tuple[Model, ...] = (
    # One line a model, in the order that forms and help list them.
    MULTIPLICATIVE,
    MULTIPLICATIVE_JOINT,
    ADDITIVE,
    ADDITIVE_LEVELS,
    MEANS,
    *REGRESSIONS,
)
MODELS: dict[str, Model] = {model.name: model for model in _ALL}


def get_model(name: str) -> Model:
    if name not in MODELS:
        text = f"there is no model called {quoted(name)}; choose from: {', '.join(MODELS)}"
        raise InputError(error("unknown-model", text))
    return MODELS[name]


def __getattr__(name: str) -> Any:
    """The checks of options were released in this module, and can still be imported from it."""
    if name in ("check_options", "options_of", "FEWEST_REPLICATES"):
        return getattr(import_module("scoring.estimators.option_checks"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
