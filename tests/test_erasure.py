"""Erasure is judged by what a backup still holds, and by what a restore brings back."""

from dataclasses import replace
from datetime import timedelta
from importlib import import_module
from io import StringIO
from pathlib import Path
from zipfile import ZipFile

import pytest
from axes.models import AccessAttempt
from django.apps import apps
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from elicitation.actions import links
from elicitation.actions.amendments import edit_protocol, publish_draft
from elicitation.actions.audit import audit
from elicitation.actions.interviews import add_note, start_interview
from elicitation.actions.laptops import collect_interviews
from elicitation.actions.merging import merge_interviews
from elicitation.actions.quality import exclude_respondents, include_respondents
from elicitation.actions.restoring import erase_again, erasures_here
from elicitation.actions.retention import anonymise_study
from elicitation.actions.studies import change_stage, delete_study
from elicitation.actions.uploads import keep_upload
from elicitation.actions.withdrawal import withdraw
from elicitation.exports import export_file
from elicitation.fieldwork.codes import without_codes
from elicitation.models import Answer, Interview, Note, Respondent, Stage, Study, Upload
from elicitation.monitoring.roster import load_roster
from elicitation.notices import InputError
from equipoise.backups import OUR_TABLES, back_up, restore
from equipoise.serving.purging import purge
from scoring.actions import running
from scoring.actions.manuscript import Edit, digest_of, save_passages
from scoring.models import Fit, Goal
from tests.attached import ethics_protocol
from tests.cast import make_study, play, signed_in
from tests.elicitation.actions.test_laptops import laptop
from tests.replies import reply
from tests.scoring.fitted import corner_rows, fill, fitted, store

committing = pytest.mark.django_db(transaction=True)
TYPED, PANEL_ID, SESSION = "My sister has lupus", "member-4711", "session-0815"


@pytest.fixture
def study(owner):
    study = make_study(owner, ethics_protocol())
    back = {"complete": "https://panel.example/done?user={id}"}
    links.set_panel(study=study, parameter="PID", addresses=back, user=owner)
    return study


@pytest.fixture
def panel(study):
    link = links.turn_link_on(study=study, dataset=study.dataset, for_panel=True, user=None)
    return f"{link.get_absolute_url()}?PID={PANEL_ID}&S={SESSION}"


@pytest.fixture
def person(panel):
    """Came from a panel, typed something about themselves, and finished."""
    Client().post(panel)

    def telling(sitting):
        own = {("why_not",): [TYPED], ("age",): ["57.125"]}
        return own.get(sitting.position.offer.subjects) or reply(sitting)

    return play(Interview.objects.get(), answer=telling).respondent


def secrets_of(person):
    return [person.code, person.token, person.interview.watch_token, TYPED, PANEL_ID, SESSION]


def in_a_backup(folder, texts):
    back_up(folder / "searched.zip")
    with ZipFile(folder / "searched.zip") as archive:
        whole = b"".join(map(archive.read, archive.namelist())).decode().lower()
    return [text for text in texts if text.lower() in whole]


def exclude(study, user, reason, *people):
    exclude_respondents(study=study, ids=[each.pk for each in people], reason=reason, user=user)


def log_of(study):
    return [each.full_text for each in study.audit_entries.order_by("pk")]


@committing
def test_a_backup_holds_nothing_that_they_gave_or_that_was_written_about_them(
    study, person, owner, tmp_path
):
    other = play(start_interview(study=study, mode="led", interviewer=owner))
    add_note(interview=person.interview, step=1, text="Phoned us in tears", user=owner)
    add_note(interview=other, step=1, text=f"Lives with {person.code.lower()}.", user=owner)
    exclude(study, owner, "Seemed drunk", person)
    include_respondents(study=study, ids=[person.pk], user=owner)
    exclude(study, owner, f"Copied by {person.code}", person, other.respondent)
    audit(study=study, user=owner, topic="laptop", text=f"{person.code} went on both here and")
    for _ in range(2):
        signed_in(owner).get(reverse("respondent", args=[study.pk, person.pk]))
    assert log_of(study).count(f"Viewed a respondent: {person.code}") == 1
    fill(study)
    fit = fitted(study)
    assert person.code in [each.respondent for each in fit.result.exclusions]
    everything = [*secrets_of(person), "57.125", "in tears", "Seemed drunk"]
    assert in_a_backup(tmp_path, everything) == everything

    Client().post(reverse("withdraw_self", args=[person.token]))
    assert in_a_backup(tmp_path, everything) == []
    assert Note.objects.get().text == "Lives with (erased)."
    kept = f"Excluded 2 from the real data: {other.respondent.code}. Reason: Copied by (erased)"
    assert kept in log_of(study)
    after = Fit.objects.get().result
    assert after.model_dump(exclude={"exclusions"}) == fit.result.model_dump(exclude={"exclusions"})
    with pytest.raises(IntegrityError, match="cannot change"), transaction.atomic():
        Fit.objects.update(error="Anything else")


