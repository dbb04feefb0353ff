"""Collapsed rating anchors, from the interview to the dashboard, the export and a file."""

import csv
import io
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import call_command

from elicitation.actions.interviews import start_interview, take_step
from elicitation.exports import export_file
from elicitation.instruments.files import instrument_rows
from elicitation.models import Act, Interview, Stage, StoredValuation
from elicitation.monitoring.roster import load_roster
from elicitation.quality import Limits, collapsed_anchors, flag_evidence
from elicitation.tables import write_table
from elicitation.valuations import Valuations
from tests.cast import make_study, play
from tests.elicitation.quality.test_flags import THREE, row

# The ratings of full health, of the state and of dead.
PAGES = {
    "sound": (95, 40, 5),
    "collapsed": (95, 40, 90),
    "hidden": (95, 93, 90),
    "alike": (50, 40, 50),
    "reversed": (10, 40, 90),
}
FLAGGED = {"collapsed", "hidden", "alike", "reversed"}


@pytest.fixture
def rated(owner, everything):
    protocol = everything.changed(sections=[everything.by_name["rate"]])
    study = make_study(owner, protocol, stage=Stage.PILOT)
    for code, marks in PAGES.items():
        interview = start_interview(study=study, mode="self")
        interview.respondent.code = code
        interview.respondent.save()
        given = dict(zip(("11", "21", "dead"), marks, strict=True))
        play(interview, answer=lambda sitting: [str(given[sitting.position.offer.subjects[0]])])  # noqa: B023
    return study


def gaps():
    rows = StoredValuation.objects.order_by("respondent")
    return list(rows.values_list("respondent__code", "state", "value", "anchor_gap", "excluded"))


def test_each_rating_records_the_gap_between_its_anchors(rated):
    assert gaps() == [
        ("sound", "21", pytest.approx(35 / 90), 90, False),
        ("collapsed", "21", -10, 5, False),
        ("hidden", "21", 0.6, 5, False),
        ("alike", "dead", 0, 0, True),
        ("reversed", "21", 0.625, -80, True),
    ]


def test_undo_takes_back_the_record_of_anchors_rated_alike(rated):
    interview = rated.respondents.get(code="alike").interview
    assert take_step(interview=interview, step=interview.step, act=Act.UNDO)
    assert not interview.respondent.valuations.exists()


def test_the_migration_gives_stored_interviews_the_same_gaps(rated):
    fresh = gaps()
    StoredValuation.objects.filter(anchor_gap=0).delete()
    StoredValuation.objects.update(anchor_gap=None)
    for interview in Interview.objects.all():  # A task then had five fields.
        Interview.objects.filter(pk=interview.pk).update(plan=[t[:5] for t in interview.plan])
    import_module("elicitation.migrations.0007_anchor_gap").record_gaps(apps, None)
    assert gaps() == fresh


def test_the_dashboard_and_the_exported_file_flag_the_same_people(rated, tmp_path):
    roster = load_roster(rated, rated.dataset)
    assert set(roster.code[roster.profiles.flags["collapsed-anchors"]]) == FLAGGED

    file, instrument, out = tmp_path / "values.csv", tmp_path / "items.csv", io.StringIO()
    file.write_bytes(b"".join(export_file(rated, rated.dataset, "valuations", "csv").content))
    instrument.write_bytes(
        b"".join(write_table(*instrument_rows(rated.protocol.instrument), "csv"))
    )
    call_command("quality", str(file), instrument=str(instrument), format="csv", stdout=out)
    found = csv.DictReader(io.StringIO(out.getvalue()))
    assert {each["respondent"] for each in found if "collapsed-anchors" in each["flags"]} == FLAGGED


def test_a_file_marks_every_rating_of_the_page_and_no_other_row():
    rows = Valuations.from_rows(
        [
            *(row("222", -10, "rating", task=1), row("112", 0.6, "rating", task=1)),
            *(row("121", 0.6, "rating", task=2), row("333", -19, "tto")),
            row("112", 0.6, "rating", task=1, who="q"),
        ]
    )
    assert collapsed_anchors(THREE, rows).tolist() == [True, True, False, False, False]
    # Values from -10 to 1 leave the anchors at most 100 / 11 points.
    assert collapsed_anchors(THREE, rows, Limits(anchor_gap=9.1)).any()
    assert not collapsed_anchors(THREE, rows, Limits(anchor_gap=9)).any()
    (evidence,) = flag_evidence(THREE, rows)["p"]
    assert "at most 9.09 of 100 points apart; 222 got -10" in evidence.text
