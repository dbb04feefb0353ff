"""What the operator can set, and the data folder. Nothing is written until it is needed."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, urlsplit

import dj_database_url
from platformdirs import user_data_path

from elicitation.notices import InputError, error
from equipoise.postgres import Postgres

#: The name by which the database knows our connections.
APPLICATION_NAME = "equipoise"


def data_folder() -> Path:
    named = os.environ.get("EQUIPOISE_DATA_DIR")
    return (Path(named).expanduser() if named else user_data_path("equipoise")).resolve()


def make_data_folder() -> Path:
    folder = data_folder()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as problem:
        raise InputError(
            error(
                "data-folder-unwritable",
                f"The data folder {folder} cannot be written: {problem.strerror}. "
                "Set EQUIPOISE_DATA_DIR to a folder of your own.",
            )
        ) from None
    return folder


def secret_key() -> str:
    """The key from the environment, or else the data folder's, which the first use makes."""
    if key := os.environ.get("EQUIPOISE_SECRET_KEY"):
        return key
    path = data_folder() / "secret-key"
    if not path.exists():
        # Linking a finished file means that processes which start together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=make_data_folder()) as draft:
            draft.write(secrets.token_urlsafe(48))
            draft.flush()
            os.fsync(draft.fileno())
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()


def embedded_postgres() -> Postgres | None:
    """The server in the data folder, unless DATABASE_URL names another."""
    return None if os.environ.get("DATABASE_URL") else Postgres(data_folder())


def backup_days() -> int:
    """How long automatic backups are kept. With 0, none is made."""
    return _whole_number("EQUIPOISE_BACKUP_DAYS", usual=14, least=0, most=36_500)


def idle_minutes() -> int:
    """How long a session lasts without a request."""
    return _whole_number("EQUIPOISE_IDLE_MINUTES", usual=60, least=5, most=525_600)


def _whole_number(name: str, *, usual: int, least: int, most: int) -> int:
    text = os.environ.get(name, "").strip() or str(usual)
    if not (text.isdecimal() and least <= int(text) <= most):
        cause = f"{name} is {text!r}. Give a whole number from {least} to {most}."
        raise InputError(error("bad-setting", cause))
    return int(text)


def second_factor_required() -> bool:
    """A mistyped value must not leave the site unprotected in silence."""
    text = os.environ.get("EQUIPOISE_SECOND_FACTOR", "").strip() or "optional"
    if text not in ("required", "optional"):
        cause = f"EQUIPOISE_SECOND_FACTOR is {text!r}. Give required or optional."
        raise InputError(error("bad-setting", cause))
    return text == "required"


def database() -> dict[str, Any]:
    postgres = embedded_postgres()
    try:
        config = dict(
            dj_database_url.parse(postgres.url if postgres else os.environ["DATABASE_URL"])
        )
    except ValueError:
        config = {}
    if config.get("ENGINE") != "django.db.backends.postgresql" or not config["NAME"]:
        raise InputError(
            error(
                "bad-database-url",
                "DATABASE_URL must look like postgres://USER:PASSWORD@HOST:5432/NAME, with any "
                "special characters in the password percent-encoded. Unset it to use the "
                "embedded database.",
            )
        )
    # Only `run_sql` prepares statements: the ORM binds its parameters itself.
    options: dict[str, Any] = {"connect_timeout": 5, "prepare_threshold": 0}
    options.update(config.get("OPTIONS", {}))  # type: ignore[call-overload]
    options["application_name"] = APPLICATION_NAME
    return {**config, "OPTIONS": options, "CONN_MAX_AGE": None}


def public_url() -> SplitResult | None:
    """The address that people open, where it is not this computer's own."""
    text = os.environ.get("EQUIPOISE_URL", "").rstrip("/")
    if not text:
        return None
    with suppress(ValueError):
        url = urlsplit(text.lower())
        if url.scheme in ("http", "https") and url.hostname and not url.path and url.port != 0:
            return url
    raise InputError(
        error(
            "bad-site-url",
            f"EQUIPOISE_URL is {text!r}. Give the site's address with no path, "
            "such as https://values.example.org.",
        )
    )
