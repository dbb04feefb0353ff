"""The columns of a table that is to be written."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, cast

Kind = Literal["text", "number", "integer", "time", "date"]
Rows = Iterable[Sequence[object]]
# Some rows, held as one sequence of cells a column.
Block = Sequence[Sequence[object]]


class Plain(list[str]):
    """Cells that are known to need neither quoting nor disarming, so the writer need not look."""


@dataclass(frozen=True)
class ByColumn:
    """Rows that come in blocks, none of them empty. CSV is written faster from these."""

    blocks: Iterable[Block]

    def __iter__(self) -> Iterator[Sequence[object]]:
        for block in self.blocks:
            yield from zip(*block, strict=True)


@dataclass(frozen=True)
class Column:
    """Cells are str, float, int (or bool), an aware datetime or a date, by `kind`.

    None, '' and NaN are blanks. Stata and SPSS files carry `label` and `value_labels`.
    """

    name: str
    kind: Kind = "text"
    label: str = ""
    value_labels: Mapping[int, str] = field(default_factory=dict)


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
        return cell.astimezone(datetime.UTC).isoformat()
    text = str(cell)
    return {"True": "1", "False": "0"}.get(text, text)  # numpy's booleans too


def cell_number(cell: object) -> float | None:
    if cell is None or cell == "":
        return None
    number = float(cast(float, cell))
    return number if number == number else None
