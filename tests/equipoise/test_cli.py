"""The command as users run it, in processes of its own."""

import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from elicitation.notices import InputError
from equipoise import cli, environment
from equipoise.postgres import Postgres
from tests.equipoise.processes import MANAGE, equipoise, eventually, free_port, opens


@pytest.fixture
def data(monkeypatch):
    """A data folder that is not made yet, with a name too long for a socket's path."""
    for name in [name for name in os.environ if name.startswith(("EQUIPOISE_", "DATABASE_URL"))]:
        monkeypatch.delenv(name)
    with tempfile.TemporaryDirectory() as parent:
        folder = Path(parent).resolve() / ("données, 2026 " + "x" * 80)
        monkeypatch.setenv("EQUIPOISE_DATA_DIR", str(folder))
        yield folder


def test_help_lists_our_commands_first():
    text = cli.overview()
    assert text.index("  serve ") < text.index("  restore ") < text.index("migrate")


def test_a_mistyped_command_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean serve"):
        cli.run("serv", [])


@pytest.mark.parametrize("arguments", [["serve", "--host=0.0.0.0"], ["backup", "out.zip"]])
def test_a_refusal_makes_no_data_folder(data, arguments):
    with pytest.raises(InputError, match="EQUIPOISE_"):
        cli.run(arguments[0], arguments[1:])
    assert not data.exists()


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("DATABASE_URL", "sqlite:///data.db", environment.database),
        ("DATABASE_URL", "postgres://ada:sesame@localhost:port/db", environment.database),
        ("EQUIPOISE_URL", "values.example.org", environment.public_url),
        ("EQUIPOISE_URL", "https://example.org/values", environment.public_url),
    ],
)
def test_a_bad_variable_is_named(monkeypatch, name, value, read):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name) as refusal:
        read()
    assert "sesame" not in str(refusal.value)


def test_a_file_command_needs_no_data_folder(data, tmp_path):
    (tmp_path / "answers.csv").write_text("state\n1111\n")
    result = equipoise("score", str(tmp_path / "answers.csv"), "--value-set=hui1-1982")
    assert result.stdout.splitlines()[1].startswith("1111,1")
    assert not data.exists()


def test_production_settings_pass_djangos_deployment_check(data, monkeypatch):
    monkeypatch.setenv("EQUIPOISE_URL", "https://values.example.org")
    monkeypatch.setenv("EQUIPOISE_SECRET_KEY", os.urandom(32).hex())
    monkeypatch.delenv("DJANGO_ALLOW_ASYNC_UNSAFE")
    result = equipoise("check", "--deploy", "--fail-level=WARNING")
    assert result.returncode == 0, result.stderr
    assert not data.exists()


def test_serve_starts_restarts_and_stops_everything(data, tmp_path, monkeypatch):
    """The other tests use the computer's own PostgreSQL, if it has one."""
    monkeypatch.setenv("EQUIPOISE_POSTGRES_BIN", "bundled")
    port = free_port()
    log = tmp_path / "log"
    with log.open("w") as output:
        command = [*MANAGE, "serve", f"--port={port}", "--workers=1"]
        serve = psutil.Popen(command, stdout=output, stderr=output)
    try:
        eventually(lambda: "Ctrl-C" in log.read_text() or serve.poll() is not None)
        assert "one-time link" in log.read_text()
        assert "(the copy that comes with Equipoise)" in log.read_text()
        link = re.search(r"http://\S+/account/first/\S+", log.read_text())[0]
        assert opens(link)
        postgres = Postgres(data)
        for private in (data / "secret-key", postgres.cluster, postgres.sockets):
            assert private.stat().st_mode & 0o077 == 0

        joined = equipoise("backup", str(tmp_path / "backup.zip"))
        assert joined.returncode == 0, joined.stderr
        assert opens(f"http://127.0.0.1:{port}/healthz")

        assert len(serve.children()) == 3
        for child in serve.children():
            child.kill()
        eventually(lambda: log.read_text().count("Starting it again") >= 3 and opens(link))
        family = serve.children(recursive=True)
    finally:
        with suppress(psutil.NoSuchProcess):
            serve.terminate()
        status = serve.wait(60)
    assert status == 0
    assert "Traceback" not in log.read_text()
    assert not postgres.process()
    eventually(lambda: not any(map(is_alive, family)))


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
