"""Write an Excel workbook, a block of rows at a time.

XlsxWriter makes the workbook, with its styles and an empty sheet. The rows are written here, since
it would spend six microseconds on each of millions of cells, most of which are alike.
"""

import datetime
import io
import math
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile

from elicitation.notices import InputError, error
from elicitation.tables.columns import (
    Block,
    Column,
    Kind,
    Repeated,
    Rows,
    cell_moment,
    cell_number,
    cell_text,
    cut_text,
    in_blocks,
    spread,
)
from elicitation.tables.kinds import stored_kind

_MAX_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_LONGEST_TITLE = 31
_WIDTHS = {"time": 32, "datetime": 20, "text": 16}
_TIME_FORMATS = {"date": "yyyy-mm-dd", "datetime": "yyyy-mm-dd hh:mm:ss", "clock": "hh:mm:ss"}
_STYLES: dict[str, dict[str, Any]] = {
    "heading": {"bold": True},
    # A text format keeps a code or a formula as text even after the cell is edited.
    "text": {"num_format": "@"},
    **{kind: {"num_format": form} for kind, form in _TIME_FORMATS.items()},
}
# Excel has no dates before 1900, and counts a 29 February in that year.
_FIRST_DAY = "1900-03-01"
_DAY_ZERO = datetime.datetime.fromisoformat("1899-12-30")
_SHEET = "xl/worksheets/sheet1.xml"
# Stands for the row's number in a cell's XML. No text holds it once it is escaped.
_ROW = "\0"
# XML cannot hold these characters, so Excel spells them _xHHHH_, and escapes that spelling too.
_SPELLED = re.compile("_x[0-9a-fA-F]{4}_|[\0-\x08\x0b-\x1f\ufffe\uffff]")
_COMPRESSION = 4


def write_workbook(path: Path, columns: Sequence[Column], rows: Rows, title: str) -> Counter[str]:
    """Gives the number of texts that had to be cut, by column."""
    empty, styles = _empty_workbook(columns, title)
    cells = _Cells(columns, styles)
    with tempfile.TemporaryFile(dir=path.parent) as data:
        data.write(cells.headings())
        for block in in_blocks(rows):
            data.write(cells.rows(block))
        size = data.tell()
        data.seek(0)
        with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as book:
            for name in empty.namelist():
                if name != _SHEET:
                    book.writestr(name, empty.read(name))
            before, _, after = re.split(rb"(?s)<sheetData>(.*)</sheetData>", empty.read(_SHEET))
            before = re.sub(rb"<dimension [^>]*>", cells.dimension(), before)
            with book.open(_SHEET, "w", force_zip64=size > 0.9 * ZIP64_LIMIT) as sheet:
                sheet.write(before + b"<sheetData>")
                shutil.copyfileobj(data, sheet)
                sheet.write(b"</sheetData>" + after)
    return +cells.cut


def require_room(rows: int) -> None:
    if rows > _MAX_ROWS:
        text = f"Excel holds {_MAX_ROWS:,} rows of data; choose CSV"
        raise InputError(error("too-many-rows", text))


def _empty_workbook(columns: Sequence[Column], title: str) -> tuple[ZipFile, dict[str, int]]:
    """With the number of each style. A style is stored only if used, so each gets a blank cell."""
    import xlsxwriter

    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        name = re.sub(r"[\[\]:*?/\\\0-\x1f]", " ", title)[:_LONGEST_TITLE].strip("' ")
        sheet = book.add_worksheet(name or "Data")
        sheet.freeze_panes(1, 0)
        for position, column in enumerate(columns):
            width = max(_WIDTHS.get(column.kind, 11), min(len(column.name) + 2, 40))
            sheet.set_column(position, position, width)
        for position, style in enumerate(_STYLES.values()):
            sheet.write_blank(0, position, None, book.add_format(style))
    empty = ZipFile(file)
    numbers = map(int, re.findall(rb'<c r="\w+" s="(\d+)"', empty.read(_SHEET)))
    return empty, dict(zip(_STYLES, numbers, strict=True))


