"""A column keeps its type from the file that is read to the file that is written."""

import datetime
import io
import shutil
import subprocess
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from elicitation.tables import ByColumn, Column, datasets, read_table, write_table
from tests.elicitation.tables.test_binary import ROWS, TEXTS, cells, workbook

DAY = datetime.date(2022, 3, 1)
MOMENT = datetime.datetime.fromisoformat("2022-03-01 14:30:05")
TYPED = {
    "arm": [1.0, 2.0],
    "score": [0.25, -1.5],
    "code": ["007", "12"],
    "seen": [DAY, DAY],
    "sent": [MOMENT, MOMENT],
    "woke": [MOMENT.time(), MOMENT.time()],
}


def rewritten(table, format):
    blocks = ByColumn(columns for _, columns in table.blocks())
    return b"".join(write_table(table.typed_columns(), blocks, format))


def by_another_reader(data, format, folder):
    if format == "xlsx":
        names, *rows = (
            CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
        )
        return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True)), None
    (folder / "out").write_bytes(data)
    read = pyreadstat.read_dta if format == "dta" else pyreadstat.read_sav
    return read(folder / "out", output_format="dict")


@pytest.fixture(scope="module")
def spss(tmp_path_factory):
    path = tmp_path_factory.mktemp("typed") / "f.sav"
    pyreadstat.write_sav(
        pd.DataFrame(TYPED),
        path,
        column_labels={"arm": "Trial arm"},
        variable_value_labels={"arm": {1: "Usual care", 2: "Exercise"}},
    )
    return read_table(path)


@pytest.mark.parametrize("format", ["sav", "dta", "xlsx"])
@pytest.mark.parametrize("rows_a_part", [1, 5000])
def test_types_and_labels_come_back(spss, format, rows_a_part, tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "ROWS_A_PART", rows_a_part)
    data, about = by_another_reader(rewritten(spss, format), format, tmp_path)
    assert data == TYPED
    if about:
        assert about.column_labels[:2] == ["Trial arm", None]
        assert about.variable_value_labels == {"arm": {1: "Usual care", 2: "Exercise"}}


def test_stata_files_are_format_118_and_pandas_reads_their_dates(spss):
    data = rewritten(spss, "dta")
    assert data.startswith(b"<stata_dta><header><release>118</release>")
    first = pd.read_stata(io.BytesIO(data)).iloc[0]
    assert (first["arm"], first["seen"].date(), first["sent"]) == ("Usual care", DAY, MOMENT)


@pytest.mark.skipif(not shutil.which("pspp-convert"), reason="PSPP is not installed")
def test_pspp_reads_our_dates(spss, tmp_path):
    (tmp_path / "f.sav").write_bytes(rewritten(spss, "sav"))
    subprocess.run(["pspp-convert", "f.sav", "f.csv"], cwd=tmp_path, check=True)
    first = (tmp_path / "f.csv").read_text().splitlines()[1]
    assert first == "1,0.25,007,03/01/2022,03/01/2022 14:30:05,14:30:05"


@pytest.mark.parametrize(
    ("texts", "kind"),
    [
        (["1", "NA", "-20"], "integer"),
        (["1", ".5", "1e-05"], "number"),
        (["0,5", "2"], "number"),
        (["2022-03-01", ""], "date"),
        (["2022-03-01", "2022-03-01 14:30"], "datetime"),
        *((["1", code], "text") for code in ("007", "1E5", "123456789012", "+44", "1_1", "5%")),
        (["0,5", "1.250"], "text"),
        (["2022-02-30"], "text"),
        (["01/02/2022"], "text"),
        (["2022-03-01T14:30:05+08:00"], "text"),
        (["", ""], "text"),
    ],
)
def test_a_csv_column_is_typed_only_where_nothing_is_lost(texts, kind):
    table = read_table(
        "".join(f"x\t{text}\n" for text in ["a", *texts]).encode(), header_row=1, delimiter="tab"
    )
    assert table.typed_columns()[1].kind == kind


def test_decimal_commas_are_written_as_numbers(tmp_path):
    table = read_table(b"a;b\n0,5;NA\n1,250;3\n")
    data, _ = by_another_reader(rewritten(table, "sav"), "sav", tmp_path)
    assert data == {"a": [0.5, 1.25], "b": [None, 3]}


