"""Files written by the first release. Every later one must read them: never make them again.

The CSV files are what that release exported and scored. Later releases may add columns.
"""

import csv
import io
from pathlib import Path

import pytest
from django.urls import reverse

import equipoise
from elicitation.actions.amendments import edit_protocol, publish_draft
from elicitation.actions.laptops import open_study
from elicitation.actions.merging import merge_interviews
from elicitation.exports import export_file
from elicitation.models import Interview, Status, Study, User
from elicitation.monitoring.versions import version_use
from elicitation.protocols import load_protocol
from equipoise.backups import restore
from scoring.queries.library import value_sets_for
from tests.bot import Bot
from tests.cast import signed_in
from tests.scoring.fitted import fitted
from tests.scoring.replication.packages import run_readme, unpack
from tests.scoring.replication.packages import table as table_of

FILES = Path(__file__).with_name("format-1")
pytestmark = pytest.mark.filterwarnings("ignore:Fitted to SIMULATED")


def rows(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def assert_scores_as_it_did(value_set):
    then = rows((FILES / "scores.csv").read_text())
    now = equipoise.score([row["state"] for row in then], value_set)["utility"]
    assert list(now) == pytest.approx([float(row["utility"]) for row in then], abs=1e-12)


def test_the_value_set_file_scores_the_same():
    assert_scores_as_it_did(equipoise.load_value_set(FILES / "value-set.json"))


def test_the_study_file_opens_on_a_laptop(owner):
    copy = open_study(name="study", content=(FILES / "study.equipoise").read_bytes(), user=owner)
    assert copy.protocol == load_protocol(FILES / "protocol.toml")


@pytest.mark.django_db(transaction=True)
def test_the_backup_migrates_and_its_studies_go_on(tmp_path):
    restore(FILES / "backup.zip", overwrite=False)
    owner = User.objects.get(username="owner")
    simulated, study = Study.objects.order_by("pk")
    assert study.protocol == load_protocol(FILES / "protocol.toml")
    for table in ("valuations", "answers", "respondents"):
        then = rows((FILES / f"{table}.csv").read_text("utf-8"))
        now = rows(b"".join(export_file(study, study.dataset, table, "csv").content).decode())
        assert [{name: row[name] for name in then[0]} for row in now] == then

    for interview in Interview.objects.all():
        stored = interview.respondent.valuations.values_list("task", "state", "raw")
        replayed = [(row.task, row.state, row.raw) for row in interview.sitting.all_results()]
        assert sorted(replayed) == sorted(stored)
    paused = Interview.objects.get(status=Status.PAUSED)
    assert Bot(paused).play().status == Status.COMPLETE

    fit = simulated.fits.get()
    assert signed_in(owner).get(reverse("fit", args=[simulated.pk, 1])).status_code == 200
    address = reverse("fit_replication", args=[simulated.pk, 1])
    files = unpack(signed_in(owner).get(address).getvalue(), tmp_path)
    assert "SIMULATED" in files["README.txt"]
    assert "WARNING" not in files["README.txt"]
    assert run_readme(tmp_path) == pytest.approx(table_of(files["weights.csv"]), abs=1e-9)
    manuscript = signed_in(owner).get(reverse("fit_report", args=[simulated.pk, 1])).text
    assert f"Analysed, {fit.respondents}." in manuscript
    kept = next(entry for entry in value_sets_for(owner) if entry.name == "Kept")
    for value_set in (fit.value_set, kept.value_set, fitted(simulated, **fit.options).value_set):
        assert_scores_as_it_did(value_set)

    back = (FILES / "interviews.equipoise").read_bytes()
    merge_interviews(study=study, name="back", content=back, user=owner)
    assert Interview.objects.get(interviewer_name="laptop").status == Status.COMPLETE

    assert study.draft is None
    edit = {"study": study, "user": owner}
    draft = edit_protocol(**edit, protocol=study.protocol.changed(title="New"), change="Retitled")
    publish_draft(**edit, reason="A better title", seen=draft.digest)
    *_, old, new = version_use(study, study.respondents.all(), unused=True)
    assert (old.reason, old.published, new.reason) == ("", old.saved, "A better title")
