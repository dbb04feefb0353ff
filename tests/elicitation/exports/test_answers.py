"""The table of answers, against one that is made a row at a time, and a download's progress."""

import csv
import io
import json
from datetime import UTC

import pytest
from django.core.management import call_command
from django.urls import reverse

from elicitation.actions.erasure import erasing
from elicitation.actions.interviews import add_note, start_interview, take_step
from elicitation.exports import answers, export_file
from elicitation.management.commands import export
from elicitation.models import Act
from elicitation.monitoring.replay import fates
from elicitation.tables import read_table, workbooks, write_table
from tests.cast import make_study, play, sign_in


@pytest.fixture
def study(owner, everything):
    """Interviews with no step, with a note alone, with undos, a redo and notes, and a plain one."""
    study = make_study(owner, everything)
    _, noted, winding = (start_interview(study=study, mode="led", interviewer=owner) for _ in "abc")
    add_note(interview=noted, step=1, text="=1+1", user=owner)
    play(winding, until=lambda offer: offer.kind == "gamble")
    for text in ('He said "no",\nthen left', "-é"):
        add_note(interview=winding, step=2, text=text, user=owner)
    last = str(max(filter(winding.sitting.can_redo, range(len(winding.sitting.plan)))) + 1)
    for act, sent in ((Act.PAUSE, ()), (Act.REDO, [last]), (Act.UNDO, ()), (Act.UNDO, ())):
        take_step(interview=winding, step=winding.step, act=act, sent=sent, user=owner)
    play(winding)
    with erasing():
        first = winding.answers.filter(step=1)
        first.update(time=first.get().time.replace(microsecond=0))
    play(start_interview(study=study, mode="self"))
    return study


def row_by_row(study):
    for person in study.respondents.order_by("pk"):
        interview, rows = person.interview, []
        steps = list(interview.answers.order_by("step"))
        for note in interview.notes.order_by("time", "pk"):
            about = [note.text, "", note.time.astimezone(UTC), None, note.author]
            rows.append([person.code, note.step, "note", *[None] * 14, *about, "real"])
        for one in steps:
            stands = one.step not in fates(steps) if one.act in ("answer", "skip") else None
            section = interview.plan[one.task - 1][0] if one.task else ""
            rows.append(
                [
                    *(person.code, one.step, one.act, stands, one.task, section),
                    *answers._offer_cells(json.dumps(one.offer)),
                    *answers._choice_cells(json.dumps(one.choice)),
                    *("", one.language, one.time, one.seconds, one.author, "real"),
                ]
            )
        yield from sorted(rows, key=lambda row: row[1])


def test_the_answers_are_those_of_reading_row_by_row(study, monkeypatch):
    expected = b"".join(write_table(answers._COLUMNS, row_by_row(study)))
    rows = list(csv.DictReader(io.StringIO(expected.decode())))
    assert {row["act"] for row in rows} == {"answer", "note", "pause", "redo", "undo"}
    assert {row["stands"] for row in rows} == {"", "0", "1"}
    for size in (1, 100):
        monkeypatch.setattr(answers, "_INTERVIEWS_A_BATCH", size)
        assert b"".join(export_file(study, study.dataset, "answers", "csv").content) == expected


def test_the_command_says_how_far_it_has_got(study, monkeypatch, tmp_path):
    monkeypatch.setattr(export, "_SECONDS_BETWEEN_NEWS", 0)
    monkeypatch.setattr(answers, "_INTERVIEWS_A_BATCH", 3)
    out, said = tmp_path / "answers.xlsx", io.StringIO()
    call_command("export", study.pk, table="answers", out=out, stderr=said)
    assert said.getvalue().splitlines()[:2] == [
        "Writing the answers: 3 of 4 respondents.",
        "Finishing the table of answers.",
    ]


def test_the_page_saves_a_workbook_or_says_why_not(page, study, owner, monkeypatch):
    sign_in(page, owner)
    page.goto(reverse("data", args=[study.pk]))
    link = page.get_by_role("link", name="Answers as Excel")
    with page.expect_download() as download:
        link.click()
    assert download.value.suggested_filename == "Back-pain-real-answers.xlsx"
    table = read_table(download.value.path().read_bytes())
    assert len(list(table.rows())) == len(list(row_by_row(study)))
    page.get_by_text("Downloaded Back-pain-real-answers.xlsx").wait_for()

    monkeypatch.setattr(workbooks, "_MAX_ROWS", 10)
    link.click()
    page.get_by_text("Nothing was downloaded: Excel holds 10 rows").wait_for()
    assert study.audit_entries.filter(topic="export").count() == 1
