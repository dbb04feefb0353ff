"""Scoring answers as people give them. A row gets a utility, or a note that says why not."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import InputError
from elicitation.tables import clean, is_missing, quoted
from elicitation.tables.cells import read_number
from scoring.valuesets.formulas import Floats, Multiplicative, StateMeans
from scoring.valuesets.layout import STATE, Layout, question_field, questions_used
from scoring.valuesets.questionnaire import Questionnaire
from scoring.valuesets.valueset import ValueSet

BLANK, INVALID = 0, -1
Codes = NDArray[np.int8]
Texts = NDArray[np.object_]
Flags = NDArray[np.bool_]

_SEPARATORS = b"_- "


@dataclass(frozen=True)
class Scores:
    """One entry a row. Numbers are NaN, and levels 0, where the row has none."""

    utility: Floats
    disutility: dict[str, Floats]
    levels: Codes
    note: Texts

    @property
    def numbers(self) -> list[Floats]:
        """In the order of `result_names`."""
        return [self.utility, *self.disutility.values()]


class _Notes:
    """Each row's first reason not to be scored."""

    def __init__(self, size: int) -> None:
        self.texts: Texts = np.full(size, "", dtype=object)
        self.open: Flags = np.ones(size, dtype=bool)

    def refuse(self, rows: Flags, reason: str) -> None:
        self.texts[rows & self.open] = reason
        self.open &= ~rows


def dimensions_scored(value_set: ValueSet) -> list[str]:
    """The dimensions that get a disutility of their own."""
    return (
        list(value_set.instrument.dimensions)
        if isinstance(value_set.formula, Multiplicative)
        else []
    )


def result_names(value_set: ValueSet) -> list[str]:
    return ["utility", *(f"disutility_{name}" for name in dimensions_scored(value_set))]


def score_columns(
    value_set: ValueSet, layout: Layout, columns: Mapping[int, Sequence[str]]
) -> Scores:
    """Score the cells of the layout's columns, which are given by position."""
    instrument, formula = value_set.instrument, value_set.formula
    fields = {field: columns[position] for field, position in layout.positions.items()}
    notes = _Notes(len(next(iter(fields.values()))))
    named: dict[int, str] = {}
    if layout.form == "state":
        levels, named = _read_states(instrument, fields[STATE], notes)
    elif layout.form == "questionnaire" and value_set.questionnaire:
        levels = _read_questionnaire(instrument, value_set.questionnaire, layout, fields, notes)
    else:
        levels = _read_items(value_set, fields, notes)
    if layout.form != "state" and layout.state is not None:
        states = columns[layout.state]
        unscored = np.flatnonzero(~notes.open).tolist()
        named = {row: DEAD for row in unscored if states[row].strip().casefold() == DEAD}

    levels[~notes.open] = 1  # so that whole columns can be scored; these rows are blanked below
    disutility = {}
    if isinstance(formula, StateMeans):
        utility = np.full(len(levels), np.nan)
        rows = np.flatnonzero(notes.open).tolist()
        named |= zip(rows, map(instrument.code, levels[rows].tolist()), strict=True)
    elif isinstance(formula, Multiplicative):
        parts = formula.disutilities(levels)
        utility = formula.overall(parts)
        disutility = {name: parts[name] for name in instrument.dimensions}
    else:
        utility = formula.utilities(levels)
    for numbers in (utility, *disutility.values()):
        numbers[~notes.open] = np.nan
    levels[~notes.open] = 0
    distinct = list(set(named.values()))
    known = dict(zip(distinct, value_set.utilities(distinct).tolist(), strict=True))
    for row, state in named.items():
        utility[row] = value = known[state]
        notes.texts[row] = "" if value == value else f"the value set has no utility for '{state}'"
    return Scores(utility, disutility, levels, notes.texts)


def _code(cell: str, highest: int) -> int:
    with suppress(InputError):
        if (number := read_number(cell)) is None:
            return BLANK
        if number in range(1, highest + 1) and "%" not in cell:
            return int(number)
    return INVALID


def _read_codes(name: str, cells: Sequence[str], highest: int, notes: _Notes) -> Codes:
    codes = _digits(cells, 1)[:, 0]
    others = np.flatnonzero((codes < 1) | (codes > highest))
    if not len(others):
        return codes
    texts = [cells[row] for row in others.tolist()]
    meaning = {cell: _code(cell, highest) for cell in set(texts)}
    codes[others] = list(map(meaning.__getitem__, texts))
    reasons = {
        cell: f"{name} is {quoted(clean(cell))} but its codes run from 1 to {highest}"
        for cell, code in meaning.items()
        if code == INVALID
    }
    wrong = np.flatnonzero((codes == INVALID) & notes.open)
    notes.texts[wrong] = [reasons[cells[row]] for row in wrong.tolist()]
    notes.open[wrong] = False
    return codes


