import datetime
import io
import itertools
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elicitation.notices import InputError
from elicitation.tables import (
    FORMATS,
    Column,
    content_disposition,
    legal_names,
    read_table,
    save_table,
    write_table,
)

COLUMNS = [
    Column("note", label="What they said"),
    Column("value", "number"),
    Column("sex", "integer", value_labels={0: "man", 1: "woman"}),
    Column("at", "time"),
    Column("day", "date"),
]
NOON = datetime.datetime(2020, 6, 1, 20, tzinfo=datetime.timezone(datetime.timedelta(hours=8)))
NOTES = ["=1+1", "'=1", "@x", "-2+3", "-5", "007", "é 健康 😀", 'a,"b"\r\nc', "<r>&</r>", "_x0041_"]
ROWS = [
    *([note, -(0.1 + 0.2), np.True_, NOON, NOON.date()] for note in NOTES),
    ["x" * 3000, np.nan, None, None, None],
]


def written(format, columns=COLUMNS, rows=ROWS):
    return b"".join(write_table(columns, iter(rows), format, title="A/B: 健康" * 9))


@pytest.mark.parametrize("format", FORMATS)
def test_the_reader_gets_back_what_was_written(format):
    table = read_table(written(format))
    assert table.header == tuple(column.name for column in COLUMNS)
    rest = ["-0.30000000000000004", "1", "2020-06-01T12:00:00+00:00", "2020-06-01"]
    assert [cells for _, cells in table.rows()] == [
        *([note, *rest] for note in NOTES),
        ["x" * 3000, "", "", "", ""],
    ]


@given(st.lists(st.text("a1 ,;\t\r\n\"'=-\x1a\x85\u2028\ufeffé😀"), max_size=5))
def test_any_text_survives_csv(texts):
    data = written("csv", [Column("n", "integer"), Column("text")], list(enumerate(texts)))
    assert [cells[1] for _, cells in read_table(data, expect=["n", "text"]).rows()] == texts


@pytest.mark.parametrize("format", ["csv", "dta", "sav"])
def test_a_table_with_no_rows_keeps_its_headings(format):
    assert b"note" in written(format, rows=[])


def test_csv_has_no_formulas_and_keeps_negative_numbers():
    rows = [["=1+1", -0.5], [" +A1", -1], ["-0.5", None], ["a;=1", 1e-20]]
    assert written("excel-csv", [Column("=a"), Column("b", "number")], rows) == (
        b"\xef\xbb\xbf'=a,b\r\n'=1+1,-0.5\r\n' +A1,-1\r\n-0.5,\r\n\"a;=1\",1e-20\r\n"
    )


def test_a_workbook_has_no_formulas_and_keeps_numbers():
    sheet = zipfile.ZipFile(io.BytesIO(written("xlsx"))).read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in sheet
    assert b"<v>-0.30000000000000004</v>" in sheet


def test_another_parser_reads_our_stata_labels():
    with pd.read_stata(io.BytesIO(written("dta")), iterator=True) as file:
        assert file.variable_labels()["note"] == "What they said"
        frame = file.read()
    assert list(frame["note"][: len(NOTES)]) == NOTES
    assert (frame["sex"][0], frame["value"][0]) == ("woman", -(0.1 + 0.2))


def test_csv_starts_before_the_rows_end():
    pieces = write_table([Column("n", "integer")], ([n] for n in itertools.count()))
    assert next(pieces) + next(pieces)[:4] == b"n\n0\n1\n"


def test_names_become_legal_and_stay_distinct():
    names = ["a b", "a_b", "Âge", "2nd", "in", "健康", "", "x" * 40, "X" * 41]
    assert legal_names(names) == [
        *("a_b_2", "a_b", "Age", "v_2nd", "v_in", "v", "v_2"),
        *("x" * 32, "X" * 30 + "_2"),
    ]


def test_an_error_leaves_the_earlier_file(tmp_path):
    def rows():
        yield ["new"]
        raise InputError("bad row")

    save_table(tmp_path / "f.csv", [Column("a")], [["old"]])
    with pytest.raises(InputError, match="bad row"):
        save_table(tmp_path / "f.csv", [Column("a")], rows())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a\nold\n"]


def test_the_extension_chooses_the_format(tmp_path):
    save_table(tmp_path / "f.XLSX", COLUMNS, ROWS)
    assert zipfile.is_zipfile(tmp_path / "f.XLSX")
    with pytest.raises(InputError, match="not written"):
        save_table(tmp_path / "f.xls", COLUMNS, ROWS)
    with pytest.raises(InputError, match="its folder"):
        save_table(tmp_path / "absent" / "f.csv", COLUMNS, ROWS)


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("study 1.csv", 'filename="study 1.csv"'),
        ('../a"\r\nX: y.csv', 'filename="_a___X_ y.csv"'),
        ("é健.sav", "filename=\"e_.sav\"; filename*=UTF-8''%C3%A9%E5%81%A5.sav"),
        (".csv", 'filename="download.csv"'),
    ],
)
def test_download_names(name, header):
    assert content_disposition(name) == f"attachment; {header}"
