"""Models, options and parameters in the words that pages use."""

import re
import shlex

from elicitation.instruments import Instrument
from elicitation.quality import Limits
from scoring.estimators import FitOptions
from scoring.estimators.options import flag
from scoring.fitting import FitResult
from scoring.fitting.k_sentence import describe_constant, tell_from_minus_one

METHODS = {
    "tto": "Time trade-off",
    "sg": "Standard gamble",
    "rating": "Rating scale",
    "importance": "Importance rating",
    "choice": "Choice between two states",
}
BOUNDS = {
    "none": "no bound",
    "minus-one": "minus-one: u / (1 − u), which stays above −1",
    "aqol": "aqol: the AQoL's curve, which stays above −0.25",
    "linear": "linear: rescaled so that the task's lowest value is −1",
}
OPTIONS = {
    "bound": "Bound on values below dead",
    "method": "Valuations to fit",
    "power": "Power for ratings",
    "worst": "Fixed all-worst utility",
    "aggregate": "Aggregation",
    "second_stage": "Second stage",
    "pseudo_states": "Pseudo-states",
    "intercept": "Loss for any problem",
    "most": "Loss for any severe problem",
    "consistent": "Keep levels in order",
    "censor": "Censoring point",
    "compare": "Compare the six 15D models",
    "exclude": "Leave out flagged respondents",
    "limits": "Limits of the flags",
    "population": "Population shares",
    "by": "Subgroups",
    "bootstrap": "Bootstrap refits",
    "seed": "Seed",
}
_MODELS = {
    "multiplicative-joint": "Multiplicative, fitted jointly",
    "additive-levels": "Additive, with weights by level",
    "means": "State means",
    "mean-ols": "Least squares on state means",
    "ols": "Least squares",
}
_PARAMETERS = {
    "k": "k between dimensions",
    "worst": "Utility of the all-worst state",
    "power": OPTIONS["power"],
    "intercept": OPTIONS["intercept"],
    "most": OPTIONS["most"],
    "sd:respondent": "SD between respondents",
    "sd:residual": "SD of the errors",
    "theta": "Scale of the choices",
    "loglik": "Log likelihood",
    "stage2:model": "Second stage: slope on the first stage",
    "bias:slope": "Test of bias: slope",
    "bias:intercept": "Test of bias: intercept",
}
_FLAGS = {flag(name): label for name, label in OPTIONS.items()}
_MINUS = re.compile(r"(?<=[ (])-(?=\d)")
_FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")


def readable(name: str) -> str:
    text = name.replace("_", " ")
    return text[:1].upper() + text[1:]


def model_label(name: str) -> str:
    return _MODELS.get(name) or readable(name.replace("-", " "))


def dimension_label(instrument: Instrument, name: str) -> str:
    return instrument.labels.get(name) or readable(name)


def item_label(instrument: Instrument, name: str) -> str:
    """A dimension's only item goes by the dimension's name."""
    for dimension, positions in instrument.dimensions.items():
        if [instrument.items[at].name for at in positions] == [name]:
            return dimension_label(instrument, dimension)
    return readable(name)


def parameter_label(instrument: Instrument, parameter: str) -> str:
    if parameter in _PARAMETERS:
        return _PARAMETERS[parameter]
    match parameter.split(":"):
        case ["state", *_]:
            return f"Utility of {parameter.removeprefix('state:')}"
        case ["level", item, level]:
            return f"{item_label(instrument, item)}, loss at level {level}"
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
    return tell_from_minus_one(number).replace("-", "−")


def interval(lower: float | None, upper: float | None) -> str:
    return "" if lower is None or upper is None else f"{figure(lower)} to {figure(upper)}"


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def for_page(message: str) -> str:
    """The estimators name an option as the command does; a page names it as the form does."""

    def rename(found: re.Match[str]) -> str:
        return f"the option “{_FLAGS[found[0]]}”" if found[0] in _FLAGS else found[0]

    renamed = _MINUS.sub("−", _FLAG.sub(rename, message))
    renamed = re.sub(r"`([\w-]+)`", r"“\1”", renamed)
    return re.sub(r"(^|\. )the option", r"\1The option", renamed)


def constants(result: FitResult) -> list[tuple[str, str]]:
    """Every k, with its name and what it says."""
    instrument = result.value_set.instrument
    return [
        (
            parameter_label(instrument, row.parameter),
            for_page(describe_constant(row, "dimensions" if row.parameter == "k" else "items")),
        )
        for row in sorted(result.weights, key=lambda row: row.parameter != "k")
        if row.parameter.startswith("k:") or (row.parameter == "k" and result.k_sentence)
        if row.parameter != "k" or len(instrument.dimensions) > 1
    ]


def option_texts(options: FitOptions) -> dict[str, str]:
    """Each option that is not at its default, by its label."""
    chosen = options.chosen()
    return {label: _option_text(options, name) for name, label in OPTIONS.items() if name in chosen}


def _option_text(options: FitOptions, name: str) -> str:
    value = getattr(options, name)
    match name:
        case "method":
            return METHODS[value]
        case "population":
            return ", ".join(" × ".join(margin.columns) for margin in options.population)
        case "limits":
            changed = options.limits.model_dump(exclude_defaults=True)
            return "; ".join(
                f"{Limits.model_fields[n].title}: {_text(changed[n])}" for n in changed
            )
        case "bootstrap":
            return f"{value:,}"
        case "second_stage" if not value:
            return "yes"
    return _text(value)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(value)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def command_line(options: FitOptions) -> str:
    """The command that gives the same weights from the study's exported files."""
    given = {name: getattr(options, name) for name in options.chosen() if name != "limits"}
    given |= options.limits.model_dump(exclude_defaults=True)
    words = ["equipoise", "fit", "valuations.csv", "--instrument=instrument.csv"]
    for name, value in {"model": options.model, **given}.items():
        if name == "population":
            words.append(f"{flag(name)}=population.csv")
        elif value == () or (value is True and name in FitOptions.model_fields):
            words.append(flag(name))
        else:
            text = ",".join(value) if isinstance(value, tuple) else _text(value)
            words.append(f"{flag(name)}={text}")
    return shlex.join(words)
