"""Imports: what is stored of their notices, and people who are in several sources."""

import csv
import io
import json

import pytest
from django.core.management import call_command

from elicitation.actions.imports import undo_import
from elicitation.models import Dataset, StoredValuation
from elicitation.queries.imports import import_notices, weight_columns
from elicitation.queries.valuations import study_valuations
from scoring.queries.study import background_columns
from tests.cast import play, signed_in
from tests.elicitation.views.test_imports import data_study

FIRST = """respondent,state,value,age,sex,rt
a,21,0.9,40,f,1
a,33,0.1,40,f,2
b,21,0.8,70,m,1
b,33,0.0,70,m,2"""
SECOND = "respondent,state,value\na,12,0.7\nb,12,0.6"


@pytest.fixture
def mine(owner):
    return data_study(signed_in(owner))


@pytest.fixture
def run(mine, tmp_path):
    def command(content, *options, study=mine):
        (path := tmp_path / "wave.csv").write_bytes(content.encode("cp1252"))
        said = io.StringIO()
        arguments = (study.pk, "--known-respondents=add", *options, path)
        call_command("import", *arguments, stdout=io.StringIO(), stderr=said)
        return said.getvalue()

    return command


def column(study, name):
    rows = study_valuations(study, Dataset.REAL)
    return (rows.weight if name == "weight" else rows.extras[name]).tolist()


def said(study):
    return [notice.code for notice in import_notices(study, Dataset.REAL)]


def undo(study, which):
    undo_import(study=study, number=study.imports.order_by("pk")[which].pk, user=None)


@pytest.mark.parametrize("files", [(FIRST, SECOND), (SECOND, FIRST)])
def test_age_and_sex_hold_for_the_rows_of_both_files(mine, run, files):
    run(files[0])
    assert "'age', 'sex'" in run(files[1])
    assert column(mine, "age") == ["40"] * 3 + ["70"] * 3
    assert sorted(column(mine, "rt")) == ["", "", "1", "1", "2", "2"]
    assert set(background_columns(mine, study_valuations(mine, Dataset.REAL))) == {"age", "sex"}
    assert said(mine) == ["background-shared"]
    undo(mine, files.index(FIRST))
    assert (dict(study_valuations(mine, Dataset.REAL).extras), said(mine)) == ({}, [])


def test_the_export_has_them_too(mine, run, tmp_path):
    run(FIRST)
    run(SECOND)
    call_command("export", mine.pk, "--out", out := tmp_path / "out.csv", stderr=io.StringIO())
    assert [row["sex"] for row in csv.DictReader(out.read_text().splitlines())] == list("fffmmm")


def test_the_earlier_of_two_values_is_used_until_its_import_is_undone(mine, run):
    run(FIRST)
    assert "Warning" in run("respondent,state,value,Age\na,12,0.7,41\nb,12,0.6,70\nc,12,0.5,20")
    assert column(mine, "age") == ["40"] * 3 + ["70"] * 3 + ["20"]
    assert column(mine, "age (later file)") == ["", "", "41", "", "", "", ""]
    assert "background-differs" in said(mine)
    undo(mine, 0)
    assert (column(mine, "age"), said(mine)) == (["41", "70", "20"], [])


@pytest.mark.parametrize("name", ["wave", "condition"])
def test_a_column_that_tells_the_files_apart_keeps_its_values(mine, run, name):
    run(f"respondent,state,value,{name}\na,21,0.9,1\nb,21,0.8,1")
    run(f"respondent,state,value,{name}\na,12,0.7,2\nb,12,0.6,2")
    assert column(mine, name) == ["1", "2", "1", "2"]


def test_an_interviews_rows_take_an_imports_columns_and_weight(study, interview, run):
    code = play(interview).respondent.code
    run(f"respondent,state,value,income,weight\n{code},worst,0.123,low,2.5", study=study)
    assert (set(column(study, "income")), set(column(study, "weight"))) == ({"low"}, {2.5})
    undo(study, 0)
    assert set(column(study, "weight")) == {1}


def test_an_interviews_answer_comes_before_a_files(study, interview, run):
    play(interview)
    type(interview).objects.filter(pk=interview.pk).update(attributes={"age": "40"})
    run(f"respondent,state,value,age\n{interview.respondent.code},worst,0.123,41", study=study)
    assert (set(column(study, "age")), said(study)) == ({"40"}, ["background-differs"])


def test_weights_are_shared_and_their_clashes_and_scales_are_said(mine, run):
    run("respondent,state,value,wt\na,21,0.9,2000.5\nb,21,0.8,3000.5", "--columns=weight=wt")
    run(SECOND + "\nc,12,0.5")
    assert column(mine, "weight") == [2000.5, 2000.5, 3000.5, 3000.5, 1]
    assert said(mine) == ["weights-shared", "unweighted-respondents"]
    assert weight_columns(mine, Dataset.REAL) == ("wt",)
    run("respondent,state,value,weight\na,13,0.4,0.8\nc,13,0.3,1.2")
    assert said(mine) == ["weights-shared", "weights-differ", "weights-on-two-scales"]


def test_an_import_can_leave_weights_aside(mine, run):
    run("respondent,state,value,weight\na,21,0.9,3500\nb,21,0.8,", "--weights=none")
    assert (column(mine, "weight"), said(mine)) == ([1, 1], [])


def test_stored_notices_name_rows_but_no_person_or_answer(mine, run):
    rows = ("Zoë,21,0.9,83", "zoë,21,-99,57", "zoë,12,6.25,57", "Zoë,21,0.9,83")
    run("\n".join(("respondent,state,value,weight", *rows)), "--trust-values")
    assert set(said(mine)) >= {
        *("encoding-guessed", "doubtful-weights", "missing-code", "values-too-high"),
        *("similar-identifiers", "copied-rows"),
    }
    stored = json.dumps(mine.imports.get().notices, ensure_ascii=False).casefold()
    assert [each for each in ("zo\u00eb", "99", "6.25", "83", "57") if each in stored] == []
    notices = import_notices(mine, Dataset.REAL)
    assert {cure.option for notice in notices for cure in notice.cures} == {"weights"}
    StoredValuation.objects.all().delete()
    assert said(mine) == []


def test_the_command_imports_choices_and_shows_the_reading(mine, run):
    assert "A for the first state" in run("id,state_A,state_B,choice\np,21,33,A", "--method=choice")
    assert list(StoredValuation.objects.values_list("method", "other", "value")) == [
        ("choice", "33", 1)
    ]