def _read_items(value_set: ValueSet, fields: Mapping[str, Sequence[str]], notes: _Notes) -> Codes:
    items = value_set.instrument.items
    levels = np.array([_read_codes(i.name, fields[i.name], i.worst, notes) for i in items]).T
    gaps = np.flatnonzero((levels == BLANK).any(axis=1) & notes.open)
    if len(gaps):
        theirs = _Notes(len(gaps))
        levels[gaps] = _fill_in(value_set, levels[gaps], theirs)
        notes.texts[gaps], notes.open[gaps] = theirs.texts, theirs.open
    return levels


def _fill_in(value_set: ValueSet, levels: Codes, notes: _Notes) -> Codes:
    """Give a blank the rounded mean of its dimension, where the value set allows that."""
    items, blank = value_set.instrument.items, levels == BLANK
    notes.refuse(np.asarray(blank.all(axis=1)), "no item is answered")
    for name, positions in value_set.instrument.dimensions.items():
        allowed = min(value_set.missing_per_dimension, len(positions) - 1)
        missing = blank[:, positions].sum(axis=1)
        if not allowed:
            for i in positions:
                notes.refuse(blank[:, i], f"{items[i].name} is not answered")
            continue
        notes.refuse(missing > allowed, f"too many items of {name} are not answered")
        mean = levels[:, positions].sum(axis=1) / np.maximum(len(positions) - missing, 1)
        for i in positions:
            rows = blank[:, i] & notes.open
            levels[rows, i] = np.floor(mean[rows] + 0.5)
            said = np.where(notes.texts[rows] == "", "", "; ").astype(object)
            notes.texts[rows] += said + f"{items[i].name} is filled in from the rest of {name}"
    return levels


def _read_questionnaire(
    instrument: Instrument,
    questionnaire: Questionnaire,
    layout: Layout,
    fields: Mapping[str, Sequence[str]],
    notes: _Notes,
) -> Codes:
    answers = {}
    for number in questions_used(questionnaire, layout.rules):
        cells, name = fields[question_field(questionnaire, number)], f"item {number}"
        answers[number] = _read_codes(name, cells, questionnaire.questions[number].answers, notes)
    for number, codes in answers.items():
        notes.refuse(codes == BLANK, f"item {number} is not answered")
    levels = np.zeros((len(notes.open), len(instrument.items)), np.int8, order="F")
    for i, item in enumerate(instrument.items):
        for rule in reversed(layout.rules[item.name]):
            holds = notes.open.copy()
            for number, wanted in rule.when.items():
                holds &= _among(answers[number], wanted)
            levels[:, i] = np.where(holds, np.int8(rule.level), levels[:, i])
    return levels


def _among(codes: Codes, wanted: Sequence[int]) -> Flags:
    """As `np.isin`, which is slower for so few codes."""
    found = np.zeros(len(codes), dtype=bool)
    for code in wanted:
        found |= codes == code
    return found


def _read_states(
    instrument: Instrument, cells: Sequence[str], notes: _Notes
) -> tuple[Codes, dict[int, str]]:
    """The levels of each code, and by row the states that are no code."""
    levels = _digits(cells, len(instrument.items), _SEPARATORS)
    worst = np.array([item.worst for item in instrument.items])
    plain = ((levels >= 1) & (levels <= worst)).all(axis=1) & bool(instrument.items)
    named: dict[int, str] = {}
    others: dict[str, list[int]] = {}
    for row in np.flatnonzero(~plain).tolist():
        others.setdefault(cells[row], []).append(row)
    for cell, rows in others.items():
        try:
            state = instrument.state("" if is_missing(cell) else clean(cell))
        except InputError as error:
            notes.texts[rows], notes.open[rows] = str(error), False
            continue
        if instrument.items and (found := instrument.levels(state)):
            levels[rows] = found
        else:
            named |= dict.fromkeys(rows, state)
            notes.open[rows] = False
    return levels, named


def _digits(cells: Sequence[str], count: int, ignored: bytes = b"") -> Codes:
    """All at once, the digits of each cell that has this many characters; elsewhere 0.

    A character that is no digit comes out below 0 or above 9.
    """
    text = ("\n".join(cells) + "\n").encode("ascii", "replace")
    text = text.translate(None, ignored) if ignored else text
    characters = np.frombuffer(text, np.int8)
    if text[count :: count + 1] == b"\n" * len(cells) and text.count(b"\n") == len(cells):
        return characters.reshape(len(cells), -1)[:, :count] - np.int8(ord("0"))
    ends = np.flatnonzero(characters == ord("\n"))
    digits = np.zeros((len(cells), count), np.int8, order="F")
    if len(ends) == len(cells):
        whole = ends - np.append(-1, ends[:-1]) == count + 1
        for place in range(count):
            digits[:, place] = (
                characters.take(ends + (place - count), mode="clip") - ord("0")
            ) * whole
    return digits