def test_someone_who_withdraws_during_a_fit_is_not_named_in_it(owner, monkeypatch):
    study, compute = make_study(owner), running._compute
    fill(study, prefix="")
    exclude(study, owner, "Asleep", *study.respondents.filter(code__in=["17", "18"]))

    def meanwhile(*given):
        outcome = compute(*given)
        withdraw(respondent=study.respondents.get(code="17"), user=owner)
        return outcome

    monkeypatch.setattr(running, "_compute", meanwhile)
    assert [each.respondent for each in fitted(study).result.exclusions] == ["(erased)", "18"]
    assert "Excluded 2 from the real data: 18. Reason: Asleep" in log_of(study)


def test_opening_someone_elses_interview_is_logged_as_a_view(study, interview, researcher):
    for user in (interview.interviewer, researcher):
        signed_in(user).get(reverse("interview", args=[study.pk, interview.pk]))
    views = study.audit_entries.filter(topic="view")
    assert [(each.author, each.mentions.get().respondent) for each in views] == [
        (researcher.username, interview.respondent)
    ]


def test_only_a_whole_code_that_is_no_plain_number_is_replaced():
    scrub = without_codes(["P01", "17", "a.b@c.org"])
    assert scrub("p01, P010, 17 and A.B@c.org.") == "(erased), P010, 17 and (erased)."


def test_what_the_first_release_left_behind_is_mended(owner):
    study = make_study(owner)
    fill(study)
    exclude(study, owner, "Asleep", *study.respondents.filter(code__in=["P01", "P02"]))
    fitted(study)
    for topic, text in (
        ("exclusion", "Excluded 1 from the real data: P01. Reason: Has dementia"),
        ("exclusion", "Excluded 2 from the real data: P01, P03. Reason: Hurried. Reason: both"),
        ("exclusion", "Included again 1 from the real data: P01"),
        ("laptop", "Merged a. RABC-23456 went on both here and as RABC-23456-laptop."),
    ):
        audit(study=study, user=owner, topic=topic, text=text)
    study.respondents.filter(code="P01").delete()
    study.withdrawals.create(interview_uuid=study.uuid)
    connection.check_constraints()
    with connection.schema_editor() as editor:
        for app in ("elicitation", "scoring"):
            (file,) = Path(apps.get_app_config(app).path).glob("migrations/*_the_withdrawn.py")
            import_module(f"{app}.migrations.{file.stem}").forget(apps, editor)
    assert log_of(study)[-4:] == [
        "Excluded 1 from the real data",
        "Excluded 2 from the real data: P03. Reason: Hurried. Reason: both",
        "Included again 1 from the real data",
        "Merged a. (erased) went on both here and as (erased).",
    ]
    assert [each.respondent for each in Fit.objects.get().result.exclusions] == ["(erased)", "P02"]


@committing
def test_no_restore_brings_back_someone_who_withdrew(study, person, panel, owner, tmp_path):
    fill(study, people=2, prefix="Imported-")
    gone = [*secrets_of(person), "Imported-00"]
    back_up(tmp_path / "old.zip")
    for each in (person, study.respondents.get(code="Imported-00")):
        withdraw(respondent=each, user=owner)
    assert restore(tmp_path / "old.zip", overwrite=True).withdrawn_since == 2
    assert in_a_backup(tmp_path, gone) == []
    assert "You cannot take part again" in Client().post(panel).text


@committing
def test_no_restore_undoes_the_anonymising_or_deleting_of_a_study(study, person, owner, tmp_path):
    fill(study, people=2, prefix="Patient-")
    doomed, untouched = make_study(owner), make_study(owner)
    fill(doomed, prefix="Doomed-")
    fitted(doomed)
    back_up(tmp_path / "old.zip")
    for each in (study, doomed):
        change_stage(study=each, stage=Stage.CLOSED, user=owner)
    anonymise_study(study=study, typed_name=study.name, remove=["age"], user=owner)
    delete_study(study=doomed, typed_name=doomed.name)
    assert restore(tmp_path / "old.zip", overwrite=True).erased_since == (0, 1, 1)
    assert in_a_backup(tmp_path, [*secrets_of(person), "57.125", "Patient-", "Doomed-"]) == []
    assert dict(Study.objects.values_list("pk", "stage")) == {
        study.pk: Stage.CLOSED,
        untouched.pk: Stage.LIVE,
    }

    # Of two anonymisations, a backup that was made between them needs only the second.
    with transaction.atomic():
        anonymise_study(study=study, typed_name=study.name, remove=["sex"], user=owner)
        erasures = erasures_here()
        transaction.set_rollback(True)
    assert "sex" in Interview.objects.get().attributes
    assert [erase_again(erasures) for _ in range(2)] == [(0, 0, 1), (0, 0, 0)]
    assert "sex" not in Interview.objects.get().attributes


