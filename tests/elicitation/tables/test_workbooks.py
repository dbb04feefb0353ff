"""Rows that are written by column give the cells that writing them one by one would."""

import datetime
import io
import re
import zipfile

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from elicitation.notices import InputError
from elicitation.tables import ByColumn, Column, workbooks, write_table
from elicitation.tables.columns import Repeated

TEXTS = ["=1+1", "-5", "007", " a", "b\n", "<b>&\"'", "a\0\r\x1f\uffff", "_x0041_x0042_", "健康 😀"]
MOMENTS = {
    "date": datetime.date(2020, 2, 29),
    "datetime": datetime.datetime.fromisoformat("1900-03-01T13:14:15.250"),
    "clock": datetime.time(23, 59, 1),
}


def sheet_data(content):
    """The rows' XML, with each style's number replaced by its format."""
    book = zipfile.ZipFile(io.BytesIO(content))
    styles = book.read("xl/styles.xml").decode()
    codes = dict(re.findall(r'numFmtId="(\d+)" formatCode="([^"]*)"', styles))
    used = re.findall(r'<xf numFmtId="(\d+)" fontId="(\d+)"', styles.partition("<cellXfs")[2])
    named = [f"{codes.get(number, number)} font {font}" for number, font in used]
    sheet = book.read("xl/worksheets/sheet1.xml").decode()
    rows = re.search(r"(?s)<sheetData>(.*)</sheetData>", sheet)[1]
    size = re.search(r"<dimension [^>]*>", sheet)[0]
    return size, re.sub(r' s="(\d+)"', lambda found: f" {named[int(found[1])]}", rows)


def test_the_cells_are_those_that_xlsxwriter_writes():
    columns = [Column("text"), Column("number", "number"), Column("yes", "boolean")]
    columns += [Column(kind, kind) for kind in MOMENTS] + [Column(f"c{n}") for n in range(24)]
    rows = [
        [text, 1e-7 if n % 2 else -n, n % 2, *MOMENTS.values(), *[None] * 23, "last"]
        for n, text in enumerate(TEXTS)
    ]
    with xlsxwriter.Workbook(expected := io.BytesIO(), {"constant_memory": True}) as book:
        sheet, as_text = book.add_worksheet(), book.add_format({"num_format": "@"})
        sheet.write_row(0, 0, [column.name for column in columns], book.add_format({"bold": True}))
        forms = ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", "hh:mm:ss")
        for row, (text, number, yes, *_) in enumerate(rows, start=1):
            sheet.write_string(row, 0, text, as_text)
            sheet.write_number(row, 1, number)
            sheet.write_boolean(row, 2, yes)
            for position, (moment, form) in enumerate(zip(MOMENTS.values(), forms, strict=True), 3):
                sheet.write_datetime(row, position, moment, book.add_format({"num_format": form}))
            sheet.write_string(row, 29, "last", as_text)
    found = b"".join(write_table(columns, rows, "xlsx"))
    assert sheet_data(found) == sheet_data(expected.getvalue())


@settings(max_examples=15)
@given(st.lists(st.sampled_from([*TEXTS, "", "a,b", None, 0.0, -0.0, 1, 1.0]), min_size=1))
def test_repeated_cells_are_written_like_any_others(distinct):
    one = np.arange(2 * len(distinct)) % len(distinct)
    block = [Repeated(distinct, one), Repeated(distinct[::-1], one), Repeated(distinct, one[::-1])]
    for width in (1, 3):
        columns, cells = [Column(name) for name in "abc"[:width]], block[:width]
        for format, read in (("csv", bytes), ("xlsx", sheet_data)):
            fast = write_table(columns, ByColumn([cells]), format)
            slow = write_table(columns, list(zip(*cells, strict=True)), format)
            assert read(b"".join(fast)) == read(b"".join(slow))


def test_a_workbook_takes_as_many_rows_as_excel_holds(monkeypatch):
    monkeypatch.setattr(workbooks, "_MAX_ROWS", 300)
    assert sheet_data(b"".join(write_table([Column("a")], [["x"]] * 300, "xlsx")))[0].endswith(
        '301"/>'
    )
    with pytest.raises(InputError, match="holds 300 rows"):
        write_table([Column("a")], [["x"]] * 301, "xlsx")
