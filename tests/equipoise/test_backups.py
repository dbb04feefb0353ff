import json
import os
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import DatabaseError
from django.db.models import F

from elicitation.actions.accounts import create_account
from elicitation.actions.amendments import edit_protocol
from elicitation.actions.uploads import keep_upload
from elicitation.fieldwork.encryption import is_encrypted
from elicitation.models import Answer, Study, User
from elicitation.notices import InputError
from equipoise import automatic_backups, database
from equipoise.backups import MANIFEST, back_up, restore
from tests.cast import play, signed_in

pytestmark = pytest.mark.django_db(transaction=True)


def everything():
    models = apps.get_models(include_auto_created=True)
    return {model: list(model._base_manager.order_by("pk").values()) for model in models}


@pytest.fixture
def backup(tmp_path):
    User.objects.create(username="李-ada", first_name="tab\t, line\n, \\N and \\.")
    back_up(tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def rewrite(path, name, change):
    with ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, change(content) if member == name else content)


def test_restoring_gives_the_same_rows_but_only_when_told_to_overwrite(interview, backup):
    play(interview, until=lambda offer: interview.step > 5)
    study = interview.respondent.study
    edit_protocol(study=study, protocol=study.protocol.changed(title="New"), user=None, change="")
    back_up(backup)
    before = everything()
    create_account(username="later", password=None)
    with pytest.raises(InputError, match="--overwrite"):
        restore(backup, overwrite=False)
    assert User.objects.filter(username="later").exists()
    restore(backup, overwrite=True)
    assert everything() == before
    assert Study.objects.get(pk=study.pk).draft.protocol.title == "New"
    assert create_account(username="next", password=None).pk == before[User][-1]["id"] + 1
    with pytest.raises(DatabaseError):
        Answer.objects.update(step=F("step") + 100)


def test_a_backup_is_private_and_is_not_replaced_unasked(backup):
    assert backup.stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="exists"):
        call_command("backup", str(backup))
    assert list(backup.parent.iterdir()) == [backup]


def test_a_damaged_backup_changes_nothing(backup):
    before = everything()
    rewrite(backup, "elicitation_user.tsv", lambda content: b"")
    with pytest.raises(InputError, match="damaged"):
        restore(backup, overwrite=True)
    backup.write_bytes(backup.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        restore(backup, overwrite=True)
    assert everything() == before


def test_a_backup_from_a_later_release_is_refused(backup):
    def later(content):
        manifest = json.loads(content)
        manifest["migrations"].append(["elicitation", "9999_later"])
        return json.dumps(manifest)

    rewrite(backup, MANIFEST, later)
    with pytest.raises(InputError, match="newer Equipoise"):
        restore(backup, overwrite=True)


def test_a_backup_holds_no_waiting_upload_session_or_failed_sign_in(owner, client, tmp_path):
    keep_upload(owner=owner, name="trial-SECRET.csv", content=b"state\n1111\n")
    session = signed_in(owner).cookies["sessionid"].value
    client.post("/account/sign-in/", {"username": "mistyped-SECRET", "password": "wrong"})
    assert apps.get_model("axes.AccessAttempt").objects.exists()
    back_up(tmp_path / "backup.zip")
    with ZipFile(tmp_path / "backup.zip") as archive:
        text = b"".join(map(archive.read, archive.namelist())).decode()
    assert "olive" in text
    assert "SECRET" not in text
    assert session not in text


def test_an_encrypted_backup_needs_its_passphrase(owner, tmp_path, monkeypatch):
    path = tmp_path / "backup.zip.age"
    with pytest.raises(InputError, match="Set EQUIPOISE_PASSPHRASE"):
        call_command("backup", str(path), "--encrypt")
    monkeypatch.setenv("EQUIPOISE_PASSPHRASE", "four words in a row")
    call_command("backup", str(path), "--encrypt")
    assert is_encrypted(path.read_bytes())
    User.objects.all().delete()
    restore(path, overwrite=True)
    assert User.objects.get().username == "olive"


def test_automatic_backups_come_daily_and_go_by_age(owner, tmp_path, monkeypatch):
    def kept():
        return sorted(file.name.partition("-2")[0] for file in automatic_backups.folder().iterdir())

    def days_pass(days):
        for number, file in enumerate(list(automatic_backups.folder().iterdir())):
            then = file.stat().st_mtime - days * automatic_backups.DAY
            os.utime(file.rename(file.with_stem(f"{file.stem}-{number}")), (then, then))

    monkeypatch.setenv("EQUIPOISE_DATA_DIR", str(tmp_path))
    database.back_up_if_behind()
    assert not automatic_backups.folder().exists()
    automatic_backups.before_migrating()
    automatic_backups.keep_daily()
    automatic_backups.keep_daily()
    assert kept() == ["before-upgrade", "daily"]
    days_pass(13)
    automatic_backups.keep_daily()
    assert kept() == ["before-upgrade", "daily", "daily"]
    days_pass(1)
    automatic_backups.keep_daily()
    assert kept() == ["daily", "daily"]
