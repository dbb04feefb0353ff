"""Scoring answers as people give them. A row gets a utility, or a note that says why not."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import DEAD, Instrument, Item
from elicitation.notices import quoted
from elicitation.tables import clean
from scoring.valuesets.coding import (
    BLANK,
    INVALID,
    Codes,
    ItemColumn,
    Numbering,
    Source,
    StateColumn,
)
from scoring.valuesets.formulas import Floats, Multiplicative, StateMeans
from scoring.valuesets.layout import STATE, Layout, question_field, questions_used
from scoring.valuesets.valueset import ValueSet

__all__ = [
    "BLANK",
    "INVALID",
    "RANGE_NAMES",
    "Flags",
    "Scorer",
    "Scores",
    "dimensions_scored",
    "result_names",
    "score_columns",
]

#: The columns for the limits of a value set's range of uncertainty.
RANGE_NAMES = ("range_low", "range_high")

Texts = NDArray[np.object_]
Flags = NDArray[np.bool_]
Cells = Mapping[int, Sequence[str]]


@dataclass(frozen=True)
class Scores:
    """One entry a row. Numbers are NaN, and levels 0, where the row has none.

    `named` holds, by row, the states that are scored by name, such as dead. The flags mark rows
    with an answer `filled` in, rows that are `dead` yet have answers, and rows whose state and
    items `clash` in any other way.
    """

    utility: Floats
    disutility: dict[str, Floats]
    levels: Codes
    note: Texts
    named: dict[int, str]
    filled: Flags
    dead_with_answers: Flags
    clash: Flags

    @property
    def numbers(self) -> list[Floats]:
        """In the order of `result_names`."""
        return [self.utility, *self.disutility.values()]


class _Notes:
    """What is known of each row so far. A row is `open` while its levels may still be scored."""

    def __init__(self, size: int) -> None:
        self.texts: Texts = np.full(size, "", dtype=object)
        self.open: Flags = np.ones(size, dtype=bool)
        self.named: dict[int, str] = {}
        self.filled, self.dead_with_answers, self.clash = np.zeros((3, size), dtype=bool)

    def refuse(self, rows: Flags, reason: str) -> None:
        """A row keeps the first reason for which it is not scored."""
        self.texts[rows & self.open] = reason
        self.open &= ~rows

    def add(self, row: int, text: str) -> None:
        self.texts[row] = f"{self.texts[row]}; {text}" if self.texts[row] else text


def dimensions_scored(value_set: ValueSet) -> list[str]:
    """The dimensions that get a disutility of their own."""
    return (
        list(value_set.instrument.dimensions)
        if isinstance(value_set.formula, Multiplicative)
        else []
    )


def result_names(value_set: ValueSet) -> list[str]:
    return ["utility", *(f"disutility_{name}" for name in dimensions_scored(value_set))]


def score_columns(value_set: ValueSet, layout: Layout, columns: Cells) -> Scores:
    """Score plain codes. The layout's columns are given by position."""
    return Scorer(value_set, layout).score(columns)


