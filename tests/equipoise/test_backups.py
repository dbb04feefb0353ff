import json
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import DatabaseError
from django.db.models import F

from elicitation.actions.accounts import create_account
from elicitation.models import Answer, User
from elicitation.notices import InputError
from equipoise.backups import MANIFEST, back_up, restore
from tests.cast import play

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
    back_up(backup)
    before = everything()
    create_account(username="later", password=None)
    with pytest.raises(InputError, match="--overwrite"):
        restore(backup, overwrite=False)
    assert User.objects.filter(username="later").exists()
    restore(backup, overwrite=True)
    assert everything() == before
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
