"""The models by name."""

from importlib import import_module
from pkgutil import resolve_name
from typing import Any

from elicitation.notices import InputError, error, quoted
from scoring.estimators.problem import Model

# One line a model, as module:NAME, in the order in which forms and help list them.
_REGISTERED = (
    "multiplicative:MULTIPLICATIVE",
    "multiplicative:MULTIPLICATIVE_JOINT",
    "additive:ADDITIVE",
    "additive:ADDITIVE_LEVELS",
    "means:MEANS",
    "regression.least_squares:MEAN_OLS",
    "regression.least_squares:OLS",
    "regression.random_effects:RANDOM_EFFECTS",
    "regression.tobit:TOBIT",
    "regression.logit:LOGIT",
    "regression.mixed_logit:MIXED_LOGIT",
    "regression.duration_logit:DURATION_LOGIT",
    "regression.hybrid:HYBRID",
)
MODELS: dict[str, Model] = {
    model.name: model
    for model in (resolve_name(f"scoring.estimators.{path}") for path in _REGISTERED)
}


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
