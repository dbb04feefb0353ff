"""Further rows of headings, files that were joined, and the options that say where the data are."""

import csv
import io
from argparse import ArgumentParser
from dataclasses import asdict

import pytest

from elicitation.notices import InputError
from elicitation.tables import add_table_arguments, read_table, sheet_names, table_options
from tests.elicitation.tables.test_binary import workbook

ITEMS = ("walk", "ache")
DATA = [["R_1", "3", "1"], ["R_2", "1", "2"]]
NAMES = ["ResponseId", *ITEMS]
WORDING = ["Response ID", "How well do you walk?", "Do you ache, at all?"]
IMPORT_IDS = [f'{{"ImportId":"{name}"}}' for name in ("_recordId", "QID1", "QID2")]


def as_csv(rows, delimiter=",", encoding="utf-8"):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(rows)
    return file.getvalue().encode(encoding)


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_table(data, "f", **{"expect": ITEMS} | options)


def cells(table):
    """The rows, which must be the same by either way of reading."""
    rows = list(table.rows())
    blocks = [
        (number, list(row))
        for numbers, columns in table.blocks()
        for number, row in zip(numbers, zip(*columns, strict=True), strict=True)
    ]
    assert blocks == rows
    return [row for _, row in rows]


def told(table):
    return [(notice.code, notice.severity) for notice in table.notices]


def refusal(data, **options):
    with pytest.raises(InputError) as caught:
        cells(read(data, **options))
    return caught.value.notices[0]


@pytest.mark.parametrize(
    "save", [as_csv, lambda rows: as_csv(rows, "\t", "utf-16"), lambda rows: workbook({"S": rows})]
)
@pytest.mark.parametrize("further", [[WORDING, IMPORT_IDS], [WORDING], [IMPORT_IDS]])
def test_qualtrics_further_headings_are_not_people(save, further):
    table = read(save([NAMES, *further, *DATA]))
    assert (list(table.header), cells(table)) == (NAMES, DATA)
    assert told(table) == [("further-headings", "remark")]
    assert table.dialect.skipped_rows == (2, 3)[: len(further)]


def test_the_legacy_export_of_qualtrics():
    assert cells(read(as_csv([["V1", *ITEMS], ["ResponseID", "Walking", "Aches"], *DATA]))) == DATA


@pytest.mark.parametrize(
    "top",
    [
        "Respondent ID,walk,ache\n,Response,Response\n",
        "Respondent ID,How are you today?,\n,walk,ache\n",
        "Respondent ID,walk,Any aches?\n,Response,ache\n",
    ],
)
@pytest.mark.parametrize("expect", [ITEMS, ["respondent_id"]])
def test_surveymonkey_names_its_columns_in_two_rows(top, expect):
    table = read(top.encode() + as_csv(DATA), expect=expect)
    assert (table.header, cells(table)) == (("Respondent ID", *ITEMS), DATA)
    assert told(table) == [("further-headings", "remark")]


@pytest.mark.parametrize(
    "first",
    [
        ["R_0", "refused", "refused"],
        ["R_0", "don't know", "not asked"],
        ["R_0", "Cannot walk", "2"],
        ["R_0", "NA", ""],
        ["", "2", "2"],
        ["walk", "2", "2"],
        ["Response ID", "–0.069*** (0.005)", "0.069 ± 0.005"],
    ],
)
def test_a_first_respondent_with_words_for_answers_is_kept(first):
    table = read(as_csv([NAMES, first, *DATA]))
    assert (cells(table), told(table)) == ([first, *DATA], [])


def test_a_doubtful_row_of_headings_gets_a_warning_whose_cures_work():
    second = ["Who", "Can you walk?", "Any ache?"]
    data = as_csv([NAMES, second, *DATA])
    (notice,) = read(data).notices
    assert (notice.code, notice.severity) == ("further-headings", "warning")
    kept, skipped = (read(data, **{cure.option: cure.value}) for cure in notice.cures)
    assert (cells(kept), cells(skipped)) == ([second, *DATA], DATA)
    assert not kept.warnings + skipped.warnings


JOINED = {
    "order": "id,ache,walk\n2,1,3\n3,2,1\n",
    "spelling": '\ufeff"ID", Ache ,WALK\n2,1,3\n3,2,1\n',
    "first column moved": "Walk,Ache,Id\n3,1,2\n1,2,3\n",
    "three parts": "id,ache,walk\n2,1,3\n\nwalk,id,ache\n1,3,2\n",
    "an empty part": "ache,id,walk\nid,ache,walk\n2,1,3\n3,2,1\n",
    "trailing commas": "id,ache,walk,,\n2,1,3,,\n3,2,1,,\n",
}


@pytest.mark.parametrize("later", JOINED)
@pytest.mark.parametrize("rows_before", [0, 1, 400])
def test_each_joined_part_is_read_by_its_own_headings(later, rows_before):
    table = read("id,walk,ache\n" + "1,3,1\n" * rows_before + JOINED[later])
    assert cells(table) == [["1", "3", "1"]] * rows_before + [["2", "3", "1"], ["3", "1", "2"]]
    assert told(table) == [("joined-files", "remark")]


