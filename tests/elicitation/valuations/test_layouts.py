import pandas as pd
import pytest

from elicitation.instruments import Instrument, Item
from elicitation.notices import Place
from elicitation.valuations.files import open_valuations
from elicitation.valuations.guesses import arrange
from elicitation.valuations.layouts import LAYOUTS
from tests.elicitation.valuations.reading import (
    TWO,
    VALUES,
    codes,
    contents,
    follow,
    read,
    refusal,
    text,
)

FIVE = Instrument(
    items=[Item(name=n, dimension=n, levels=[""] * 5) for n in ("MO", "SC", "UA", "PD", "AD")]
)
CANCER = Instrument(vignettes=dict.fromkeys(("Response", "Partial response", "CRS grade 3"), ""))
EXPECTED = [("p", "21", 0.9), ("p", "13", 0.5)]


@pytest.mark.parametrize(
    ("content", "layout"),
    [
        (("ID,healthstate,tto", "p,21,0.9", "p,13,0.5"), "long"),
        (("id,Subject,state_id,profile,tto_time,tto", "1,p,7,21,9,.9", "2,p,8,13,9,.5"), "long"),
        (("ResponseId,state,utility,vas", "p,21,0.9,80", "p,13,0.5,80"), "long"),
        (("respondent,ache,walk,value", "p,1,2,0.9", "p,3,1,0.5"), "items"),
        (("id,age,eq_walk,eq_ache,TTO", "p,22,2,1,0.9", "p,22,1,3,0.5"), "items"),
        (("id,state,walk,ache,value", "p,TX,Needs a stick,1,0.9", "p,TX,1,bad ache,0.5"), "items"),
        (("id,age,21,13", "p,22,0.9,0.5"), "wide"),
        (("id,state,X21,X13", "p,TX,0.9,0.5"), "wide"),
        (("id,tto_21,time_21,tto_13,time_13", "p,0.9,31,0.5,20"), "wide"),
        (("id,Q5_21,Q6_13", "p,0.9,0.5"), "wide"),
        (("id,state1,value1,state2,value2,state3,value3", "p,21,0.9,13,0.5,,"), "numbered"),
    ],
)
def test_an_unambiguous_file_is_read_unaided_and_the_guess_is_said(content, layout):
    reading = read(text(*content))
    assert (reading.layout, contents(reading), reading.warnings) == (layout, EXPECTED, ())
    assert {"layout", "guessed-columns"} & set(codes(reading))
    chosen = read(text(*content), columns=reading.arrangement.columns, layout=layout, guess=False)
    assert contents(chosen) == EXPECTED


def test_our_own_layout_needs_no_word():
    assert read("respondent,state,value,walk,ache\np,21,0.9,1,1\np,13,0.5,1,1").notices == ()


@pytest.mark.parametrize(
    "content",
    [
        ("respondent,state,tto,sg", "p,21,0.9,0.95", "p,13,0.5,0.6"),
        ("respondent,state,q7", "p,21,0.9", "p,13,0.5"),
        ("respondent,card,value", "p,21,0.9", "p,13,0.5"),
        ("subject,patient,state,value", "p,x,21,0.9", "p,y,13,0.5"),
        ("respondent,card_walk,card_ache,own_walk,own_ache,value", "p,2,1,1,1,.9", "p,1,3,1,1,.5"),
    ],
)
def test_a_guess_that_could_be_wrong_is_asked_about(content):
    notice = refusal(text(*content))
    assert notice.code == "ambiguous-column"
    assert contents(read(text(*content), **follow(notice.cures[0]))) == EXPECTED


def test_vignettes_are_found_as_programs_rename_them():
    reading = read("age,Response,Partial.response,CRS_grade_3\n40,0.9,0.7,\n50,0.8,,0.3", CANCER)
    assert contents(reading) == [
        ("row 2", "Response", 0.9),
        ("row 2", "Partial response", 0.7),
        ("row 3", "Response", 0.8),
        ("row 3", "CRS grade 3", 0.3),
    ]
    assert reading.valuations.extras["age"].tolist() == ["40", "40", "50", "50"]
    assert (reading.skipped, reading.warnings) == (2, ())
    assert "rows-are-respondents" in codes(reading)


def test_a_wide_files_headings_give_methods_and_its_faults_have_their_cell():
    content = "id,tto_21111,vas_21111,sg_1_1_1_1_3,weight\np,0.9,0.8,0.7,1.5"
    assert contents(read(content, FIVE), "method", "state", "weight") == [
        ("tto", "21111", 1.5),
        ("rating", "21111", 1.5),
        ("sg", "11113", 1.5),
    ]
    assert refusal(content.replace("0.8", "x"), FIVE).place == Place("v.csv", 2, "vas_21111")
    assert refusal(content.replace("vas_21111", "vas_26111"), FIVE).place.column == "vas_26111"


def test_a_second_column_of_a_state_is_not_dropped_in_silence():
    content = "id,21111,11113,21111.1\np,0.9,0.5,0.8"
    (notice,) = (each for each in read(content, FIVE).notices if each.severity == "warning")
    assert notice.code == "unread-valuations"
    assert read(content, FIVE, **follow(notice.cures[0])).warnings == ()


def test_numbers_of_questions_are_not_taken_for_states():
    content = "id,Q11,Q12,Q13,Q14\np,0.9,0.5,0.4,0.3"
    assert refusal(content).code == "missing-column"
    assert contents(read(content, columns={"21": "Q11", "13": "Q12"})) == EXPECTED