def test_a_workbook_keeps_the_type_of_each_cell(tmp_path):
    columns = {
        "text": ["1", "2"],
        "long": [123456789012345, 2],
        "either": [1.5, "refused"],
        "flag": [True, False],
        "when": [DAY, MOMENT],
    }
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        sheet = book.add_worksheet()
        for position, (name, values) in enumerate(columns.items()):
            sheet.write_column(1, position + 1, [name, *values])
    table = read_table(file.getvalue())
    kinds = [column.kind for column in table.typed_columns()]
    assert kinds == ["text", "integer", "mixed", "boolean", "datetime"]
    assert by_another_reader(rewritten(table, "xlsx"), "xlsx", tmp_path)[0] == columns
    data, _ = by_another_reader(rewritten(table, "dta"), "dta", tmp_path)
    assert (data["either"], data["flag"]) == (["1.5", "refused"], [1, 0])


def test_declared_missing_values_are_blank_and_told_of(tmp_path):
    frame = pd.DataFrame({"walk": [2.0, 9.0, 8.0, None], "why": ["a", "x", "b", "c"]})
    ranges = {"walk": [{"lo": 8, "hi": 99}], "why": ["x"]}
    pyreadstat.write_sav(frame, tmp_path / "f.sav", missing_ranges=ranges)
    frame["walk"] = [2.0, "a", "z", None]
    pyreadstat.write_dta(
        frame,
        tmp_path / "f.dta",
        missing_user_values={"walk": ["a", "z"]},
        variable_value_labels={"walk": {2: "Some", "a": "Refused"}},
    )
    for name, codes in {"f.sav": "8, 9 in 'walk'; x in 'why'", "f.dta": ".a, .z in 'walk'"}.items():
        table = read_table(tmp_path / name)
        assert [row[0] for _, row in table.rows(keep_blank=True)] == ["2", "", "", ""]
        assert [notice.code for notice in table.notices] == ["declared-missing"]
        assert f"({codes})" in table.notices[0].text
    assert table.typed_columns()[0].value_labels == {2: "Some"}


def test_a_length_of_time_does_not_wrap_round_at_midnight(tmp_path):
    frame = pd.DataFrame({"took": [60.0, 90_000.0]})
    pyreadstat.write_sav(frame, tmp_path / "f.sav", variable_format={"took": "TIME8"})
    assert cells(read_table(tmp_path / "f.sav")) == [["60"], ["90000"]]


@pytest.mark.parametrize("format", ["sav", "dta", "xlsx"])
@pytest.mark.parametrize("rows_a_part", [2, 5000])
def test_a_very_long_text_is_whole_or_says_that_it_was_cut(
    format, rows_a_part, tmp_path, monkeypatch
):
    monkeypatch.setattr(datasets, "ROWS_A_PART", rows_a_part)
    long, notices = "é😀 note" * 20_000, []
    data = b"".join(write_table([Column("note")], [["a"], [long], ["b"]], format, notices=notices))
    first, kept, last = by_another_reader(data, format, tmp_path)[0]["note"]
    assert (first, last) == ("a", "b")
    if format == "dta":
        assert (kept, notices) == (long, [])
    else:
        assert kept.startswith(long[:20_000])
        assert kept.endswith("[cut here; CSV holds all 140,000 characters]")
        assert [(n.code, n.place.column) for n in notices] == [("text-cut", "note")]


def test_one_long_text_does_not_widen_a_large_spss_file_without_limit(monkeypatch):
    monkeypatch.setattr(datasets, "_MAX_BYTES_A_COLUMN", 300_000)
    rows = [["x" * 30_000], *[["a"]] * 99]
    assert len(b"".join(write_table([Column("note")], rows, "sav"))) < 400_000


def test_a_workbook_whose_parts_are_at_the_root():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook({"S": ROWS}))) as old,
        zipfile.ZipFile(file, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name.removeprefix("xl/"), old.read(name).replace(b"xl/", b""))
    assert cells(read_table(file.getvalue())) == TEXTS


def test_a_workbook_whose_time_stamps_disagree():
    data = bytearray(workbook({"S": ROWS}))
    for part in zipfile.ZipFile(io.BytesIO(data)).infolist():
        data[part.header_offset + 10 : part.header_offset + 14] = b"\x21\x43\x65\x47"
    assert cells(read_table(bytes(data))) == TEXTS


def test_a_data_frame_reads_as_a_file_does():
    frame = pd.DataFrame(
        {
            "id": ["007", None],
            "level": pd.array([2, None], dtype="Int64"),
            "value": np.array([0.4, np.nan], dtype="float32"),
            "arm": pd.Categorical(["a", None]),
            "seen": pd.to_datetime([MOMENT, None]),
        }
    )
    rows = [(1, ["007", "2", "0.4", "a", "2022-03-01T14:30:05"]), (2, [""] * 5)]
    for source in (frame, frame.set_index("id"), dict(frame.items())):
        table = read_table(source)
        assert (table.header, list(table.rows(keep_blank=True))) == (tuple(frame), rows)
