import contextlib
import tracemalloc
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elicitation.notices import InputError
from elicitation.tables import limits, read_table

NAMES = ("id", "town name", "value")
CLEAN = "id,town name,value\n007,Köln,0.5\n8,São Paulo,-0.25\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_table(data, "f.csv", **{"expect": NAMES} | options)


def content(table):
    who, town, value = map(table.require, NAMES)
    return [(row[who], row[town], table.number(row[value])) for _, row in table.rows()]


SAVED = {
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Study one, wave two, all towns, 2020\nValue\n\n" + SEMICOLONS,
    "blank rows": "\n,,\n" + CLEAN.replace("\n", "\n , ,\n\n"),
    "headings": CLEAN.replace("id,town name,value", " ID ,Town_Name,VALUE\xa0"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "write.csv": '"","id","town name","value"\n"1","007","Köln",0.5\n"2","8","São Paulo",-0.25',
    "write.table": '"id" "town name" "value"\n"1" "007" "Köln" 0.5\n"2" "8" "São Paulo" -0.25',
    "padded quotes": '"id", "town name", "value"\n007, "Köln", 0.5\n8, "São Paulo", -0.25',
    "joined files": CLEAN.replace("\n8", "\n\ufeffid,town name,value\n8"),
    "ctrl-z": CLEAN + "\x1a",
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_reads_as_the_clean_file(way):
    assert content(read(SAVED[way])) == [("007", "Köln", 0.5), ("8", "São Paulo", -0.25)]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Я не испытываю никаких трудностей при ходьбе по городу"),
        ("gb18030", "我四处走动没有困难，我自己洗澡或穿衣有一点困难"),
        ("cp950", "我可以四處走動，沒有任何問題，我在照顧自己方面有些問題"),
        ("cp932", "歩き回るのに問題はない。身の回りの管理に少し問題がある"),
    ],
)
def test_a_code_page_is_guessed_with_a_warning_or_given(encoding, text):
    data = f"id,town name,value\n1,{text},1\n".encode(encoding)
    guessed, told = read(data), read(data, encoding=encoding)
    assert content(guessed) == content(told) == [("1", text, 1)]
    assert "--encoding" in guessed.warnings[0]
    assert not told.warnings


def test_rows_keep_their_numbers_and_their_text():
    table = read('Title\n\nid,town name,value\n\n 01 ,"a\nb",NA\n2\n')
    expected = [(5, [" 01 ", "a\nb", "NA"]), (6, ["2", "", ""])]
    assert list(table.rows()) == list(table.rows()) == expected


def test_prose_on_two_lines_is_not_taken_for_swallowed_rows():
    assert content(read(CLEAN.replace("Köln", '"a, b\nc, d"')))[0][1] == "a, b\nc, d"


def test_a_title_is_passed_over_when_no_headings_are_expected():
    assert read("My study\n" + CLEAN, expect=()).header == NAMES


def test_a_single_column_is_not_split():
    assert list(read("state\n1 2 3\n3 2 1\n", expect=["state"]).rows())[1] == (3, ["3 2 1"])


def test_mapped_columns_hide_their_own_names():
    table = read(CLEAN, columns={"respondent": "ID", "id": "value"})
    assert [table.find(name) for name in ("respondent", "id", "value")] == [0, 2, None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "f.csv: the file is empty"),
        (CLEAN + "9,Leeds,0,5\n", "f.csv, row 4: '5' lies beyond .* decimal comma"),
        (CLEAN.replace("Köln", '"Köln'), "f.csv, row 2: a quotation mark"),
        (CLEAN.replace("Köln", '"Köln').replace("Paulo", 'Paulo"'), "row 2: a quotation mark"),
        (CLEAN.replace("value", "value,Value"), "row 1: columns 3 and 4 are both called 'value'"),
        (CLEAN.replace("value", "valeu"), "no column 'value'.*--columns value=valeu"),
        (CLEAN + "9," + "x" * 200_000, "row 4: a cell runs past"),
        (CLEAN.encode() + b"9,Le\xffeds,1\n", "row 4: a character here is not utf-8"),
        (CLEAN.encode("utf-16")[:-1], "not utf-16"),
        (CLEAN + "\0", "row 4: there is a zero byte"),
        ("%PDF-1.7", "a PDF document"),
        ("<html><table>", "a web page"),
    ],
    ids=range(12),
)
def test_a_fault_is_named_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        content(read(text))


@pytest.mark.parametrize("options", [{"encoding": "zip"}, {"encoding": "idna"}, {"sheet": "One"}])
def test_options_that_cannot_apply(options):
    with pytest.raises(InputError, match=next(iter(options))):
        read(CLEAN, **options)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="a folder"):
        read_table(tmp_path)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_BYTES", "larger than"), ("MAX_ROWS", "more than 1 rows"), ("MAX_COLUMNS", "3 col")],
)
def test_limits(limit, message, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, limit, 1)
    (tmp_path / "f.csv").write_text(CLEAN, "utf-8")
    with pytest.raises(InputError, match=message):
        content(read_table(tmp_path / "f.csv"))


def test_rows_are_not_held_in_memory():
    table = read(CLEAN + "9,Leeds,0.75\n" * 30_000)
    tracemalloc.start()
    count = sum(1 for _ in table.rows())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 30_002
    assert peak < 200_000


@given(st.binary(max_size=60) | st.text(",;\t\"\r\n 'a1=", max_size=40).map(str.encode))
def test_any_bytes_give_a_rectangle_or_a_message(data):
    with contextlib.suppress(InputError):
        table = read(data)
        assert all(len(cells) == len(table.header) for _, cells in table.rows())


_LINES = st.sampled_from(
    ["1,2", "1,2", "1,2", " ,é", "3,", ",", "", "4", "a,b", "5,6,", "7,8,9", '"x,y",1', "'=1,2"]
)


@settings(max_examples=400)
@given(
    st.lists(st.just("1,2"), max_size=8),
    st.lists(_LINES, max_size=6),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([["a,b"], ["Title", "", "a,b"], ["sep=,", "a,b"], ["a"]]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
    st.booleans(),
)
def test_blocks_hold_what_rows_do(plain, odd, end, top, encoding, ended, keep_blank):
    lines = [line.partition(",")[0] if top == ["a"] else line for line in (*plain, *odd, *plain)]
    content = (end.join([*top, *lines]) + end * ended).encode(encoding)

    def outcome(read):
        try:
            return list(read(read_table(content, expect=["a", "b"])))
        except InputError as error:
            return str(error)

    def from_blocks(table):
        for numbers, columns in table.blocks(keep_blank=keep_blank):
            yield from zip(numbers, map(list, zip(*columns, strict=True)), strict=True)

    with mock.patch("elicitation.tables.sheets._LETTERS_A_BLOCK", 9):
        assert outcome(from_blocks) == outcome(lambda table: table.rows(keep_blank=keep_blank))


@pytest.mark.parametrize("rows_before", [30_000, 45_000, 110_000])
def test_blocks_refuse_an_overlong_cell_wherever_it_lies(rows_before):
    text = "a,b\n" + "10,2\n" * rows_before + f"3,{'x' * 131_073}\n" + "10,2\n" * 10
    table = read_table(text.encode(), expect=["a", "b"])
    with pytest.raises(InputError, match=f"row {rows_before + 2}: a cell runs past"):
        list(table.blocks())
