"""The rows of a weights table, in any layout, as parameters with their numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

from elicitation.notices import InputError, quoted
from elicitation.tables import Table, clean
from scoring.valuesets.reading.headings import Positions
from scoring.valuesets.reading.names import Names, Parameter
from scoring.valuesets.reading.printed import holds_number, is_bracketed, printed_number, squashed


@dataclass(frozen=True)
class Entry:
    """One term as typed. It has no parameter if it is only a heading or a note in the table."""

    row: int
    term: str
    parameter: Parameter | None
    number: float | None

    @property
    def kind(self) -> str:
        return self.parameter.kind if self.parameter else ""

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters that take this entry's number."""
        return self.parameter.names if self.parameter and self.number is not None else ()


@dataclass(frozen=True)
class _Cells:
    """A term and its number as text. `item` is the item under whose name they stand."""

    row: int
    term_at: int
    term: str
    number_at: int
    number: str
    item: int | None


def read_entries(table: Table, names: Names, layout: str, positions: Positions) -> list[Entry]:
    split = {"terms": _by_term, "levels": _by_level, "grid": _by_item}[layout]
    entries, rows = [], dict[str, int]()
    for cells in split(table, names, positions):
        entry = _entry(table, names, cells)
        # A constant may prove to be the best state's score, and then N2 can stand beside it.
        for name in ["constant"] if entry.names and entry.kind == "constant" else entry.names:
            if name in rows:
                cause = f"{name} is given twice, here and in row {rows[name]}; keep one row"
                raise table.error(entry.row, cells.term_at, cause, code="term-repeated")
            rows[name] = entry.row
        entries.append(entry)
    return entries


def _by_term(table: Table, names: Names, positions: Positions) -> Iterator[_Cells]:
    term_at, number_at = positions["parameter"], positions["estimate"]
    item = None
    for row, cells in table.rows():
        term, number = clean(cells[term_at]), clean(cells[number_at])
        if not holds_number(table, number) and names.item(term) is not None:
            item = names.item(term)
        elif term and not number and item is not None and not names.level(item, term):
            item = None  # The levels under another heading are not this item's.
        yield _Cells(row, term_at, term, number_at, number, item)


def _by_level(table: Table, names: Names, positions: Positions) -> Iterator[_Cells]:
    """An item is often named on its first row only, and a constant stands in either column."""
    item_at, level_at, number_at = positions["item"], positions["level"], positions["estimate"]
    item = None
    for row, cells in table.rows():
        name, level, number = (clean(cells[at]) for at in (item_at, level_at, number_at))
        item = names.item(name) if name else item
        if item is None and name and (names.parameter(name) or not names.parameter(level)):
            yield _Cells(row, item_at, name, number_at, number, None)
        else:
            yield _Cells(row, level_at, level, number_at, number, item)


def _by_item(table: Table, names: Names, positions: Positions) -> Iterator[_Cells]:
    item_at = positions["item"]
    levels = {int(role[-1]): at for role, at in positions.items() if role != "item"}
    for row, cells in table.rows():
        name = clean(cells[item_at])
        if (item := names.item(name)) is None:
            filled = [at for at in levels.values() if holds_number(table, cells[at])]
            for at in filled or [levels[2]]:
                yield _Cells(row, item_at, name, at, clean(cells[at]), None)
            continue
        for level, at in levels.items():
            if level <= names.instrument.items[item].worst or holds_number(table, cells[at]):
                yield _Cells(row, at, f"Level {level}", at, clean(cells[at]), item)


def _entry(table: Table, names: Names, cells: _Cells) -> Entry:
    term, has_number = cells.term, holds_number(table, cells.number)
    try:
        parameter = names.parameter(term, cells.item)
    except InputError as fault:
        raise table.error(cells.row, cells.term_at, fault) from None
    if parameter is None:
        if has_number or (
            term and any(map(str.isdigit, cells.number)) and not is_bracketed(cells.number)
        ):
            raise table.error(cells.row, cells.term_at, _unknown(term, names), code="term-unknown")
        return Entry(cells.row, term, None, None)
    if parameter.kind in ("statistic", "other"):
        return Entry(cells.row, term, parameter, None)
    try:
        number = printed_number(table, cells.number)
    except InputError as fault:
        raise table.error(cells.row, cells.number_at, fault) from None
    if cells.item is not None and names.level(cells.item, term):
        term = f"{names.instrument.items[cells.item].name}, {term}"
    is_reference = parameter.kind == "level" and parameter.names[-1].endswith(":1")
    if is_reference and number and squashed(cells.term) == "d1":
        # An item may be called D, but its best level has no loss.
        return Entry(cells.row, term, names.published("d1"), number)
    if number is None and is_reference:
        number = 0.0
    # A dash or NA says that a model lacks this term, but a blank may be an oversight.
    if number is None and (parameter.kind == "level" or not cells.number):
        cause = f"{parameter.names[0]} has no number; give one, or 0 if it has no effect"
        raise table.error(cells.row, cells.number_at, cause, code="number-missing")
    return Entry(cells.row, term, parameter, number)


def _unknown(term: str, names: Names) -> str:
    if not term:
        return "this row has a number but no term; name the term"
    items = names.instrument.items
    if not items:
        return f"{quoted(term)} is not a parameter of this instrument; write state:NAME"
    near = names.nearest(term)
    return (
        f"{quoted(term)} is not a parameter of this instrument"
        + (f"; perhaps it is {near}" if near else "")
        + f". Name a level by its item and number, as in {items[0].name}2 or "
        f"level:{items[0].name}:2. The other terms of a regression are constant, full, N2 to N5, "
        "D1, I2, I3, I2square, I3square, most, and pairs of levels. If the model has a term of "
        "another kind, the scores would be wrong without it, so give its look-up table instead"
    )
