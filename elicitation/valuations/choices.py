"""Choices as files code them, turned into 1 if `state` was chosen and 0 if `other` was."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, assert_never

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, error, quoted, remark, warning
from elicitation.valuations.cells import Cells, Floats, Mask, counted
from elicitation.valuations.headings import squeezed, words
from elicitation.valuations.table import Texts, Valuations, factorize

ChoiceCoding = Literal["1-0", "0-1", "1-2", "a-b", "left-right", "state"]
CHOICE_CODINGS: dict[ChoiceCoding, str] = {
    "1-0": "1 for the first state, 0 for the second",
    "0-1": "0 for the first state, 1 for the second",
    "1-2": "1 for the first state, 2 for the second",
    "a-b": "A for the first state, B for the second",
    "left-right": "Left for the first state, right for the second",
    "state": "The chosen state's own code or name",
}

_OPENING = re.compile(r"^(healthstate|state|option|opt|alternative|alt|life|profile|choice)(?=.)")
_YES_OR_NO = {"yes": "1", "true": "1", "no": "0", "false": "0"}
_SYMBOLS = {"0", "1", "2", "a", "b", "left", "right", "l", "r", "first", "second"}
# One-sided p-values of the sign test on whether the milder state is chosen. Clear evidence is
# needed to question a coding that the file itself states.
_P_SUPPORTS = 0.05
_P_CONTRADICTS_A_GUESS = 0.02
_P_CONTRADICTS = 0.001
_MIN_SHARE_REVERSED = 0.55


@dataclass(frozen=True)
class Decoded:
    """`values` are those of the choice rows. `assumed`: the cells also fit the reverse coding."""

    values: Floats
    coding: ChoiceCoding
    assumed: bool


def decode_choices(
    cells: Cells,
    instrument: Instrument,
    choice: Mask,
    states: tuple[Texts, Texts],
    given: ChoiceCoding | None,
    *,
    standard: bool,
) -> Decoded:
    """`standard` says that the columns are those of our own table, where 1 means `state`."""
    first, second = (column[choice] for column in states)
    sides = cells.heading("state"), cells.heading("other")

    def symbol(text: str) -> str:
        with suppress(InputError):
            if (number := cells.table.number(text)) is not None:
                return f"{number:g}"
        key = squeezed(text)
        if key and key in map(squeezed, sides) and _OPENING.sub("", key) not in _SYMBOLS:
            return "a" if key == squeezed(sides[0]) else "b"
        return _YES_OR_NO.get(key) or _OPENING.sub("", key)

    def side(text: str) -> str:
        """A value label such as "Option B" decides, but one such as "Yes" only explains a code."""
        label = symbol(cells["value"].labels.get(text, text))
        return label if label in _SYMBOLS else symbol(text)

    def state(text: str) -> str:
        for each in (cells["value"].labels.get(text, text), text):
            with suppress(InputError):
                return instrument.state(each)
        return "\0"

    symbols, places = factorize(cells.read("value", side, choice))

    def values(coding: ChoiceCoding) -> Floats:
        if coding == "state":
            chosen = cells.read("value", state, choice)
            return np.where(chosen == first, 1.0, np.where(chosen == second, 0.0, np.nan))
        return np.array([_meanings(coding).get(each, np.nan) for each in symbols])[places]

    coding = given or ("0-1" if _names_second_state(cells.heading("value")) else "1-0")
    found = values(coding)
    if not given and not (standard and not np.isnan(found).any()):
        readings = {coding: found} | {each: values(each) for each in CHOICE_CODINGS}
        # A stray 2 among our own 0 and 1 is a fault, and no reason to think of another coding.
        coding = min(readings, key=lambda each: np.isnan(readings[each]).sum())
        found, own = readings[coding], readings["state"]
        if not np.isnan(own).any() and (own != found).any():
            text = "these cells could name the chosen state, or the side on which it stood."
            cures = (
                Cure("choice_coding", "state", "If they name the state"),
                Cure("choice_coding", coding, "If they name the side"),
            )
            raise InputError(error("ambiguous-choices", text, *cures, place=cells.place("value")))
    _refuse_others(cells, choice, found, coding)
    assumed = not given and not standard and coding in ("1-0", "0-1")
    assumed &= not _names_a_state(cells.heading("value"))
    if not (standard and coding == "1-0"):
        cells.notices.append(_reading(cells, coding, found))
    return Decoded(found, coding, assumed)


def _meanings(coding: ChoiceCoding) -> dict[str, float]:
    match coding:
        case "1-0":
            return {"1": 1, "0": 0}
        case "0-1":
            return {"0": 1, "1": 0}
        case "1-2":
            return {"1": 1, "2": 0, "first": 1, "second": 0}
        case "a-b":
            return {"a": 1, "b": 0}
        case "left-right":
            return {"left": 1, "l": 1, "right": 0, "r": 0}
        case "state":
            return {}
        case _:
            assert_never(coding)


def _names_second_state(heading: str) -> bool:
    """As in `chose_B`, where 1 means the second state."""
    own = set(words(heading))
    return bool(own & {"b", "right", "second"}) and not own & {"a", "left", "first"}


def _names_a_state(heading: str) -> bool:
    own = set(words(heading))
    return bool(own & {"a", "left", "first"}) != bool(own & {"b", "right", "second"})


def _refuse_others(cells: Cells, choice: Mask, found: Floats, coding: ChoiceCoding) -> None:
    wrong = np.zeros(len(cells), dtype=bool)
    wrong[choice] = np.isnan(found)
    if wrong.any():
        text = cells["value"].texts[cells["value"].codes[wrong.argmax()]]
        cures = [Cure("choice_coding", None, "If they are coded in another way")]
        if text.strip() not in ("0", "1"):
            cures.append(
                Cure("missing", (*cells.table.missing, text), "If it stands for no choice")
            )
        cause = (
            f"a choice has no such value as {quoted(text)}, where the choices are coded thus: "
            f"{_described(coding)}"
        )
        cells.refuse(wrong, "value", "bad-choice", cause, *cures)


def _described(coding: ChoiceCoding) -> str:
    label = CHOICE_CODINGS[coding]
    return label if coding == "a-b" else label[0].lower() + label[1:]


def _reading(cells: Cells, coding: ChoiceCoding, found: Floats) -> Notice:
    text = (
        f"{counted(len(found), 'choice')} read as: {_described(coding)}. The first state, in "
        f"{quoted(cells.heading('state'))}, was chosen in {found.sum():,.0f}."
    )
    return remark("choice-coding", text, place=cells.place("value"))


def check_choices(
    cells: Cells, instrument: Instrument, rows: Valuations, used: Mask, decoded: Decoded
) -> Iterator[Notice]:
    """People choose the milder of two states more often than not, which shows a reversed coding."""
    # A worse state may rightly be chosen for its longer life.
    compared = used & ~(np.abs(rows.numbers("years") - rows.numbers("other_years")) > 0)
    gap = severity(instrument, rows.other[compared]) - severity(instrument, rows.state[compared])
    agreement = gap * (2 * rows.value[compared] - 1)
    milder, worse = int((agreement > 0).sum()), int((agreement < 0).sum())
    count = f"of the {milder + worse:,} choices between states whose levels differ in sum"
    place = replace(cells.place("value"), row=None)
    cures = []
    if decoded.coding in ("1-0", "0-1"):
        one = "second" if decoded.coding == "1-0" else "first"
        reverse = "0-1" if decoded.coding == "1-0" else "1-0"
        cures.append(Cure("choice_coding", reverse, f"If 1 means the {one} state"))
    limit = _P_CONTRADICTS_A_GUESS if decoded.assumed else _P_CONTRADICTS
    if worse > _MIN_SHARE_REVERSED * (milder + worse) and _sign_test(worse, milder) < limit:
        text = (
            f"as read, the worse state was chosen in {worse:,} {count}. Check that the two "
            "states have not changed places, and that level 1 is the best in the state codes."
        )
        yield error("reversed-choices", text, *cures, place=place)
    elif decoded.assumed and _sign_test(milder, worse) < _P_SUPPORTS:
        text = f"that reading fits the data: the milder state was chosen in {milder:,} {count}."
        yield remark("choice-coding-checked", text, place=place)
    elif decoded.assumed:
        text = "1 and 0 could each mean either state, and the choices do not show which."
        cures.append(Cure("choice_coding", decoded.coding, "To confirm the reading"))
        yield warning("choice-coding-assumed", text, *cures, place=place)


def severity(instrument: Instrument, states: Texts) -> Floats:
    """The sum of each state's levels, or NaN for one that has none."""
    distinct, places = factorize(states)
    return np.array([sum(instrument.levels(s) or [np.nan]) for s in distinct], dtype=float)[places]


def _sign_test(these: int, others: int) -> float:
    """The probability that a fair coin gives at least `these` heads in all those tosses."""
    from scipy.special import bdtr

    return float(bdtr(others, these + others, 0.5)) if these else 1.0