class Scorer:
    """Reads and scores blocks of rows. Its `items` and `states` remember the cells that they met.

    `sources` describe the file's columns, by position. `reverse` holds the names of the items, or
    of the questionnaire's fields, whose codes run the other way.
    """

    def __init__(
        self,
        value_set: ValueSet,
        layout: Layout,
        sources: Mapping[int, Source] | None = None,
        first_code: int = 1,
        reverse: Collection[str] = (),
    ) -> None:
        self.value_set, self.layout = value_set, layout
        self.first_code, self.reverse = first_code, reverse
        self._sources = sources = sources or {}

        def numbering(item: Item) -> Numbering:
            return Numbering(item.worst, first_code, item.name in reverse)

        asked, names = self._questions()
        positions = layout.items_beside if layout.form == "state" else layout.positions
        self.items = {
            item.name: ItemColumn(names[i], asked, i, numbering(item), sources.get(at, Source()))
            for i, item in enumerate(asked.items)
            if (at := positions.get(item.name)) is not None
        }
        self.states: StateColumn | None = None
        if layout.state is not None:
            numberings = [numbering(item) for item in value_set.instrument.items]
            if layout.form == "questionnaire":
                numberings = [Numbering(item.worst) for item in value_set.instrument.items]
            self.states = StateColumn(value_set, numberings, sources.get(layout.state, Source()))

    def afresh(self) -> "Scorer":
        """A scorer like this one, that has met no cell."""
        return Scorer(self.value_set, self.layout, self._sources, self.first_code, self.reverse)

    def _questions(self) -> tuple[Instrument, list[str]]:
        """What the columns answer, as an instrument, and what a note calls each of its items."""
        instrument, form = self.value_set.instrument, self.value_set.questionnaire
        if self.layout.form != "questionnaire" or form is None:
            return instrument, [item.name for item in instrument.items]
        numbers = questions_used(form, self.layout.rules)
        # The names are a user's, and need not pass as an instrument's.
        items = tuple(
            Item.model_construct(
                name=question_field(form, n), dimension=n, levels=("",) * form.questions[n].answers
            )
            for n in numbers
        )
        return Instrument.model_construct(items=items), [f"item {number}" for number in numbers]

    def score(self, columns: Cells) -> Scores:
        layout = self.layout
        notes = _Notes(len(columns[next(iter(layout.positions.values()))]))
        match layout.form:
            case "state":
                levels = self._read_states(columns, notes)
            case "items" | "questionnaire":
                levels = self._read_answers(columns, notes)
            case _:
                assert_never(layout.form)
        return _apply_formula(self.value_set, levels, notes)

    def _read_states(self, columns: Cells, notes: _Notes) -> Codes:
        assert self.states is not None
        levels, others = self.states.read(columns[self.layout.positions[STATE]])
        for cell, rows in others:
            notes.texts[rows], notes.open[rows] = cell.note, False
            notes.named |= dict.fromkeys(rows, cell.state) if cell.state else {}
        self._note_answers_of_the_dead(columns, self.layout.items_beside, notes)
        instrument = self.value_set.instrument
        for i, item in enumerate(instrument.items):
            if item.name in self.items:
                answers = self.items[item.name].read(columns[self.layout.items_beside[item.name]])
                differs = notes.open & ~notes.clash & (answers > 0) & (answers != levels[:, i])
                for row in np.flatnonzero(differs).tolist():
                    said = f"{item.name} is at level {answers[row]}, but the state has it at"
                    notes.add(row, f"{said} {levels[row, i]}; the state was scored")
                notes.clash |= differs
        return levels

    def _read_answers(self, columns: Cells, notes: _Notes) -> Codes:
        """Answers decide the levels. A state column beside them can still say who is dead."""
        if self.states is None or self.layout.state is None:
            return self._levels(columns, notes)
        cells = columns[self.layout.state]
        stated, others = self.states.read(cells)
        contradicts = np.zeros(len(cells), dtype=bool)
        for cell, rows in others:
            if cell.state == DEAD:
                notes.texts[rows], notes.open[rows] = cell.note, False
                notes.named |= dict.fromkeys(rows, DEAD)
            # Words that name no state, such as Victoria or "alive", contradict nothing.
            elif cell.state or (not cell.is_blank and any(map(str.isdigit, cells[rows[0]]))):
                contradicts[rows] = True
        self._note_answers_of_the_dead(columns, self.layout.positions, notes)
        if notes.named:  # What stands in their cells says nothing about how the file is coded.
            columns = {
                at: ["" if row in notes.named else cell for row, cell in enumerate(columns[at])]
                for at in self.layout.positions.values()
            }
        levels = self._levels(columns, notes)
        coded = np.asarray(stated.any(axis=1))
        notes.clash = notes.open & (contradicts | (coded & (stated != levels).any(axis=1)))
        for row in np.flatnonzero(notes.clash).tolist():
            code = self.value_set.instrument.code(levels[row].tolist())
            said = f"the state is {quoted(clean(cells[row]))}, but the answers give {code}"
            notes.add(row, f"{said}; the answers were scored")
        for row in np.flatnonzero(~notes.open & (coded | contradicts)).tolist():
            notes.add(row, "its state was not used in place of the answers")
        return levels

    def _note_answers_of_the_dead(
        self, columns: Cells, positions: Mapping[str, int], notes: _Notes
    ) -> None:
        for row, state in notes.named.items() if positions else ():
            cells = ((self.items[name], columns[at][row]) for name, at in positions.items())
            if state == DEAD and any(column.meaning(cell) != BLANK for column, cell in cells):
                notes.dead_with_answers[row] = True
                notes.add(row, "the state is dead, so the row's answers were not used")

    def _levels(self, columns: Cells, notes: _Notes) -> Codes:
        answers = {
            name: _read_codes(column, columns[self.layout.positions[name]], notes)
            for name, column in self.items.items()
        }
        if self.layout.form == "questionnaire":
            return self._derive_levels(answers, notes)
        levels = np.array(list(answers.values())).T
        gaps = np.flatnonzero((levels == BLANK).any(axis=1) & notes.open)
        if len(gaps):
            theirs = _Notes(len(gaps))
            levels[gaps] = _fill_in(self.value_set, levels[gaps], theirs)
            notes.texts[gaps], notes.open[gaps] = theirs.texts, theirs.open
            notes.filled[gaps] = theirs.open
        return levels

    def _derive_levels(self, answers: Mapping[str, Codes], notes: _Notes) -> Codes:
        """Apply the questionnaire's rules. For each item, the first that holds gives the level."""
        instrument, form = self.value_set.instrument, self.value_set.questionnaire
        assert form is not None
        for name, codes in answers.items():
            notes.refuse(codes == BLANK, f"{self.items[name].name} is not answered")
        levels = np.zeros((len(notes.open), len(instrument.items)), np.int8, order="F")
        for i, item in enumerate(instrument.items):
            for rule in reversed(self.layout.rules[item.name]):
                holds = notes.open.copy()
                for number, wanted in rule.when.items():
                    holds &= _among(answers[question_field(form, number)], wanted)
                levels[:, i] = np.where(holds, np.int8(rule.level), levels[:, i])
        return levels


def _apply_formula(value_set: ValueSet, levels: Codes, notes: _Notes) -> Scores:
    instrument, formula, named = value_set.instrument, value_set.formula, notes.named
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
        if value != value:
            notes.texts[row] = f"the value set has no utility for '{state}'"
    flags = notes.filled, notes.dead_with_answers, notes.clash
    return Scores(utility, disutility, levels, notes.texts, named, *flags)


def _read_codes(column: ItemColumn, cells: Sequence[str], notes: _Notes) -> Codes:
    codes = column.read(cells)
    if len(codes) and codes.min() == INVALID:
        wrong = np.flatnonzero((codes == INVALID) & notes.open)
        texts = [cells[row] for row in wrong.tolist()]
        reasons = {cell: column.fault(cell) for cell in set(texts)}
        notes.texts[wrong], notes.open[wrong] = list(map(reasons.__getitem__, texts)), False
    return codes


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


def _among(codes: Codes, wanted: Sequence[int]) -> Flags:
    """As `np.isin`, which is slower for so few codes."""
    found = np.zeros(len(codes), dtype=bool)
    for code in wanted:
        found |= codes == code
    return found