@dataclass
class _Cells:
    """The sheet's rows as XML, from the top down."""

    columns: Sequence[Column]
    styles: Mapping[str, int]
    last_row: int = 0
    cut: Counter[str] = field(default_factory=Counter)

    def headings(self) -> bytes:
        cells = []
        for position, column in enumerate(self.columns):
            self.cut[column.name] += (name := _fitted(column.name)) != column.name
            cells.append([_cell(position, self._text(name, "heading"))])
        return self._lines(cells)

    def rows(self, block: Block) -> bytes:
        pairs = enumerate(zip(block, self.columns, strict=True))
        cells = [self._column(position, *pair) for position, pair in pairs]
        require_room(self.last_row - 1 + max(map(len, cells), default=0))
        return self._lines(cells)

    def dimension(self) -> bytes:
        corner = f"{_letters(max(len(self.columns) - 1, 0))}{max(self.last_row, 1)}"
        return f'<dimension ref="A1:{corner}"/>'.encode()

    def _lines(self, cells: Sequence[Sequence[str]]) -> bytes:
        def lines() -> Iterator[str]:
            for line in map("".join, zip(*cells, strict=True)):
                self.last_row += 1
                if line:
                    number = str(self.last_row)
                    yield f'<row r="{number}">{line.replace(_ROW, number)}</row>'

        return "".join(lines()).encode("utf-8", "replace")

    def _column(self, position: int, cells: Sequence[object], column: Column) -> list[str]:
        texts = [
            cell if type(cell) is str else cell_text(cell, column.kind)
            for cell in (cells.distinct if isinstance(cells, Repeated) else cells)
        ]
        if isinstance(cells, Repeated):
            texts = spread(texts, cells.places)
        made = {}
        for text in set(texts):
            kind = stored_kind(text) if column.kind == "mixed" else column.kind
            # A `time` is text too, since Excel's own have no offset.
            value = None if kind in ("text", "time") else _typed(text, kind)
            if value is None:
                value = _fitted(text)
                self.cut[column.name] += 0 if value == text else texts.count(text)
            made[text] = _cell(position, self._content(value, kind))
        return list(map(made.__getitem__, texts))

    def _content(self, value: float | datetime.date | datetime.time | str, kind: Kind) -> str:
        """What follows a cell's address, or nothing for a blank."""
        if isinstance(value, str):
            return self._text(value, "text")
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v>'
        if isinstance(value, datetime.date | datetime.time):
            return f' s="{self.styles[kind]}"><v>{_days(value):.16G}</v>'
        return f"><v>{repr(value).upper().removesuffix('.0')}</v>"

    def _text(self, text: str, style: str) -> str:
        if not text:
            return ""
        text = escape(_SPELLED.sub(_spell, text))
        keep = ' xml:space="preserve"' if text != text.strip() else ""
        return f' s="{self.styles[style]}" t="inlineStr"><is><t{keep}>{text}</t></is>'


def _cell(position: int, content: str) -> str:
    return content and f'<c r="{_letters(position)}{_ROW}"{content}</c>'


def _letters(position: int) -> str:
    """A, B, ... Z, AA, AB, ..."""
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def _spell(found: re.Match[str]) -> str:
    return f"_x{ord(found[0]):04X}_" if len(found[0]) == 1 else f"_x005F{found[0]}"


def _fitted(text: str) -> str:
    """Excel counts some characters as two."""
    short = len(text) <= _LONGEST_TEXT // 2
    return text if short else cut_text(text, 2 * _LONGEST_TEXT, "utf-16-le")


def _days(moment: datetime.date | datetime.time) -> float:
    if isinstance(moment, datetime.time):
        moment = datetime.datetime.combine(_DAY_ZERO, moment)
    elif not isinstance(moment, datetime.datetime):
        moment = datetime.datetime.combine(moment, datetime.time())
    since = moment - _DAY_ZERO
    return since.days + (since.seconds + since.microseconds / 1e6) / 86_400


def _typed(cell: object, kind: Kind) -> float | datetime.date | datetime.time | str | None:
    """The cell's value, '' for a blank, or None if Excel can hold it only as text."""
    with suppress(ValueError):
        if kind in _TIME_FORMATS:
            moment = cell_moment(cell, kind)
            if isinstance(moment, datetime.date) and moment.isoformat() < _FIRST_DAY:
                return None
            return "" if moment is None else moment
        if (number := cell_number(cell)) is None:
            return ""
        if math.isfinite(number):
            return bool(number) if kind == "boolean" else number
    return None
