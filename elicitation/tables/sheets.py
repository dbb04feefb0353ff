"""A grid of cells, which is what every kind of file comes down to."""

import csv
import io
import string
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from elicitation.notices import InputError, Place, error
from elicitation.tables.columns import Column, Kind, Plain
from elicitation.tables.dialect import FileKind

Row = tuple[int, list[str]]
Columns = list[list[str]]

_LETTERS_A_BLOCK = 500_000
_HARMLESS = f"{string.ascii_letters}{string.digits}_./: \n".encode()


@dataclass(frozen=True)
class Variable:
    """What a Stata or SPSS file declares of a column. Its codes are written as its cells are.

    `missing` counts the cells of each code that is declared to be missing.
    """

    kind: Kind
    label: str
    value_labels: Mapping[str, str]
    missing: Mapping[str, int]

    def column(self, name: str) -> Column:
        labels: dict[Any, str] = {}
        for code, label in self.value_labels.items():
            if self.kind == "text":
                labels[code] = label
            elif self.kind in ("integer", "number"):
                number = float(code)
                labels[int(number) if number.is_integer() else number] = label
        return Column(name, self.kind, self.label, labels)


@dataclass(frozen=True)
class Sheet:
    """Delimited text, and how to split it. `place` starts every message about it.

    A workbook's sheet has a `name`, and `siblings` names all the sheets of that workbook.
    `figures_as_text` gives, by column, some rows whose text would pass for a number or a date.
    """

    place: str
    data: bytes = field(repr=False)
    encoding: str = "utf-8"
    delimiter: str = ","
    padded: bool = False
    kind: FileKind = "text"
    first_row: int = 1
    name: str = ""
    siblings: tuple[str, ...] = ()
    figures_as_text: Mapping[int, Sequence[int]] = field(default_factory=dict)
    variables: Sequence[Variable] = ()

    @property
    def converted(self) -> bool:
        """Whether we made this text from another format."""
        return self.kind != "text"

    def is_escaped(self) -> bool:
        """Whether a cell may start with the apostrophe that keeps it from running as a formula."""
        return not self.converted and b"'" in self.data

    def splitting(self, strict: bool) -> dict[str, Any]:
        """The options of `csv.reader`."""
        return {"delimiter": self.delimiter, "skipinitialspace": self.padded, "strict": strict}

    def lines(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.data), encoding=self.encoding, newline="")

    def records(self, *, strict: bool = True) -> Iterator[Row]:
        """Every row with its number, blank rows too."""
        reader = csv.reader(self.lines(), **self.splitting(strict))
        number, line = self.first_row - 1, 0
        try:
            for number, cells in enumerate(reader, self.first_row):
                line += 1
                if line != reader.line_num:
                    line = reader.line_num
                    if strict and not self.converted and self._swallows_rows(cells):
                        raise self._stray_quote(number)
                yield number, cells
        except csv.Error as fault:
            if not strict:
                return
            if "field limit" in str(fault):
                text = (
                    f"a cell runs past {csv.field_size_limit():,} characters; shorten it, or "
                    'close the quotation mark (") that it opens'
                )
                place = Place(self.place, number + 1)
                raise InputError(error("long-cell", text, place=place)) from None
            raise self._stray_quote(number + 1) from None

    def plain_columns(self, skip: int, width: int) -> Iterator[Columns | None]:
        """After `skip` rows, the rest in blocks, split far faster than `records` can.

        None ends it where the text needs `records`: for quotes, or a row of another width.
        """
        if self.padded or b'"' in self.data:
            yield None
            return
        mark, text = self.delimiter, io.TextIOWrapper(io.BytesIO(self.data), self.encoding)
        for _ in range(skip):
            text.readline()
        while block := text.read(_LETTERS_A_BLOCK):
            block += text.readline()
            rows = block.count("\n") + (not block.endswith("\n"))
            # Each line's end becomes a cell, so that a row of another width shows.
            cells = block.removesuffix("\n").replace("\n", f"{mark}\n{mark}").split(mark)
            even = len(cells) + 1 == rows * (width + 1)
            even = even and cells[width :: width + 1].count("\n") == rows - 1
            if not even or _has_long_line(block):
                yield None
                return
            columns = [cells[position :: width + 1] for position in range(width)]
            odd = block.encode().translate(None, _HARMLESS + mark.encode())
            yield columns if odd else list(map(Plain, columns))

    def _swallows_rows(self, cells: list[str]) -> bool:
        """Whether two stray quotes in one column have made one cell of the rows between them."""
        marks = len(cells) - 1
        for position, cell in enumerate(cells):
            counts = [line.count(self.delimiter) for line in cell.splitlines()]
            whole = [marks - position, *[marks] * (len(counts) - 2), position]
            prose = cell.count(f"{self.delimiter} ") > sum(counts) / 2
            if marks > 1 and counts == whole and not prose:
                return True
        return False

    def _stray_quote(self, number: int) -> InputError:
        text = (
            'a quotation mark (") is not closed where its cell ends; remove it, or put the whole '
            "cell in quotation marks and double those inside"
        )
        return InputError(error("stray-quote", text, place=Place(self.place, number)))


def _has_long_line(text: str) -> bool:
    """True of any text with a line past the limit of a cell, and of none with all under half."""
    half = csv.field_size_limit() // 2
    return any(text.find("\n", at, at + half) < 0 for at in range(0, len(text) - half + 1, half))
