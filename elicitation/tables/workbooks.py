"""Write an Excel workbook, a row at a time."""

import datetime
import math
import re
from collections.abc import Sequence
from pathlib import Path

from elicitation.notices import InputError, quoted
from elicitation.tables.columns import Column, Rows, cell_number, cell_text

_MOST_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_LONGEST_TITLE = 31
_WIDTHS = {"time": 32, "text": 16}


class _Exact(float):
    """XlsxWriter prints 16 digits, and a float needs up to 17 to come back the same."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).upper().removesuffix(".0")


def write_workbook(path: Path, columns: Sequence[Column], rows: Rows, title: str) -> None:
    import xlsxwriter

    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    with xlsxwriter.Workbook(path, options) as book:
        name = re.sub(r"[\[\]:*?/\\\0-\x1f]", " ", title)[:_LONGEST_TITLE].strip("' ")
        sheet = book.add_worksheet(name or "Data")
        bold = book.add_format({"bold": True})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        # A text format keeps a code or a formula as text even after the cell is edited.
        as_text = book.add_format({"num_format": "@"})

        def write_text(row: int, position: int, text: str, style: object) -> None:
            if len(text) > _LONGEST_TEXT:
                raise InputError(
                    f"row {row + 1}, column {quoted(columns[position].name)}: Excel holds "
                    f"{_LONGEST_TEXT:,} characters in a cell; choose CSV"
                )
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
            if row > _MOST_ROWS:
                raise InputError(f"Excel holds {_MOST_ROWS:,} rows of data; choose CSV")
            for position, (cell, column) in enumerate(zip(cells, columns, strict=True)):
                number = cell_number(cell) if column.kind in ("number", "integer") else None
                if number is not None and math.isfinite(number):
                    sheet.write_number(row, position, _Exact(number))
                elif column.kind == "date" and type(cell) is datetime.date:
                    sheet.write_datetime(row, position, cell, day)
                else:  # times too, since Excel's own have no offset
                    write_text(row, position, cell_text(cell, column.kind), as_text)
