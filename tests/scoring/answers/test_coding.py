"""Answers as labels, texts and codes of every kind, and a state column beside them."""

from math import nan

import pandas as pd
import pyreadstat
import pytest

from elicitation.instruments.files import (
    instrument_rows,
    load_instrument,
    open_instrument,
    read_instrument,
)
from elicitation.notices import InputError
from elicitation.tables import csv_text, read_table
from scoring.valuesets.formulas import Linear
from scoring.valuesets.scored import ScoredTable
from tests.scoring.answers.conftest import SMALL, codes, cure, score, with_levels


def near(*utilities):
    return pytest.approx(list(utilities), nan_ok=True)


@pytest.fixture
def labelled(tmp_path):
    def write(columns, **labels):
        pyreadstat.write_dta(
            pd.DataFrame(columns), tmp_path / "a.dta", variable_value_labels=labels
        )
        return tmp_path / "a.dta"

    return write


def test_labels_that_are_levels_win_over_renumbered_codes(labelled, command):
    columns = {"walk": [1, 2, 2], "ache": [1, 1, 2]}
    path = labelled(columns, walk={1: "1", 2: "3"}, ache={1: "Mild ache", 2: "Bad ache"})
    result = score(path)
    assert result["utility"] == near(0.8, 0.4, 0.1)
    assert codes(result) == ["levels-from-labels"] * 2
    assert command(path, "--labels", "codes").numbers() == near(1, 0.9, 0.7)
    assert score(pd.read_stata(path))["utility"] == near(0.8, 0.4, 0.1)


@pytest.mark.parametrize("extension", ["csv", "xlsx", "dta"])
def test_a_scored_file_keeps_the_meaning_of_renumbered_codes(labelled, command, extension):
    columns = {"walk": [1, 2, 2], "ache": [1, 1, 2]}
    path = labelled(columns, walk={1: "1", 2: "3"}, ache={1: "Mild ache", 2: "Bad ache"})
    out = path.with_name(f"scored.{extension}")
    command(path, "--out", out)
    assert score(out)["utility"] == near(0.8, 0.4, 0.1)


def test_only_labels_that_overrule_their_codes_are_printed(labelled, command):
    path = labelled({"walk": [1, 3], "ache": [1, 1]}, walk={3: "Can't walk"}, ache={1: "3"})
    assert [command(path).column(name) for name in ("walk", "ache")] == [["1", "3"], ["3", "3"]]
    path = labelled({"state": [1, 33]}, state={1: "21", 33: "Bad"})
    assert command(path).column("state") == ["21", "33"]


def test_a_code_with_no_label_counts_only_where_the_labels_agree_with_their_codes(labelled):
    columns = {"walk": [1, 2, 3], "ache": [1, 1, 1]}
    assert score(labelled(columns, walk={3: "Can't walk"}))["utility"] == near(1, 0.9, 0.6)
    result = score(labelled(columns, walk={1: "Can't walk"}))
    assert result["utility"] == near(0.6, nan, nan)
    assert all(result["note"][1:])


def test_labels_that_count_from_zero_or_are_missing_codes(labelled):
    path = labelled({"walk": [1, 2, 3], "ache": [0, 0, 0]}, walk={1: "0", 2: "2", 3: "9"})
    result = score(path, first_code=0)
    assert result["utility"] == near(1, 0.6, nan)
    assert cure(result, "possible-missing-codes") == {"missing": ("9",)}
    assert score(path, first_code=0, missing=9)["note"][2] == "walk is not answered"


def test_labels_that_match_nothing_but_run_the_wrong_way(labelled):
    path = labelled({"walk": [1, 2, 3], "ache": [1] * 3}, walk={1: "Severe", 2: "Some", 3: "None"})
    assert codes(score(path), "warning")
    result = score(path, reverse="walk")
    assert result["utility"] == near(0.6, 0.9, 1)
    assert not codes(result, "warning")


def test_a_labelled_state_column(labelled):
    path = labelled({"state": [1, 2, 3, 33]}, state={1: "21", 2: "dead", 3: "Refused", 33: "Bad"})
    result = score(path)
    assert result["utility"] == near(0.9, 0, nan, 0.1)
    assert "states-from-labels" in codes(result)


def test_a_questionnaires_labelled_answers(labelled):
    best = {3: 3, 4: 3, 12: 3, 15: 2, 18: 2, 21: 1, 22: 1, 24: 6, 27: 1, 28: 6, 32: 5}
    columns = {f"sf36_{number}": [answer] * 2 for number, answer in best.items()}
    path = labelled(columns | {"sf36_3": [1, 2]}, sf36_3={1: "2", 2: "3. Not at all"})
    assert score(path, "sf6d-hk-2011")["utility"] == near(0.95, 1)


@pytest.mark.parametrize(
    "cell",
    [
        *("Needs a stick", "  NEEDS  a stick.", "2. Some", "(2) Some", "2, Needs a stick"),
        *("Avec une canne", "A2", "AO02", "Level 2", "2,0", "Needs a stick [A2]"),
    ],
)
def test_an_answer_in_any_spelling(cell):
    result = score({"walk": [cell, "Can’t walk"], "ache": ["1", "douleur SÉVÈRE"]})
    assert result["utility"] == near(0.9, 0.1)
    assert "levels-from-texts" in codes(result)
    assert not codes(result, "warning")


def test_texts_that_are_no_level_are_named():
    result = score({"walk": ["Hobbles", "Mild ache", "2"], "ache": [1, 1, 1]})
    assert result["utility"] == near(nan, nan, 0.9)
    assert codes(result, "warning") == ["texts-not-understood"]


