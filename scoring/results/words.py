"""Models and parameters in the words that pages use."""

import re

from elicitation.instruments import Instrument
from elicitation.methods.labels import METHOD_LABELS
from elicitation.quality import FLAG_LABELS
from scoring.estimators import MODELS
from scoring.estimators.options import OPTIONS
from scoring.fitting import FitResult
from scoring.fitting.k_sentence import describe_constant, tell_from_minus_one

_PARAMETERS = {
    "k": "k between dimensions",
    "worst": "Utility of the all-worst state",
    "stage1:worst": "First stage: utility of the all-worst state",
    **{name: OPTIONS[name].label for name in ("power", "intercept", "most")},
    "sd:respondent": "SD between respondents",
    "sd:residual": "SD of the errors",
    "sd:slope": "SD of the errors: rise for each unit of loss",
    "log-sd:constant": "Log SD of the errors: constant",
    "log-sd:most": "Log SD of the errors: any severe problem",
    "sd:misfit": "SD of the model's own error in a state",
    "theta": "Scale of the choices",
    "anchor": "Anchor (utility lost for one unit of log odds)",
    "discount": "Yearly rate of discount",
    "loglik": "Log likelihood",
    "stage2:model": "Second stage: slope on the first stage",
    "stage2:model-squared": "Second stage: slope on the first stage squared",
    "stage2:model-cubed": "Second stage: slope on the first stage cubed",
    "stage2:exponent": "Second stage: exponent",
    "bias:slope": "Test of bias: slope",
    "bias:intercept": "Test of bias: intercept",
}
_MINUS = re.compile(r"(?<=[ (])-(?=\d)")


def readable(name: str) -> str:
    text = name.replace("_", " ")
    return text[:1].upper() + text[1:]


def model_label(name: str) -> str:
    """A protocol may name a model that does not exist."""
    return MODELS[name].label if name in MODELS else readable(name)


def dimension_label(instrument: Instrument, name: str) -> str:
    return instrument.labels.get(name) or readable(name)


def item_label(instrument: Instrument, name: str) -> str:
    """A dimension's only item goes by the dimension's name."""
    for dimension, positions in instrument.dimensions.items():
        if [instrument.items[at].name for at in positions] == [name]:
            return dimension_label(instrument, dimension)
    return readable(name)


def state_label(instrument: Instrument, state: str) -> str:
    """A code stays as it is, and a vignette's name is written as words."""
    return readable(state) if state in instrument.vignettes else state


def reason_label(reason: str) -> str:
    """Why a fit left some rows or a respondent out."""
    method, comma, rest = reason.partition(",")
    if method in METHOD_LABELS:
        return METHOD_LABELS[method] + comma + rest
    return FLAG_LABELS.get(reason) or readable(reason)


def parameter_label(instrument: Instrument, parameter: str) -> str:
    if parameter in _PARAMETERS:
        return _PARAMETERS[parameter]
    match parameter.split(":"):
        case ["state", *_]:
            return f"Utility of {state_label(instrument, parameter.removeprefix('state:'))}"
        case ["level", item, level]:
            return f"{item_label(instrument, item)}, loss at level {level}"
        case ["shared-level", level]:
            return f"Share of an item's worst loss at level {level}"
        case ["log-sd", "level", item, level]:
            return f"Log SD of the errors: {item_label(instrument, item)} at level {level}"
        case ["sd", "level", item, level]:
            return f"{item_label(instrument, item)}, SD between respondents at level {level}"
        case ["weight", dimension]:
            return f"Weight of {dimension_label(instrument, dimension)}"
        case ["weight", dimension, item]:
            return f"Weight of {readable(item)} in {dimension_label(instrument, dimension)}"
        case ["bottom-weight", dimension]:
            return f"Weight of {dimension_label(instrument, dimension)} at its worst level"
        case ["k", dimension]:
            return f"k within {dimension_label(instrument, dimension)}"
        case ["stage2", dimension]:
            return f"Second stage: slope on {dimension_label(instrument, dimension)}"
    return parameter


def figure(number: float) -> str:
    """Three decimals, or as many as tell a k from -1."""
    # A mean such as 0.3695 must round the same way, however its sum was ordered.
    steady = round(float(number), 12) if abs(number + 1) > 0.001 else number
    return tell_from_minus_one(steady).replace("-", "−")


def interval(lower: float | None, upper: float | None) -> str:
    return "" if lower is None or upper is None else f"{figure(lower)} to {figure(upper)}"


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def with_minus_signs(text: str) -> str:
    """A page sets negative numbers with a minus sign, where a terminal has a hyphen."""
    return _MINUS.sub("−", text)


def constants(result: FitResult) -> list[tuple[str, str]]:
    """Every k, with its name and what it says."""
    instrument = result.value_set.instrument
    return [
        (
            parameter_label(instrument, row.parameter),
            with_minus_signs(
                describe_constant(row, "dimensions" if row.parameter == "k" else "items")
            ),
        )
        for row in sorted(result.weights, key=lambda row: row.parameter != "k")
        if row.parameter.startswith("k:") or (row.parameter == "k" and result.k_sentence)
        if row.parameter != "k" or len(instrument.dimensions) > 1
    ]