@committing
def test_the_list_beside_the_backups_keeps_erasures_when_the_database_is_lost(
    study, person, owner, tmp_path
):
    def command(*arguments):
        call_command(*map(str, arguments), stderr=(said := StringIO()))
        return said.getvalue()

    def lose_the_database():
        call_command("flush", interactive=False)

    draft, old = make_study(owner), tmp_path / "old.zip"
    gone, listed = secrets_of(person), tmp_path / "equipoise-erasures.json"
    command("backup", old)
    assert not listed.exists()
    withdraw(respondent=person, user=owner)
    delete_study(study=draft, typed_name=draft.name)
    digest = study.withdrawals.get().panel_digest
    command("backup", "--erasures-only", tmp_path)
    assert [text for text in (*gone, digest, study.name) if text in listed.read_text()] == []

    lose_the_database()
    command("backup", tmp_path / "empty.zip")  # A site that knows nothing leaves the list whole.
    assert "stay erased: 1. Studies that stay deleted: 1." in command("restore", old)
    assert (in_a_backup(tmp_path, gone), list(Study.objects.all())) == ([], [study])
    assert study.withdrawals.get().panel_digest == digest

    listed.write_text("{")
    with pytest.raises(InputError, match="damaged"):
        command("restore", old)


def test_deleting_a_laptops_copy_says_nothing_of_the_main_study(study):
    with laptop(study) as copy:
        delete_study(study=copy, typed_name=copy.name)
        erasures = erasures_here()
    assert erase_again(erasures) == (0, 0, 0)
    assert Study.objects.get() == study


def test_a_laptop_brings_back_neither_the_person_nor_their_code(study, owner):
    with laptop(study) as copy:
        user = copy.members.get().user
        one, two = (play(start_interview(study=copy, mode="led", interviewer=user)) for _ in "12")
        add_note(interview=two, step=1, text=f"Next door to {one.respondent.code}", user=user)
        file = {"name": "a", "content": collect_interviews(study=copy, user=None).content}
    merge_interviews(study=study, user=None, **file)
    withdraw(respondent=study.respondents.get(code=one.respondent.code), user=owner)
    assert merge_interviews(study=study, user=None, **file).withdrawn == 1
    assert (Respondent.objects.count(), Note.objects.get().text) == (1, "Next door to (erased)")


def test_a_member_who_finished_and_withdrew_is_paid_and_cannot_start_again(
    study, person, panel, owner
):
    paid = f'href="https://panel.example/done?user={PANEL_ID}"'
    assert paid in Client().post(reverse("withdraw_self", args=[person.token])).text
    for page in (Client().get(panel), Client().post(panel)):
        assert paid in page.text
        assert 'id="start"' not in page.text
    assert not Respondent.objects.exists()
    client, check = signed_in(owner), reverse("withdrawn_members", args=[study.pk])
    assert check in client.get(reverse("links", args=[study.pk])).text
    page = client.post(check, {"identifiers": f"stranger\r\n {PANEL_ID}"})
    assert page.context["found"] == [(PANEL_ID, "Complete")]


