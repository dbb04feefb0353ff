"""Which PostgreSQL runs a data folder, moving to another, and refusing an unsuitable server."""

import os
import tempfile
from pathlib import Path

import psycopg
import pytest
from django.db import connection

from elicitation.notices import InputError
from equipoise import database
from equipoise.postgres import Postgres, outside, programs
from tests.equipoise.processes import equipoise

RELEASED_BACKUP = Path(__file__).parents[1] / "lasting" / "format-1" / "backup.zip"


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("EQUIPOISE_", "DATABASE_URL"))]:
        monkeypatch.delenv(name)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Pretend that the computer has these versions, and no others."""

    def install(*versions):
        folders = [tmp_path / version for version in versions]
        for folder in folders:
            folder.mkdir(exist_ok=True)
            (folder / "initdb").touch()
            (folder / "postgres").write_text(f"#!/bin/sh\necho '(PostgreSQL) {folder.name}'\n")
            (folder / "postgres").chmod(0o700)
        monkeypatch.setattr(programs, "_own_folders", lambda: folders)

    return install


def made_by(tmp_path, major):
    (tmp_path / "PG_VERSION").write_text(f"{major}\n")
    return programs.for_folder(tmp_path)


def test_a_new_folder_gets_the_computers_newest_and_else_the_bundled_copy(installed):
    installed("15.9", "17.2", "17.10", "14.1")
    assert programs.for_new_folder().folder.name == "17.10"
    installed("14.1")
    assert programs.for_new_folder().is_bundled


def test_an_old_folder_gets_its_own_version(installed, tmp_path, monkeypatch):
    installed("15.9", "17.2")
    assert made_by(tmp_path, 15).folder.name == "15.9"
    assert made_by(tmp_path, 18).is_bundled
    with pytest.raises(InputError, match=r"belongs to PostgreSQL 19.*17\.2.*move_database"):
        made_by(tmp_path, 19)
    monkeypatch.setenv(programs.SETTING, str(tmp_path / "17.2"))
    with pytest.raises(InputError, match=r"belongs to PostgreSQL 15, but .*move_database"):
        made_by(tmp_path, 15)
    monkeypatch.setenv(programs.SETTING, str(tmp_path / "nothing"))
    with pytest.raises(InputError, match="the folder that holds postgres and initdb"):
        programs.for_new_folder()


def test_a_released_backup_moves_to_another_version_and_the_old_files_stay(monkeypatch):
    def count(table):
        with (server := Postgres(folder)).running(), psycopg.connect(server.url) as database:
            rows = database.execute(f"SELECT count(*), upper('é') FROM {table}").fetchone()
            return database.info.server_version // 10_000, *rows

    other = next(each for each in programs.available() if each.major != programs.MAJOR_VERSION)
    with tempfile.TemporaryDirectory() as name:
        monkeypatch.setenv("EQUIPOISE_DATA_DIR", str(folder := Path(name).resolve()))
        monkeypatch.setenv(programs.SETTING, "bundled")
        assert equipoise("restore", str(RELEASED_BACKUP)).returncode == 0
        _, answers, _ = count("elicitation_answer")
        monkeypatch.setenv(programs.SETTING, str(other.folder))
        moved = equipoise("move_database")
        assert moved.returncode == 0, moved.stderr
        assert count("elicitation_answer") == (other.major, answers, "É")
        assert answers > 0
        assert [path.read_text() for path in folder.glob("postgres-18-*/PG_VERSION")] == ["18\n"]
        with Postgres(folder).alone(), pytest.raises(InputError, match="in use"):
            Postgres(folder).alone().__enter__()


@pytest.mark.django_db(transaction=True)
def test_an_outside_database_must_be_in_utf8(monkeypatch):
    assert outside.server_faults() == []
    assert [fault.code for fault in outside.faults_of(13, "UTF8")] == ["old-postgres"]
    name = f"{connection.settings_dict['NAME']}_ascii"
    options = "TEMPLATE template0 ENCODING SQL_ASCII LOCALE 'C' LOCALE_PROVIDER libc"
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name} {options}")
    with monkeypatch.context() as patched:
        patched.setitem(connection.settings_dict, "NAME", name)
        patched.setenv("DATABASE_URL", "set")
        patched.setattr(database, "unwind_on_stop_signals", lambda: None)
        assert "SQL_ASCII" in outside.deployment_check()[0].msg
        with pytest.raises(InputError, match="--encoding UTF8"), database.available():
            pass
    with connection.cursor() as cursor:
        cursor.execute(f"DROP DATABASE {name}")