def test_a_join_far_down_a_large_file():
    table = read("id,walk,ache\n" + "p1,3,1\n" * 80_000 + "ID,ache,walk\n" + "p2,1,3\n" * 9)
    blocks = [columns for _, columns in table.blocks()]
    assert {cell for columns in blocks for cell in columns[1]} == {"3"}
    assert sum(len(columns[1]) for columns in blocks) == 80_009


def test_joined_parts_with_other_columns_give_them_all():
    table = read("id,age,walk,ache\n1,40,3,1\nache,walk,sex,id,site\n1,2,f,2,B\n")
    assert table.header == ("id", "age", "walk", "ache", "sex", "site")
    assert cells(table) == [["1", "40", "3", "1", "", ""], ["2", "", "2", "1", "f", "B"]]
    assert ("joined-columns-differ", "warning") in told(table)


def test_a_later_part_with_more_expected_headings_does_not_hide_the_first():
    assert cells(read("id,walk\n1,3\nid,ache,walk\n2,1,2\n")) == [["1", "3", ""], ["2", "2", "1"]]


def test_joined_exports_each_with_a_title_and_further_headings():
    part = [NAMES, WORDING, IMPORT_IDS, *DATA]
    rows = [["Site A"], *part, ["Site B"], *(row[::-1] for row in part)]
    assert cells(read(as_csv(rows))) == cells(read(workbook({"S": rows}))) == DATA * 2


def test_joined_parts_headed_by_state_codes():
    table = read("id,21,12\np1,0.9,0.8\nid,12,21\np2,0.7,0.6\n", expect=["id"])
    assert cells(table) == [["p1", "0.9", "0.8"], ["p2", "0.6", "0.7"]]


@pytest.mark.parametrize(
    "later", ["id,pain,walk\n2,1,3\n", "id,Q2,Q1\n2,1,3\n", "id;ache;walk\n2;1;3\n"]
)
def test_joined_parts_that_cannot_be_aligned_are_refused(later):
    notice = refusal("id,walk,ache\n1,3,1\n" + later)
    assert (notice.code, notice.place.row) == ("joined-cannot-align", 3)


def test_answers_that_equal_a_heading_are_data():
    rows = [["p1", "1", "2", "walk", "ache"], ["p2", "", "", "ache", "walk"]]
    table = read(as_csv([["id", *ITEMS, "best", "worst"], *rows]))
    assert (cells(table), told(table)) == (rows, [])


def test_rows_above_the_headings_are_told_of():
    assert told(read("My study\nid,walk,ache\n1,3,1\n")) == [("title-rows", "remark")]
    data = "0,2,2\nid,walk,ache\n1,3,1\n"
    assert told(read(data)) == [("rows-above-headings", "warning")]
    assert not told(read(data, header_row=2))


def test_the_dialect_says_what_was_worked_out_and_can_be_passed_back():
    data = as_csv([["Title"], NAMES, WORDING, ["é", "0,5", "1"]], ";", "utf-16")
    found = asdict(read(data).dialect)
    assert [found.pop(key) for key in ("kind", "sheets", "skipped_rows")] == ["text", (), (3,)]
    assert found == {
        **{"sheet": "", "encoding": "utf-16", "delimiter": "semicolon", "decimal": "comma"},
        **{"header_row": 2, "first_data_row": 4},
    }
    assert cells(read(data, **found)) == [["é", "0,5", "1"]]
    assert read(data, header_row=3).header == tuple(WORDING)
    assert len(read(data, delimiter="bar", expect=()).header) == 1


@pytest.mark.parametrize(
    "options", [{"header_row": 9}, {"header_row": -1}, {"first_data_row": 1}, {"first_data_row": 9}]
)
def test_rows_that_cannot_be(options):
    assert refusal("id,walk,ache\n1,3,1\n", **options).code == "bad-row"


def test_a_point_among_decimal_commas_is_refused_until_the_mark_is_declared():
    data = "walk;ache\n0,5;1.250\n"
    with pytest.raises(InputError) as caught:
        read(data).number("1.250")
    assert caught.value.notices[0].cures[0].option == "decimal"
    comma, point = read(data, decimal="comma"), read(data, decimal="point")
    assert [comma.number("1.250"), comma.number("1,250")] == [1250, 1.25]
    assert [point.number("1.250"), point.number("1,250")] == [1.25, 1250]


def test_sheets_are_listed_even_when_none_can_be_chosen():
    data = workbook({"Pilot": [NAMES, *DATA], "Main": [NAMES, *DATA], "Notes": [["Hello"]]})
    assert refusal(data).code == "ambiguous-sheet"
    assert (
        sheet_names(data) == read(data, sheet="Main").dialect.sheets == ("Pilot", "Main", "Notes")
    )
    assert sheet_names(b"a,b") == sheet_names(data[:99]) == ()


def test_missing_codes_and_ignored_columns_from_the_command_line():
    parser = ArgumentParser()
    add_table_arguments(parser)
    given = parser.parse_args(["--missing", "-99,-98", "--missing", "DK", "--ignore", "Weight"])
    table = read("walk,weight,WEIGHT\n-99,70,71\n", **table_options(vars(given)))
    assert [table.number(text) for text in ("-99.0", "−98", "dk", "-97")] == [None] * 3 + [-97]
    assert table.find("weight") is None
    assert refusal("walk\n1\n", ignore=["weight"]).code == "unknown-column"
    assert read("walk\n1\n", missing=-99).is_missing("-99")
