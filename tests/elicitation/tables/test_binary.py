import datetime
import io
import random
import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from elicitation.notices import InputError
from elicitation.tables import Column, read_table, write_table

ROWS = [["id", "value"], ["007", 0.1], [8, -2.0]]
TEXTS = [["007", "0.1"], ["8", "-2"]]


def workbook(sheets, corner=(0, 0)):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
    return file.getvalue()


def cells(table):
    return [row for _, row in table.rows()]


def test_the_sheet_with_the_expected_headings_is_read_with_its_own_row_numbers():
    data = workbook({"Notes": [["About"], ["us"]], "Data": [["Title"], *ROWS]}, corner=(2, 1))
    table = read_table(data, "misnamed.csv", expect=["id", "value"])
    assert [(n, row[table.require("id")]) for n, row in table.rows()] == [(5, "007"), (6, "8")]
    assert table.place(5, table.require("value")) == (
        "misnamed.csv, sheet 'Data', row 5, column 'value'"
    )


def test_two_likely_sheets_need_a_choice():
    data = workbook({"Pilot": ROWS[:2], "Main": ROWS})
    with pytest.raises(InputError, match=r"'Pilot', 'Main';.* add --sheet Pilot"):
        read_table(data, expect=["id"])
    assert cells(read_table(data, sheet="main")) == TEXTS
    with pytest.raises(InputError, match="choose from: 'Pilot', 'Main'"):
        read_table(data, sheet="Other")


def test_a_number_too_long_for_excel_does_not_pass_as_a_code():
    data = workbook({"S": [["a", "b"], [111111111111111, 1111111111111111]]})
    assert cells(read_table(data)) == [["111111111111111", "1.111111111111111e+15"]]


def test_the_old_excel_format():
    assert cells(read_table(Path(__file__).parent / "data" / "small.xls")) == TEXTS


def test_stata_labels_dates_and_single_precision(tmp_path):
    frame = pd.DataFrame(
        {
            "sex": [1, 2],
            "value": pd.array([0.4, None], dtype="float32"),
            "code": pd.array([11211, 111111111111], dtype="float32"),
            "day": pd.to_datetime(["2020-02-29", None]),
        }
    )
    frame.to_stata(
        tmp_path / "f.dta",
        write_index=False,
        convert_dates={"day": "td"},
        value_labels={"sex": {1: "man", 2: "woman"}},
    )
    table = read_table(tmp_path / "f.dta")
    assert list(table.rows()) == [
        (1, ["1", "0.4", "11211", "2020-02-29"]),
        (2, ["2", "", "1.1111111e+11", ""]),
    ]
    assert table.value_labels(0) == {"1": "man", "2": "woman"}


def test_values_that_spss_declares_missing_are_blank(tmp_path):
    frame = pd.DataFrame({"level": [2.0, 9.0], "day": [datetime.date(2020, 1, 31)] * 2})
    pyreadstat.write_sav(frame, tmp_path / "f.sav", missing_ranges={"level": [9]})
    assert cells(read_table(tmp_path / "f.sav")) == [["2", "2020-01-31"], ["", "2020-01-31"]]


def test_a_workbook_that_swells_is_refused_unopened():
    file = io.BytesIO(workbook({"S": ROWS}))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 30_000_000)
    with pytest.raises(InputError, match="unpacks to 29 MB"):
        read_table(file.getvalue())


def test_a_cell_in_the_far_corner_does_not_take_all_memory():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "id")
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="too many cells"):
        read_table(file.getvalue())


@pytest.mark.parametrize("format", ["xlsx", "dta", "sav"])
def test_a_file_cut_short_is_called_damaged(format):
    data = b"".join(write_table([Column("id"), Column("value", "number")], ROWS[1:], format))
    cut = random.Random(format).randrange(20, len(data) // 2)
    with pytest.raises(InputError, match=r"f: this looks like .* damaged"):
        read_table(data[:cut], "f")
