import csv
import io

import pytest
from django.core.management import call_command

from elicitation.notices import InputError
from elicitation.tables import read_table
from scoring.valuesets import dump_value_set, load_value_set

MAPPED = ("sf6d-hk-2011", "--columns", "PF=Walk")
AQOL = [item.name for item in load_value_set("aqol-4d").instrument.items]


@pytest.fixture
def score(tmp_path):
    def run(text, value_set="sf6d-hk-2011", *options):
        (tmp_path / "answers.csv").write_text(text, "utf-8")
        run.out, errors = io.StringIO(), io.StringIO()
        arguments = [tmp_path / "answers.csv", "--value-set", value_set, *options]
        call_command("score", *arguments, stdout=run.out, stderr=errors)
        run.errors = errors.getvalue()
        return list(csv.DictReader(io.StringIO(run.out.getvalue())))

    return run


def test_input_stays_as_typed_and_the_results_follow_it(score):
    (row,) = score('ID,Said,state\n007,"a, ""b""\nc ",222_222_222_222\n', "aqol-4d")
    parts = ["independence", "relationships", "senses", "wellbeing"]
    assert list(row)[3:] == ["utility", *(f"disutility_{p}" for p in parts), "value_set", "note"]
    assert list(row.values())[:3] == ["007", 'a, "b"\nc ', "222_222_222_222"]
    assert (round(float(row["utility"]), 4), row["value_set"], row["note"]) == (
        0.316,
        "aqol-4d",
        "",
    )


def test_a_row_that_cannot_be_scored_gets_a_blank_a_note_and_a_count(score):
    cells = ["2.0", " 2", "9", "0", "", "NA", "2.5", "two", "200%", "-1"]
    rows = score("vit,mh,pain,sf,rl,walk\n" + "".join(f"1,1,1,1,1,{c}\n" for c in cells), *MAPPED)
    assert [row["utility"] for row in rows] == ["0.95"] * 2 + [""] * 8
    assert [bool(row["note"]) for row in rows] == [False] * 2 + [True] * 8
    assert "8 rows could not be scored" in score.errors
    assert "row 4: PF is '9'" in score.errors
    assert "counts levels from 0" in score.errors
    assert "another version" in score.errors


def test_states_in_any_spelling(score):
    states = ["2-1 1_111", "211111.0", "Full", "worst", "dead", "21111", "2.11111E+5", "21111é"]
    rows = score("state\n" + "\n".join([*states, "unconscious", '"211\n111"']))
    assert [row["utility"] for row in rows] == [
        *("0.95", "0.95", "1.0", "0.315", "0.0", "", "", "", "", "0.95")
    ]
    assert "rounded" in rows[6]["note"]


def test_items_come_before_a_state_column_which_can_still_say_dead(score):
    rows = score("state,PF,RL,SF,PAIN,MH,VIT\nVictoria,2,1,1,1,1,1\nDead,,,,,,\n")
    assert [row["utility"] for row in rows] == ["0.95", "0.0"]


def test_aqol_fills_in_one_blank_a_dimension_but_never_a_nine(score):
    starts = [",2,3", "3,2,3", "1,,4", "1,3,4", ",,2", "9,2,3"]
    rows = score("\n".join([",".join(AQOL), *(s + ",2" * 9 for s in starts)]), "aqol-4d")
    utilities = [row["utility"] for row in rows]
    assert "" != utilities[0] == utilities[1] != utilities[2] == utilities[3]
    assert utilities[4:] == ["", ""]
    assert [bool(row["note"]) for row in rows] == [True, False, True, False, True, True]


def test_an_earlier_score_is_kept_under_another_name(score):
    (row,) = score("state,Utility\n211111,0.5\n")
    assert (row["Utility_input"], row["utility"]) == ("0.5", "0.95")
    assert "Utility_input" in score.errors


def test_out_saves_numbers_as_numbers_and_spares_the_input(score, tmp_path):
    dump_value_set(load_value_set("hui1-1982"), tmp_path / "set.json")
    for name in ("out.csv", "out.xlsx", "out.dta"):
        assert not score(
            "id,state\n007,5215\n8,9\n", tmp_path / "set.json", "--out", tmp_path / name
        )
        (_, first), (_, second) = read_table(tmp_path / name).rows()
        assert (first[0], round(float(first[2]), 2), second[2]) == ("007", -0.03, "")
    with pytest.raises(InputError, match="overwrite"):
        score("state\n5215\n", "hui1-1982", "--out", tmp_path / "answers.csv")


def test_a_fault_far_down_prints_nothing(score):
    with pytest.raises(InputError, match="row 60002"):
        score("id,state\n" + "1,211111\n" * 60_000 + "1,2,3\n")
    assert not score.out.getvalue()


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("PF,RL,SF,MH,VIT\n1,1,1,1,1", [], "each of: 'PAIN'"),
        ("a,b\n1,1", [], "needs a `state` column"),
        ("state,State\n1,1", [], "several columns"),
        ("a\n1", ["sf6d-hk-2011", "--columns", "state=b"], "no columns called 'b'"),
        ("a\n1", ["sf6d-hk-2011", "--columns", "mood=a"], "'mood' is not something"),
        ("state\n1", ["aqol-4d", "--mapping", "item-20"], "no mapping"),
        ("state\n1", ["sf6d-hk-2011", "--mapping", "item-20"], "sf36_20"),
        ("state\n1", ["aqol-4d", "--most", "2"], "belongs to a weights table"),
        ("state\n1", ["aqol-4d", "--instrument", "x.csv"], "its own instrument"),
        ("state\n1", ["weights.csv"], "--instrument"),
        ("state\n1", ["aqol"], "one of: aqol-1999"),
    ],
)
def test_what_is_refused(score, text, arguments, message):
    with pytest.raises(InputError, match=message):
        score(text, *arguments)


@pytest.mark.parametrize(
    ("text", "utilities"),
    [
        ("PF,RL,SF,PAIN,MH,VIT\n,,,,,\n\n2,1,1,1,1,1\n,,,,,\n\n", ["", "0.95", ""]),
        ('state\n211111\n""\n\n111111\n\n', ["0.95", "", "", "1"]),
        ("id,state\na,211111\n,\nb,111111\n,\n", ["0.95", "1"]),
    ],
)
def test_a_row_with_no_answers_keeps_its_place_unless_rows_have_names(score, text, utilities):
    assert [row["utility"].removesuffix(".0") for row in score(text)] == utilities


def test_unknown_headings_get_a_hint_about_the_questionnaire(score):
    with pytest.raises(InputError, match="as in 'sf36_3'"):
        score("a,b\n1,2\n")
