"""Write an Excel workbook, a row at a time."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from elicitation.notices import InputError, error
from elicitation.tables.columns import (
    Column,
    Kind,
    Rows,
    cell_moment,
    cell_number,
    cell_text,
    cut_text,
)
from elicitation.tables.kinds import stored_kind

_MAX_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_LONGEST_TITLE = 31
_WIDTHS = {"time": 32, "datetime": 20, "text": 16}
_TIME_FORMATS = {"date": "yyyy-mm-dd", "datetime": "yyyy-mm-dd hh:mm:ss", "clock": "hh:mm:ss"}
# Excel has no dates before 1900, and counts a 29 February in that year.
_FIRST_DAY = "1900-03-01"


class _Exact(float):
    """XlsxWriter prints 16 digits, and a float needs up to 17 to come back the same."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).upper().removesuffix(".0")


def write_workbook(path: Path, columns: Sequence[Column], rows: Rows, title: str) -> Counter[str]:
    """Gives the number of texts that had to be cut, by column."""
    import xlsxwriter

    cut: Counter[str] = Counter()
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    with xlsxwriter.Workbook(path, options) as book:
        name = re.sub(r"[\[\]:*?/\\\0-\x1f]", " ", title)[:_LONGEST_TITLE].strip("' ")
        sheet = book.add_worksheet(name or "Data")
        bold = book.add_format({"bold": True})
        styles = {kind: book.add_format({"num_format": f}) for kind, f in _TIME_FORMATS.items()}
        # A text format keeps a code or a formula as text even after the cell is edited.
        as_text = book.add_format({"num_format": "@"})

        def write_text(row: int, position: int, text: str, style: object) -> None:
            if len(text) > _LONGEST_TEXT // 2:  # Excel counts some characters as two.
                whole, text = text, cut_text(text, 2 * _LONGEST_TEXT, "utf-16-le")
                cut[columns[position].name] += text != whole
            if text.startswith("<r>") and text.endswith("</r>"):
                # XlsxWriter would take this for its own markup, and write it unescaped.
                sheet.write_rich_string(row, position, text[:1], text[1:2], text[2:], style)
            elif text:
                sheet.write_string(row, position, text, style)

        sheet.freeze_panes(1, 0)
        for position, column in enumerate(columns):
            width = max(_WIDTHS.get(column.kind, 11), min(len(column.name) + 2, 40))
            sheet.set_column(position, position, width)
            write_text(0, position, column.name, bold)
        for row, cells in enumerate(rows, start=1):
            if row > _MAX_ROWS:
                text = f"Excel holds {_MAX_ROWS:,} rows of data; choose CSV"
                raise InputError(error("too-many-rows", text))
            for position, (cell, column) in enumerate(zip(cells, columns, strict=True)):
                kind = column.kind
                if kind == "mixed":
                    kind = stored_kind(cell_text(cell, kind))
                value = None if kind in ("text", "time") else _typed(cell, kind)
                if isinstance(value, bool):
                    sheet.write_boolean(row, position, value)
                elif isinstance(value, float):
                    sheet.write_number(row, position, _Exact(value))
                elif isinstance(value, datetime.date | datetime.time):
                    sheet.write_datetime(row, position, value, styles[kind])
                elif value is None:  # A `time` is text too, since Excel's own have no offset.
                    write_text(row, position, cell_text(cell, kind), as_text)
    return +cut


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
