"""Scoring answers as people give them. A row gets a utility, or a note that says why not."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elicitation.errors import InputError
from elicitation.instruments import DEAD, Instrument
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


class _CodeOf(dict[str, int]):
    """What each distinct cell means, worked out once."""

    def __init__(self, highest: int) -> None:
        self.highest = highest

    def __missing__(self, cell: str) -> int:
        self[cell] = INVALID
        with suppress(InputError):
            if (number := read_number(cell)) is None:
                self[cell] = BLANK
            elif number in range(1, self.highest + 1) and "%" not in cell:
                self[cell] = int(number)
        return self[cell]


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
    levels[~notes.open] = 0

    utility = np.full(len(levels), np.nan)
    disutility = {name: utility.copy() for name in dimensions_scored(value_set)}
    coded = np.asfortranarray(levels[notes.open])
    if isinstance(formula, StateMeans):
        rows = np.flatnonzero(notes.open).tolist()
        named |= zip(rows, map(instrument.code, coded.tolist()), strict=True)
    else:
        utility[notes.open] = formula.utilities(coded)
    if isinstance(formula, Multiplicative):
        for name, part in formula.disutilities(coded).items():
            disutility[name][notes.open] = part
    distinct = list(set(named.values()))
    known = dict(zip(distinct, value_set.utilities(distinct).tolist(), strict=True))
    for row, state in named.items():
        utility[row] = value = known[state]
        notes.texts[row] = "" if value == value else f"the value set has no utility for '{state}'"
    return Scores(utility, disutility, levels, notes.texts)


def _read_codes(name: str, cells: Sequence[str], highest: int, notes: _Notes) -> Codes:
    meaning = _CodeOf(highest)
    codes = np.fromiter(map(meaning.__getitem__, cells), np.int8, len(cells))
    wrong = codes == INVALID
    if wrong.any():
        reasons = {
            cell: f"{name} is {quoted(clean(cell))} but its codes run from 1 to {highest}"
            for cell, code in meaning.items()
            if code == INVALID
        }
        rows = np.flatnonzero(wrong & notes.open)
        notes.texts[rows] = [reasons[cells[row]] for row in rows.tolist()]
        notes.open &= ~wrong
    return codes


def _read_items(value_set: ValueSet, fields: Mapping[str, Sequence[str]], notes: _Notes) -> Codes:
    items = value_set.instrument.items
    levels = np.array([_read_codes(i.name, fields[i.name], i.worst, notes) for i in items]).T
    blank = levels == BLANK
    if not blank.any():
        return levels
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
    levels = np.zeros((len(notes.open), len(instrument.items)), np.int8)
    for i, item in enumerate(instrument.items):
        for rule in reversed(layout.rules[item.name]):
            holds = notes.open.copy()
            for number, wanted in rule.when.items():
                holds &= np.isin(answers[number], wanted)
            levels[holds, i] = rule.level
    return levels


def _read_states(
    instrument: Instrument, cells: Sequence[str], notes: _Notes
) -> tuple[Codes, dict[int, str]]:
    """The levels of each code, and by row the states that are no code."""
    levels = _plain_codes(instrument, cells)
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


def _plain_codes(instrument: Instrument, cells: Sequence[str]) -> Codes:
    """All at once, the digits of each cell that has one character an item; elsewhere 0."""
    count = len(instrument.items)
    levels = np.zeros((len(cells), count), np.int8)
    text = ("\n".join(cells) + "\n").encode("ascii", "replace").translate(None, _SEPARATORS)
    characters = np.frombuffer(text, np.int8)
    ends = np.flatnonzero(characters == ord("\n"))
    if len(ends) == len(cells):
        whole = np.diff(ends, prepend=-1) == count + 1
        levels[whole] = characters[ends[whole, None] + np.arange(-count, 0)] - ord("0")
    return levels
