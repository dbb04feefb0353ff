import pytest
from hypothesis import given
from hypothesis import strategies as st

from elicitation.notices import InputError
from elicitation.tables import parse_columns, read_yes
from elicitation.tables.cells import disarm, read_number, rearm


@pytest.mark.parametrize(
    ("text", "number"),
    [
        (" 2.0 ", 2),
        ("−0,25", -0.25),
        ("–.5", -0.5),
        ("0,125", 0.125),
        ("1e-3", 0.001),
        ("85 %", 0.85),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("０．５", 0.5),
        *((blank, None) for blank in ("", " ", "NA", ".", ".a", "#N/A", "NaN")),
    ],
)
def test_spellings_of_numbers(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize("text", ["inf", "1e999", "1_000", "0.5.1", "1,234,5", "½", "5-", "1,500"])
def test_what_is_not_plainly_a_number_is_refused(text):
    with pytest.raises(InputError):
        read_number(text)


def test_a_file_with_decimal_commas_settles_the_ambiguous_case():
    assert read_number("1,500", decimal_comma=True) == 1.5


def test_yes_and_no():
    assert all(map(read_yes, ["1", "1.0", "TRUE", " yes"]))
    assert not any(map(read_yes, ["0", "0,0", "False", "", "NA"]))
    with pytest.raises(InputError, match="write 1 or 0"):
        read_yes("2")


@given(st.text("'=+-@\t 1.a", max_size=6))
def test_disarming_can_be_undone(text):
    assert rearm(disarm(text)) == text


def test_column_maps():
    assert parse_columns(" respondent = ID,state=State, coded,") == {
        "respondent": "ID",
        "state": "State, coded",
    }
    assert parse_columns(None) == {}
    for text in ("ID", "state=", "=ID", "state=a,State=b"):
        with pytest.raises(InputError, match="--columns"):
            parse_columns(text)
