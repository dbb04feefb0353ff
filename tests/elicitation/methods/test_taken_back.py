"""An answer that is taken back and never replaced stays in the data, but out of fits and flags."""

import csv
import io

import pytest

from elicitation.actions.interviews import start_interview, take_step
from elicitation.actions.retention import imported_columns
from elicitation.exports import export_file
from elicitation.models import Act
from elicitation.monitoring.roster import load_roster
from tests.cast import make_study
from tests.elicitation.methods.test_checks import HALF, SEVEN, TWO, begun, play, protocol_of
from tests.elicitation.monitoring.made import visit

REVIEW = {"name": "review", "kind": "review", "of": "main", "board": True}
SHOWN = ("raw", "first_raw", "query", "changes", "moves", "excluded", "extras")


def stored(sitting):
    return [tuple(row[name] for name in SHOWN) for row in sitting.rows(0)]


@pytest.mark.parametrize(
    ("answers", "kept"),
    [
        (f"{HALF} change", (0.5, 0.5, "", 1, 3)),
        (f"{HALF} change {SEVEN} change", (0.7, 0.5, "", 2, 7)),
        ("B revise", (1, 1, "dominated", 1, 1)),
        (f"{TWO} yes {HALF} revise-1", (0.2, 0.2, "order", 1, 4)),
        (f"{HALF} yes {TWO} yes move:0:2.5 done revise-1", (0.5, 0.5, "review", 1, 3)),
    ],
)
def test_it_is_kept_until_a_new_answer_is_whole(answers, kept):
    again = play(begun(REVIEW, tasks=["21", "32"]), answers)
    assert stored(again) == [(*kept, True, {"taken_back": "1"})]
    for left in (again.skip(4), again.answer(["A"], 4), play(again, "A B").skip()):
        assert left.rows(0) == again.rows(0)
    (row,) = play(again, "A B B B same yes").rows(0)
    assert (row["first_raw"], row["excluded"], row["extras"]) == (kept[1], False, None)
    assert row["raw"] > 0.7


def test_practice_and_a_task_with_no_whole_answer_leave_no_row():
    assert not stored(play(begun(practice=True), HALF, "change").skip())
    assert not stored(play(begun(), "A B").skip())


def test_after_a_break_off_it_is_exported_and_shown_but_raises_no_flag(owner):
    study = make_study(owner, protocol_of(tasks=["21", "33"]))
    interview = start_interview(study=study, mode="led", interviewer=owner, seed=1)
    for choice in f"{TWO} yes B revise A".split():
        assert take_step(interview=interview, step=interview.step, sent=[choice], seconds=60)
    assert take_step(interview=interview, step=interview.step, act=Act.BREAK_OFF)
    content = b"".join(export_file(study, study.dataset, "valuations", "csv").content)
    rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    assert [(r["state"], float(r["value"]), r["excluded"], r["taken_back"]) for r in rows] == [
        ("21", 0.2, "0", ""),
        ("33", 1, "1", "1"),
    ]
    assert load_roster(study, study.dataset).flags_of(0) == []
    assert imported_columns(study) == []
    whose = study.pk, interview.respondent_id
    assert "Taken back" in visit(owner, "respondent", *whose).text
    assert "1.000 was taken back" in visit(owner, "replay", *whose, 2).text
