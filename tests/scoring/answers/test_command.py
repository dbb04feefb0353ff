"""What `score` writes and says, and that Python says the same."""

import datetime
import inspect
import logging
import pickle
import warnings
from math import nan

import pandas as pd
import pyreadstat
import pytest
from python_calamine import CalamineWorkbook

import equipoise
from elicitation.notices import InputError
from scoring.management.commands.score import Command
from scoring.valuesets.opening_answers import SCORING_OPTIONS
from tests.scoring.answers.conftest import SMALL, codes, score

GAPS = "id,walk,ache\n1,1,1\n2,9,1\n3,2,\n4,9,2\n"
JOINED = "id,walk,ache\n1,3,1\nid,ache,walk\n2,1,3\n3,2,1\n"
QUALTRICS = (
    'ResponseId,state\nResponse ID,Card\n"{""ImportId"":""_recordId""}","{""ImportId"":""c""}"\n'
    "p1,21\np2,12\n"
)


def test_joined_files_and_further_headings(file, command):
    assert command(file(JOINED)).numbers() == pytest.approx([0.6, 0.6, 0.8])
    run = command(file(QUALTRICS), "--strict")
    assert (run.column("ResponseId"), run.numbers()) == (["p1", "p2"], pytest.approx([0.9, 0.8]))


@pytest.mark.parametrize(
    ("text", "utilities"),
    [
        (JOINED, [0.6, nan, 0.6, 0.8]),
        (QUALTRICS, [nan, nan, 0.9, 0.8]),
        ("id,state\n,\n1,21\n,\n", [nan, 0.9, nan]),
    ],
)
def test_scores_line_up_with_a_data_frames_rows(file, text, utilities):
    frame = pd.read_csv(file(text))
    assert list(frame.assign(**score(frame))["utility"]) == pytest.approx(utilities, nan_ok=True)


@pytest.mark.parametrize("out", [None, "out.csv", "out.xlsx", "out.sav"])
def test_strict_names_the_rows_and_writes_nothing(file, command, tmp_path, out):
    with pytest.raises(InputError, match="rows 3, 4, 5") as refusal:
        command(file(GAPS), "--strict", *(["--out", tmp_path / out] if out else []))
    assert [notice.place.row for notice in refusal.value.notices] == [None, 3, 4]
    assert not command.out.getvalue()
    assert {path.name for path in tmp_path.iterdir()} == {"answers.csv", "set.json"}
    assert "--missing 9" in command.errors.getvalue()


def test_csv_for_excel(file, command, tmp_path):
    path = file("who,state\nZoë,21\n")
    wanted = "\ufeffwho,state,utility,value_set,note\r\nZoë,21,0.9,small,\r\n"
    assert command(path, "--format", "excel-csv").text == wanted
    command(path, "--format", "excel-csv", "--out", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == wanted.encode()
    for options in (["--format", "xlsx"], ["--format", "sav", "--out", tmp_path / "out.csv"]):
        with pytest.raises(InputError, match="this makes a"):
            command(path, *options)


def test_numbers_dates_and_labels_keep_their_types(command, tmp_path):
    day = datetime.date(2022, 3, 1)
    given = pd.DataFrame({"id": ["007"], "arm": [2.0], "age": [44.5], "seen": [day], "state": [21]})
    about = {"variable_value_labels": {"arm": {2: "Exercise"}}, "column_labels": {"arm": "Arm"}}
    pyreadstat.write_sav(given, tmp_path / "in.sav", **about)
    for name, read in (("out.sav", pyreadstat.read_sav), ("out.dta", pyreadstat.read_dta)):
        command(tmp_path / "in.sav", "--out", tmp_path / name)
        frame, meta = read(tmp_path / name)
        assert list(frame.iloc[0])[:6] == ["007", 2, 44.5, day, 21, 0.9]
        assert meta.variable_value_labels == {"arm": {2: "Exercise"}}
        assert meta.column_names_to_labels["arm"] == "Arm"
    command(tmp_path / "in.sav", "--out", tmp_path / "out.xlsx")
    row = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()[1]
    assert [row[0], *row[2:6]] == ["007", 44.5, day, 21, 0.9]


def test_what_the_value_set_has_to_say_is_printed_once(file, command):
    practice = SMALL.model_copy(update={"simulated": True})
    assert command(file("state\n21\n"), value_set=practice).errors.count("SIMULATED") == 1
    assert "Warning" not in command(file("state\n21\n")).errors


def test_python_takes_every_option_of_the_command():
    flags = {action.dest for action in Command().create_parser("equipoise", "score")._actions}
    assert set(SCORING_OPTIONS) <= flags
    keywords = set(inspect.signature(equipoise.score).parameters)
    assert keywords == {"answers", "value_set", *SCORING_OPTIONS}
    assert {name for name in flags if name.startswith("value_set_")} <= keywords


def test_python_warns_at_the_callers_line_in_its_own_words(caplog):
    with pytest.warns(equipoise.EquipoiseWarning, match="pass first_code=0") as caught:
        equipoise.score([[0, 1], [1, 1]], SMALL)
    (found,) = caught
    assert (found.filename, found.message.notice.code) == (__file__, "zero-codes")
    assert pickle.loads(pickle.dumps(found.message)).notice == found.message.notice
    with warnings.catch_warnings(), caplog.at_level(logging.WARNING, "equipoise"):
        warnings.simplefilter("error")
        result = equipoise.score([[77, 1], [1, 1]], SMALL)
    assert codes(result) == ["possible-missing-codes", "rows-unscored"]
    assert "pass missing=['77']" in caplog.text


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: score({"q_walk": [1], "ache": [1]}), "pass columns={'walk': 'q_walk'}"),
        (lambda: score(["21", "44"], strict=True), "leave out the argument strict"),
        (lambda: score(["21"], reverse="mood"), "reverse: 'mood' is no item"),
        (lambda: score(["21"], first_code=2), "first_code: "),
        (lambda: score(["21"], "aqol-4d", instrument="starter"), "the argument instrument"),
        (lambda: equipoise.load_value_set("aqol-4d", most="2"), "the argument most"),
    ],
)
def test_errors_name_arguments_and_never_flags(call, words):
    with pytest.raises(equipoise.InputError) as refusal:
        call()
    assert words in str(refusal.value)
    assert "--" not in str(refusal.value)