@committing
def test_an_anonymised_study_keeps_its_values_and_nothing_that_leads_to_a_person(
    study, person, owner, tmp_path
):
    fill(study, prefix="Patient-")
    add_note(interview=person.interview, step=1, text="Phoned us in tears", user=owner)
    exclude(study, owner, "Seemed drunk", study.respondents.get(code="Patient-01"))
    before, client = fitted(study), signed_in(owner)
    address = reverse("retention", args=[study.pk])
    form = {"anonymise": "", "typed_name": study.name, "remove": ["age"]}
    assert client.post(address, form).status_code == 200
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    assert (
        "type the study&#x27;s name exactly"
        in client.post(address, form | {"typed_name": "x"}).text
    )
    lasted = person.interview.finished - person.interview.started
    assert client.post(address, form).status_code == 302

    gone = [*secrets_of(person), "57.125", "in tears", "Seemed drunk", "Patient-", '"age": "2']
    assert in_a_backup(tmp_path, [*gone, str(person.interview.uuid)]) == []
    interview = Interview.objects.get()
    assert (interview.started.day, interview.finished - interview.started) == (1, lasted)
    assert {each.time.date() for each in Answer.objects.all()} == {interview.started.date()}
    assert interview.attributes["sex"] == "Female"
    assert interview.sitting.position.ending == "complete"
    assert client.get(reverse("respondent", args=[study.pk, person.pk])).status_code == 200
    study = Study.objects.get()
    assert b"Female" in b"".join(export_file(study, study.dataset, "answers", "csv").content)
    assert fitted(study).result.estimates == pytest.approx(before.result.estimates)
    with pytest.raises(InputError, match="stays closed"):
        change_stage(study=study, stage=Stage.LIVE, user=owner)


def test_an_owner_is_reminded_and_then_deletes_a_study_with_real_data(study, person, owner):
    client, today = signed_in(owner), timezone.localdate()
    fill(study)
    fitted(study)
    exclude(study, owner, "Asleep", person)
    for days, reminded in ((31, False), (30, True), (-1, True)):
        client.post(reverse("retention", args=[study.pk]), {"until": today + timedelta(days)})
        for page in (reverse("studies"), study.get_absolute_url()):
            assert ("is to be kept only until" in client.get(page).text) == reminded
    address = reverse("delete_study", args=[study.pk])
    assert "close it first" in client.post(address, {"name": study.name}, follow=True).text
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    client.post(address, {"name": study.name})
    assert not any(model.objects.exists() for model in (Study, Respondent, Answer, Fit))
    assert f"Deleted the study {study.name}" in client.get(reverse("account")).text


@committing
def test_each_erasure_reaches_drafts_manuscripts_forecasts_and_fitted_rows(owner, tmp_path):
    def amend(name):
        protocol = study.working_protocol.changed(name=name)
        edit_protocol(study=study, protocol=protocol, user=owner, change="Renamed")

    study, said = make_study(owner), "Patient-01 and Patient-02 complained"
    rows = corner_rows(study.protocol.instrument, prefix="Patient-")
    store(study, [replace(row, extras={"ward": f"{row.respondent}-ward"[-6:]}) for row in rows])
    exclude(study, owner, "Seemed drunk", study.respondents.get(code="Patient-01"))
    exclude(study, owner, "Fell asleep", study.respondents.get(code="Patient-02"))
    assert fitted(study, cluster="ward").is_done
    load_roster(study, study.dataset)
    amend("Second")
    publish_draft(study=study, user=owner, reason=said, seen=study.draft.digest)
    amend("Third")
    save_passages(study=study, edits={"limitations": Edit(said, digest_of(""))}, user=owner)
    study.sample_size_runs.create(kind="outlook", margin=0.1, error=said)
    Goal.objects.create(study=study, margin=0.1)
    first, second = ["Patient-01", "Seemed drunk"], ["Patient-", "Fell asleep"]
    assert in_a_backup(tmp_path, first + second) == first + second

    kept = study.fitted_rows.count()
    for code in ("Patient-01", "Patient-03"):  # The first was excluded, and so was not fitted.
        withdraw(respondent=study.respondents.get(code=code), user=owner)
    assert (in_a_backup(tmp_path, first + second), study.fitted_rows.count()) == (second, kept - 1)
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    assert study.fitted_rows.filter(content__contains="-ward").exists()
    anonymise_study(study=study, typed_name=study.name, remove=["ward"], user=owner)
    assert in_a_backup(tmp_path, [*second, "-ward"]) == []

    delete_study(study=study, typed_name=study.name)
    ours = [each for each in apps.get_models() if each._meta.db_table.startswith(OUR_TABLES)]
    left = {model.__name__ for model in ours if model._base_manager.exists()}
    assert left == {"User", "Withdrawal", "StudyErasure"}


def test_the_purge_takes_only_what_has_outlived_its_use(owner):
    for name, hours in (("old", 25), ("new", 0)):
        then = timezone.now() - timedelta(hours=hours)
        keep_upload(owner=owner, name=name, content=b"a")
        AccessAttempt.objects.create(username=name, failures_since_start=1)
        AccessAttempt.objects.filter(username=name).update(attempt_time=then)
    Upload.objects.filter(name="old").update(created=timezone.now() - timedelta(hours=25))
    purge()
    assert (Upload.objects.get().name, AccessAttempt.objects.get().username) == ("new", "new")