def test_an_item_called_weight_is_no_sampling_weight():
    items = [Item(name=name, dimension=name, levels=[""] * 3) for name in ("weight", "ache")]
    reading = read("id,weight,ache,value\np,2,1,0.9\np,1,3,0.5", Instrument(items=items))
    assert (contents(reading), reading.weight_column) == (EXPECTED, "")


def test_a_wrong_level_is_named_unless_the_row_has_no_value():
    content = "respondent,walk,ache,value\np,2,1,0.9\np,1,3,0.5\np,0,1,"
    assert contents(read(content)) == EXPECTED
    notice = refusal(content + "0.3")
    assert (notice.code, notice.place) == ("bad-level", Place("v.csv", 4, "walk"))


def test_stata_labels_win_over_codes_for_levels_states_and_values(tmp_path):
    path = tmp_path / "v.dta"
    frame = pd.DataFrame({"respondent": "p", "walk": [2, 1], "ache": [1, 2], "value": [2, 1]})
    labels = {"ache": {1: "1", 2: "3"}, "value": {1: "0.5", 2: "0.9"}}
    frame.to_stata(path, write_index=False, value_labels=labels)
    assert contents(read(path)) == EXPECTED
    assert {"levels-from-labels", "read-from-labels"} <= set(codes(read(path)))
    assert contents(read(path, labels="codes"), "state") == [("21",), ("12",)]

    frame = pd.DataFrame({"respondent": "p", "state": [13, 21], "value": [0.9, 0.5]})
    frame.to_stata(path, write_index=False, value_labels={"state": {13: "21", 21: "13"}})
    assert (contents(read(path)), codes(read(path))) == (EXPECTED, ["read-from-labels"])


def test_qualtrics_headings_are_no_data():
    ids = '"{""ImportId"":""_recordId""}","{""ImportId"":""card""}","{""ImportId"":""QID4""}"'
    content = text("ResponseId,state,value", "Response ID,Card,Value given", ids, *EXPECTED)
    assert contents(read(content)) == EXPECTED


def test_the_method_and_scale_follow_a_heading_that_we_chose():
    content = "id,state,vas_disutility\np,21,0.25"
    assert contents(read(content), "method", "value") == [("rating", 0.75)]
    assert contents(read(content, method="sg", scale="utility"), "method", "value") == [
        ("sg", 0.25)
    ]
    named = read(content, columns={"value": "vas_disutility"})
    assert contents(named, "method", "value") == [("tto", 0.25)]
    assert {"method-assumed", "scale-assumed"} <= set(codes(named))


def test_a_column_of_methods_is_found_by_its_cells():
    reading = read("id,type,state,value\np,TTO,21,0.9\np,VAS,21,0.7")
    assert contents(reading, "method") == [("tto",), ("rating",)]


def test_without_guessing_a_namesake_takes_no_role():
    columns = {name: name for name in ("respondent", "state", "value")}
    reading = read("respondent,state,value,Weight\np,21,0.9,70", columns=columns, guess=False)
    assert (reading.weight_column, list(reading.valuations.extras)) == ("", ["source_weight"])


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("instrument", [TWO, CANCER, Instrument()])
def test_roles_are_offered_for_a_file_that_cannot_be_read(layout, instrument):
    content = "id,b\np,x\n1,2,3"
    found = arrange(open_valuations(content.encode(), instrument), instrument, layout=layout)
    assert (found.layout, found.columns["respondent"]) == (layout, "id")
    assert refusal(content, instrument, layout=layout).cures


def test_the_first_rows_are_shown_as_understood():
    assert read("id,state_A,state_B,choice\np,21,13,B").first_rows() == (
        ["row", "respondent", "method", "state", "value", "other", "chosen"],
        [["2", "p", "choice", "21", "0", "13", "13"]],
    )


def test_a_misspelt_vignette_gets_a_warning_in_either_layout():
    long = read("respondent,state,value\np,Response,0.9\np,Partial respons,0.7", CANCER)
    assert codes(long, "warning") == ["unlisted-vignette"]
    wide = "id,Response,CRS grade 3,PR\np,0.9,0.3,0.7"
    assert codes(read(wide, CANCER), "warning") == ["unread-valuations"]
    assert read(wide, CANCER, columns={"Partial response": "PR"}).warnings == ()


@pytest.mark.parametrize("incremental", [False, True])
def test_a_dummy_for_each_level(incremental):
    def dummies(state):
        return [int(d >= n if incremental else d == n) for d in state for n in "23"]

    rows = [("p", *dummies(state), value) for state, value in VALUES.items()]
    reading = read(text("id,walk2,walk3,ache_L2,ache_L3,value", *rows))
    assert (reading.layout, reading.warnings) == ("dummies", ())
    assert contents(reading, "state", "value") == list(VALUES.items())


@pytest.mark.parametrize("row", ["p,1,1,0,0,0.5", "p,,0,0,0,0.5"])
def test_dummies_that_give_no_one_level_are_refused(row):
    notice = refusal(text("id,walk2,walk3,ache2,ache3,value", "p,0,1,0,0,0.6", row))
    assert (notice.code, notice.place.row) == ("bad-level", 3)


def test_an_items_heading_may_run_on_where_the_others_are_exact():
    reading = read(text("id,Walk,Ache or pain,value", "p,2,1,0.9", "p,1,3,0.5"))
    assert contents(reading, "state") == [("21",), ("13",)]
    assert "guessed-columns" in codes(reading)
