"""The names that files and commands use, put into words wherever a reader would meet them."""

import re

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.labels import METHOD_LABELS
from elicitation.quality import FLAG_LABELS
from scoring.estimators import MODELS
from scoring.results import words

_PARAMETER = re.compile(
    r"(?<![\w:-])(?:level|weight|bottom-weight|k|stage[12]|shared-level|sd|log-sd|bias)"
    r"(?::\w+(?:-\w+)*)+"
)
# Only names that are no ordinary words can be told from the text around them.
_NAMES = {
    **{name: METHOD_LABELS[name].lower() for name in ("tto", "sg")},
    **{name: f"“{label}”" for name, label in FLAG_LABELS.items() if "-" in name},
    **{name: model.label.lower() for name, model in MODELS.items() if "-" in name or name == "ols"},
    "bound minus-one": "bound at −1",
    "bound aqol": "AQoL's bound",
    "bound linear": "linear bound",
}
_NAME = re.compile(rf"(?<![\w.'/-])(?:{'|'.join(map(re.escape, _NAMES))})(?![\w'-]|\.\w)")
_JOINED = re.compile(r"\b[^\W_]+(?:_[^\W_]+)+\b")
_LONG_CODE = re.compile(r"\b[1-9]+(?:_[1-9]+)+\b")
_LONGEST_CODE = 12
_MOST_PROBLEMS_NAMED = 3


def in_words(text: str, instrument: Instrument) -> str:
    """A sentence or a cell that was written for the command line, as a page shows it."""

    if text in MODELS:
        return MODELS[text].label

    def parameter(name: re.Match[str]) -> str:
        label = words.parameter_label(instrument, name[0])
        return label if name[0] == text else f"“{label}”"

    worded = _PARAMETER.sub(parameter, _NAME.sub(lambda name: _NAMES[name[0]], text))
    for item in instrument.items:
        label = words.item_label(instrument, item.name)
        worded = worded.replace(f"with {item.name} at level ", f"with {label} at level ")
    own = {*instrument.dimensions, *(item.name for item in instrument.items)}
    worded = _JOINED.sub(
        lambda name: words.readable(name[0]) if name[0] in own else name[0], worded
    )
    return words.with_minus_signs(worded)


def long_codes_in_words(text: str, instrument: Instrument) -> str:
    def state(code: re.Match[str]) -> str:
        named = state_in_words(instrument, code[0])
        return named if named == code[0] else f"“{named}”"

    return _LONG_CODE.sub(state, text)


def state_in_words(instrument: Instrument, state: str) -> str:
    """A short code stays as it is. A long one is told by its problems, if it has few."""
    if state in instrument.dimensions:
        return words.dimension_label(instrument, state)
    if state in (DEAD, "full", "best-imaginable", "worst-imaginable"):
        return "Full health" if state == "full" else words.readable(state.replace("-", " "))
    levels = instrument.levels(state)
    if levels is None or len(state) <= _LONGEST_CODE:
        return words.state_label(instrument, state)
    known = {instrument.full: "Full health", instrument.worst: "All-worst state"}
    for name in instrument.dimensions:
        label = words.dimension_label(instrument, name)
        known.setdefault(instrument.corner(name), f"{label} at its worst")
    problems = [
        f"{words.item_label(instrument, item.name)} {level}"
        for item, level in zip(instrument.items, levels, strict=True)
        if level > 1
    ]
    named = ", ".join(problems) if len(problems) <= _MOST_PROBLEMS_NAMED else state
    return known.get(state, named)