def test_questions_as_headings(file):
    result = score(file("Record ID,How about your ache?,How about your walk?\n7,Mild ache,1\n"))
    assert (list(result["Record ID"]), result["utility"]) == (["7"], near(0.8))
    assert "columns-guessed" in codes(result)


@pytest.mark.parametrize(
    "answers",
    [
        {"walk": [0, 1, 2], "ache": [0, 1, 1]},
        {"walk": ["0. None", "1. Some", "2. Much"], "ache": ["0", "(1) Some", "1"]},
        {"state": ["00", "11", "21"]},
    ],
)
def test_answers_that_count_from_zero(answers):
    result = score(answers, **cure(score(answers), "zero-codes"))
    assert result["utility"] == near(1, 0.7, 0.4)
    assert codes(result) in (["counted-from-zero"], ["levels-from-texts", "counted-from-zero"])


def test_a_state_that_lost_its_leading_zero():
    assert score([0, 2, 30], first_code=0)["utility"] == near(1, 0.5, nan)


def test_reversing_changes_codes_but_not_texts():
    answers = {"walk": [3, 1, "Walks freely"], "ache": [1, 1, 1]}
    assert score(answers, reverse=["Walk"])["utility"] == near(1, 0.6, 1)
    assert score(["33", "13", "dead"], reverse="all")["utility"] == near(1, 0.6, 0)


def test_missing_codes_are_pointed_out_and_then_filled_in_as_blanks_are():
    rows = [[9, 2, 2, *[2] * 9], [2, 99, 2, *[2] * 9], [2] * 12]
    plain = score(rows, "aqol-4d")
    assert plain["utility"] == pytest.approx([nan, nan, 0.316], abs=1e-4, nan_ok=True)
    result = score(rows, "aqol-4d", **cure(plain, "possible-missing-codes"))
    assert result["utility"] == pytest.approx([0.316] * 3, abs=1e-4)
    assert codes(result) == ["answers-filled-in"]


def test_a_missing_code_that_is_also_a_level():
    rows, nine = [[9, 1], [1, 9], [1, 1]], with_levels(9, 3)
    assert codes(score(rows, nine), "warning") == ["missing-code-scored"]
    result = score(rows, nine, missing=[9])
    assert result["utility"] == near(nan, nan, 1)
    assert codes(result, "warning") == ["level-read-as-missing"]
    assert score(["99", "91"], with_levels(9, 9), missing=99)["utility"] == near(nan, 0.84)


def test_the_dead_score_zero_whatever_was_carried_forward(file, command):
    run = command(file("state,walk,ache\n,2,2\ndead,2,2\nDead,,\nDeceased,0,0\n"))
    assert run.numbers() == near(0.7, 0, 0, 0)
    assert list(map(bool, run.column("note"))) == [False, True, False, True]
    assert "Warning" not in run.errors


def test_any_other_clash_gets_a_note():
    states = ["22", "21", "unconscious", "44", "alive", "full", "21"]
    answers = {"state": states, "walk": [2] * 6 + [None], "ache": [2] * 7}
    result = score(answers)
    assert result["utility"] == near(*[0.7] * 6, nan)
    assert list(map(bool, result["note"])) == [False, True, True, True, False, True, True]
    by_state = score(answers, **cure(result, "state-and-items-differ"))
    assert by_state["utility"] == near(0.7, 0.9, nan, nan, nan, 1, 0.9)
    assert [bool(by_state["note"][row]) for row in (0, 1)] == [False, True]
    ignored = score(answers, **cure(result, "state-and-items-differ", 1))
    assert not any(ignored["note"][:6])


def test_the_preview_shows_how_the_file_was_understood(labelled):
    path = labelled({"ache": [1, 2, 9], "walk": [2, 2, 2]}, ache={1: "2", 2: "3"})
    scored = ScoredTable(SMALL, read_table(path, missing=["9"]))
    before = scored.check()
    first, _, third = scored.preview()
    assert (first.row, first.cells, first.levels, first.state) == (1, ("2", "1"), (2, 2), "22")
    assert (first.utility, third.utility, third.levels) == (pytest.approx(0.7), None, ())
    walk, ache = scored.columns_read()
    assert (walk.source, ache.source) == ("codes", "labels")
    assert ache.meanings == [("1", "2", "level 2"), ("2", "3", "level 3"), ("9", "", "missing")]
    assert (scored.check(), scored.total, scored.unscored) == (before, 3, 1)


def test_an_instrument_declares_answers_that_are_scored_as_a_level(file):
    levels = "dimension,item,level,other_answers\na,a,1,\na,a,2,4\na,a,3,\nb,b,1,3\nb,b,2,\n"
    instrument = open_instrument(file(levels, "instrument.csv"))
    assert not instrument.notices
    again = read_table("".join(csv_text(*instrument_rows(instrument.instrument))).encode(), "i.csv")
    assert read_instrument(again).items == instrument.instrument.items
    value_set = SMALL.model_copy(
        update={
            "instrument": instrument.instrument,
            "formula": Linear(losses=((0, 0.1, 0.4), (0, 0.2))),
        }
    )
    result = score([[4, 3], [3, 2], [5, 1]], value_set)
    assert result["utility"] == pytest.approx([0.9, 0.4, float("nan")], nan_ok=True)
    assert "other-answer" in codes(result)
    assert score([[3, 2]], value_set, first_code=0)["utility"] == pytest.approx([0.9])
    with pytest.raises(InputError, match="run on from 4"):
        open_instrument(file(levels.replace("2,4", "2,3"), "instrument.csv"))
    items = load_instrument("aqol-7d").items
    assert (items[22].other_codes, items[23].other_codes) == ({7: 2}, {6: 1})
