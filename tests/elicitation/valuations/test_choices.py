import pandas as pd
import pytest

from elicitation.instruments import Instrument, Item
from tests.elicitation.valuations.reading import codes, contents, follow, read, refusal, text

# The milder state is always chosen.
CHOICES = [
    (who, *each)
    for who in "pqr"
    for each in (("21", "33", 1), ("32", "12", 0), ("13", "21", 0), ("22", "23", 1))
]


def choices(reading):
    assert set(reading.valuations.method) == {"choice"}
    return contents(reading, "respondent", "state", "other", "value")


def coded(first, second, header="id,state_A,state_B,choice", rows=CHOICES):
    return text(header, *((who, a, b, first if y else second) for who, a, b, y in rows))


@pytest.mark.parametrize(
    ("first", "second", "header", "coding"),
    [
        ("A", "B", "id,state_A,state_B,choice", "a-b"),
        ("Option A", "option b", "id,A,B,answer", "a-b"),
        ("1", "0", "id,stateA,stateB,choice", "1-0"),
        ("TRUE", "FALSE", "id,profile_a,profile_b,chose_a", "1-0"),
        ("0", "1", "id,state_A,state_B,chose_B", "0-1"),
        ("1", "2", "id,state1,state2,chosen", "1-2"),
        ("1.0", "2.0", "respondent,state,other,value", "1-2"),
        ("Left", "Right", "id,left,right,choice", "left-right"),
    ],
)
def test_each_coding_is_read_and_shown(first, second, header, coding):
    reading = read(coded(first, second, header))
    assert (choices(reading), reading.choice_coding, reading.warnings) == (CHOICES, coding, ())
    assert "choice-coding" in codes(reading)


def test_the_chosen_states_own_code():
    rows = [(who, a, b, a if y else b) for who, a, b, y in CHOICES]
    assert choices(read(text("id,state_A,state_B,chosen_state", *rows))) == CHOICES
    notice = refusal(text("id,state_A,state_B,chosen_state", *rows, "p,21,33,22"))
    assert (notice.code, notice.place.row) == ("bad-choice", 14)


@pytest.mark.parametrize(
    "header", ["walk_A,ache_A,walk_B,ache_B", "alt1.walk,alt1.ache,alt2.walk,alt2.ache"]
)
def test_item_columns_for_each_side(header):
    rows = [(who, *a, *b, "BA"[y]) for who, a, b, y in CHOICES]
    reading = read(text(f"id,{header},choice", *rows))
    assert (reading.layout, choices(reading)) == ("pair-items", CHOICES)


def test_value_labels_decide_the_side(tmp_path):
    frame = pd.DataFrame(CHOICES, columns=["id", "state_A", "state_B", "choice"])
    frame["choice"] += 1
    frame.to_stata(tmp_path / "v.dta", value_labels={"choice": {1: "Life B", 2: "Life A"}})
    assert choices(read(tmp_path / "v.dta")) == CHOICES


def test_a_reversed_coding_is_refused_and_its_cure_works():
    notice = refusal(coded(0, 1))
    assert notice.code == "reversed-choices"
    assert choices(read(coded(0, 1), **follow(notice.cures[0]))) == CHOICES
    assert refusal(coded("B", "A")).code == "reversed-choices"
    assert codes(read(coded("B", "A"), trust_values=True), "warning") == ["reversed-choices"]


def test_ones_and_zeros_that_the_data_cannot_confirm_get_a_warning():
    content = coded(1, 0, rows=CHOICES[:2])
    assert codes(read(content), "warning") == ["choice-coding-assumed"]
    assert read(content, choice_coding="1-0").warnings == ()
    assert read(coded(1, 0, "respondent,state,other,value", CHOICES[:2])).warnings == ()


def test_a_cell_that_could_be_a_state_or_a_side_is_asked_about():
    one = Instrument(items=[Item(name="pain", dimension="pain", levels=[""] * 3)])
    content = "id,state_A,state_B,choice\np,2,1,1"
    notice = refusal(content, one)
    assert [choices(read(content, one, **follow(cure)))[0][3] for cure in notice.cures] == [0, 1]


def test_a_tie_can_be_declared_missing():
    content = coded("A", "B") + "\np,21,12,equal"
    assert choices(read(content, **follow(refusal(content).cures[1]))) == CHOICES


def test_the_method_that_is_given_takes_effect():
    columns = {"respondent": "id", "state": "x", "other": "y", "value": "z"}
    content = coded("A", "B", "id,x,y,z")
    assert choices(read(content, columns=columns, method="choice", layout="long")) == CHOICES
    notice = refusal(content, columns=columns, method="tto")
    assert choices(read(content, columns=columns, **follow(notice.cures[0]))) == CHOICES


def test_lives_of_different_lengths_are_for_the_model_to_judge():
    content = "respondent,state,other,value,years,other_years\np,21,33,1,10,5"
    assert codes(read(content), "warning") == []


def two_rows(cells, rows=CHOICES):
    """`cells` gives the method and value of a choice's two rows."""
    return [
        (who, state, *ending, number)
        for number, (who, a, b, y) in enumerate(rows)
        for state, ending in zip((a, b), cells(y), strict=True)
    ]


def eqvt(y):
    return ("DCE_A", y), ("DCE_B", 1 - y)


