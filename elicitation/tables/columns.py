"""The columns of a table that is to be written."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import NDArray

from elicitation.tables.cells import is_missing, read_number

Kind = Literal["text", "number", "integer", "boolean", "time", "date", "datetime", "clock", "mixed"]
Rows = Iterable[Sequence[object]]
# Some rows, held as one sequence of cells a column.
Block = Sequence[Sequence[object]]
_ROWS_A_BLOCK = 256


class Plain(list[str]):
    """Cells that are known to need neither quoting nor disarming, so the writer need not look."""


@dataclass(frozen=True, eq=False)
class Repeated(Sequence[object]):
    """Cells that recur, each given by its place among `distinct`, which is formatted only once.

    Neighbouring columns that share one array of `places` are written as one.
    """

    distinct: Sequence[object]
    places: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return Repeated(self.distinct, self.places[row])
        return self.distinct[self.places[row]]

    def __iter__(self) -> Iterator[object]:
        return iter(spread(self.distinct, self.places))


def spread(distinct: Sequence[Any], places: NDArray[np.intp]) -> list[Any]:
    return cast(list[Any], np.fromiter(distinct, object, len(distinct))[places].tolist())


@dataclass(frozen=True)
class ByColumn:
    """Rows that come in blocks, none of them empty. CSV is written faster from these."""

    blocks: Iterable[Block]

    def __iter__(self) -> Iterator[Sequence[object]]:
        for block in self.blocks:
            yield from zip(*block, strict=True)


def in_blocks(rows: Rows) -> Iterator[Block]:
    if isinstance(rows, ByColumn):
        yield from rows.blocks
        return
    remaining = iter(rows)
    while chunk := list(islice(remaining, _ROWS_A_BLOCK)):
        yield list(zip(*chunk, strict=True))


@dataclass(frozen=True)
class Column:
    """Cells are str, float, int (or bool), or one of the `datetime` types, by `kind`.

    A `time` is a moment with an offset from UTC, a `datetime` has none, and a `clock` is a time of
    day. A `mixed` column is text, except in a workbook, where each cell has its own type. A cell of
    any kind may also be given as the text that the reader gave for it.

    None, '' and NaN are blanks. Stata and SPSS files carry `label` and `value_labels`.
    """

    name: str
    kind: Kind = "text"
    label: str = ""
    value_labels: Mapping[Any, str] = field(default_factory=dict)


def cell_text(cell: object, kind: Kind) -> str:
    """A cell at full precision; a time in UTC, with its offset."""
    if isinstance(cell, float):
        if cell != cell:
            return ""
        return str(int(cell)) if kind == "integer" and cell.is_integer() else repr(float(cell))
    if cell is None:
        return ""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, datetime.datetime):
        if kind == "datetime":
            return cell.isoformat()
        return cell.astimezone(datetime.UTC).isoformat()
    text = str(cell)
    return {"True": "1", "False": "0"}.get(text, text)  # numpy's booleans too


def cell_number(cell: object) -> float | None:
    if cell is None or cell == "":
        return None
    try:
        number = float(cast(float, cell))
    except ValueError:
        text = {"TRUE": "1", "FALSE": "0"}.get(str(cell).strip(), str(cell))
        return read_number(text, decimal_comma=True)
    return number if number == number else None


def cell_moment(cell: object, kind: Kind) -> datetime.date | datetime.time | None:
    """A cell of a `date`, `datetime` or `clock` column. Raises ValueError if it is not one."""
    text = cell_text(cell, kind).strip()
    if is_missing(text):
        return None
    if kind == "date":
        return datetime.date.fromisoformat(text)
    moment = (datetime.time if kind == "clock" else datetime.datetime).fromisoformat(text)
    if moment.tzinfo:
        raise ValueError("Excel, Stata and SPSS have no place for a time's offset")
    return moment


def cut_text(text: str, limit: int, encoding: str = "utf-8") -> str:
    """A text in at most `limit` bytes, which ends by saying that it was cut."""
    whole = text.encode(encoding, "replace")
    if len(whole) <= limit:
        return text
    note = f" [cut here; CSV holds all {len(text):,} characters]"
    return whole[: limit - len(note.encode(encoding))].decode(encoding, "ignore") + note