@pytest.mark.parametrize(
    "cells",
    [
        eqvt,
        lambda y: (("choice", y), ("choice", 1 - y)),
        lambda y: (("DCE_A", y or ""), ("DCE_B", 1 - y or "")),
        lambda y: (("DCE_A", "BA"[y]), ("DCE_B", "BA"[y])),
        lambda y: (("DCE_A", y), ("DCE_B", y)),
        lambda y: (("DCE_A", y), ("DCE_B", "")),
    ],
)
def test_two_rows_make_one_choice(cells):
    reading = read(text("respondent,state,method,value,n", *two_rows(cells)))
    assert (choices(reading), reading.warnings, reading.skipped) == (CHOICES, (), 0)
    assert "paired-rows" in codes(reading)


def test_rows_in_any_order_are_paired_by_their_number():
    rows = sorted(two_rows(eqvt), key=lambda row: row[1])
    reading = read(text("respondent,state,method,value,dce_group", *rows))
    assert sorted(choices(reading)) == sorted(CHOICES)
    unnumbered = text("respondent,state,method,value,n", *rows)
    assert refusal(unnumbered).code == "bad-choice"
    assert sorted(choices(read(unnumbered, columns={"pair": "n"}))) == sorted(CHOICES)


def test_rows_that_stand_apart_are_paired_with_a_warning():
    rows = sorted(two_rows(eqvt), key=lambda row: row[2])
    reading = read(text("respondent,state,method,value,n", *rows))
    assert (choices(reading), codes(reading, "warning")) == (CHOICES, ["paired-apart"])


def test_a_conditional_logit_file_with_item_columns():
    rows = [(who, number, *state, y) for who, state, _, y, number in two_rows(eqvt)]
    assert choices(read(text("id,task,walk,ache,chosen", *rows))) == CHOICES


@pytest.mark.parametrize("lost", [0, 1, 4])
def test_a_row_without_its_partner_is_refused(lost):
    rows = two_rows(eqvt)
    del rows[lost]
    assert refusal(text("respondent,state,method,value,n", *rows)).code == "unpaired-choice"


def test_either_row_can_exclude_the_choice_and_other_valuations_stay():
    content = text(
        "respondent,state,value,method,excluded", "p,21,0.9,TTO,", "p,13,0,DCE_B,1", "p,21,1,DCE_A,"
    )
    assert contents(read(content), "method", "state", "other", "value", "excluded") == [
        ("tto", "21", "", 0.9, False),
        ("choice", "21", "13", 1, True),
    ]


@pytest.mark.parametrize(
    "lines",
    [
        ("id,state_A,state_B,Duration A,Duration B,choice", "p,21,13,10,4,A", "p,33,12,1,7,B"),
        ("id,left,right,yearsA,yearsB,choice", "p,21,13,10,4,left", "p,33,12,1,7,right"),
        ("id,state,duration,chosen", "p,21,10,1", "p,13,4,0", "p,33,1,0", "p,12,7,1"),
        ("id,state,Years,chosen", "p,21,10,1", "p,13,4,0", "p,33,1,0", "p,12,7,1"),
    ],
)
def test_the_length_of_each_life_is_read(lines):
    reading = read(text(*lines))
    assert {name: list(cells) for name, cells in reading.valuations.extras.items()} == {
        "years": ["10", "1"],
        "other_years": ["4", "7"],
    }
    (notice,) = (each for each in reading.notices if each.code == "durations-read")
    assert not read(text(*lines), **follow(notice.cures[0])).valuations.extras


@pytest.mark.parametrize("headings", ["time_A,time_B", "Months A,Months B", "T1,T2"])
def test_what_may_be_lengths_of_life_is_not_passed_over_in_silence(headings):
    source = text(f"id,state_A,state_B,{headings},choice", "p,21,13,10,4,A")
    (notice,) = (each for each in read(source).notices if each.severity == "warning")
    assert notice.code == "durations-unread"
    reading = read(source, **follow(notice.cures[0]))
    assert {"years", "other_years"} <= reading.arrangement.positions.keys()
    (shown,) = (
        dict(zip(reading.first_rows()[0], row, strict=True)) for row in reading.first_rows()[1]
    )
    assert (shown["years"], shown["other_years"]) == ("10", "4")


def test_lengths_that_are_named_win_over_a_column_called_years():
    source = text("id,state_A,state_B,years,x,y,choice", "p,21,13,55,10,4,A")
    extras = read(source, columns={"years": "x", "other_years": "y"}).valuations.extras
    assert (extras["years"][0], extras["other_years"][0]) == ("10", "4")


def test_the_time_that_a_choice_took_is_no_length_of_life():
    reading = read(text("id,state,duration,chosen", "p,21,31,1", "p,13,31,0"))
    assert list(reading.valuations.extras) == ["duration"]


def test_choices_under_a_plain_heading_do_not_pass_for_trade_offs():
    rows = [row for n in range(8) for row in (f"p{n},21,1", f"p{n},33,0")]
    notice = refusal(source := text("id,state,Response", *rows))
    assert notice.code == "values-like-choices"
    reading = read(source, **follow(notice.cures[0]))
    assert contents(reading, "state", "other", "value") == [("21", "33", 1)] * 8


def test_the_states_of_another_instrument_are_refused_as_such():
    notice = refusal(text("id,state_A,state_B,choice", "p,23212,12144,B"))
    assert (notice.code, notice.place.column) == ("bad-state", "state_A")
