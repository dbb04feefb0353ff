"""Whether the server that DATABASE_URL names can hold a study."""

from contextlib import suppress
from typing import Any

import psycopg
from django.core import checks
from django.db import connection

from elicitation.notices import Notice, error

#: Django's own limit. The embedded server asks for more, since it can choose.
MIN_VERSION = 14
CREATE = "createdb --owner USER --template template0 --encoding UTF8 --locale C.UTF-8 NAME"


def server_faults() -> list[Notice]:
    """Nothing if the server cannot be reached, since the first query will say that."""
    # Django's own connection would end in a traceback on an old server.
    with suppress(psycopg.OperationalError):
        with psycopg.connect(**connection.get_connection_params()) as probe:
            major = probe.info.server_version // 10_000
            encoding = probe.info.parameter_status("server_encoding")
        return faults_of(major, encoding or "")
    return []


def faults_of(major: int, encoding: str) -> list[Notice]:
    faults = []
    if major < MIN_VERSION:
        text = (
            f"DATABASE_URL names a server with PostgreSQL {major}. Equipoise needs version "
            f"{MIN_VERSION} or later."
        )
        faults.append(error("old-postgres", text))
    if encoding != "UTF8":
        text = (
            f"The database that DATABASE_URL names has the encoding {encoding}, so it cannot store "
            f"every answer. Make one in UTF8, with: {CREATE}\nIf this one holds studies, save them "
            "with `equipoise backup` first, and restore them into the new one."
        )
        faults.append(error("wrong-database-encoding", text))
    return faults


def deployment_check(**options: Any) -> list[checks.Error]:
    return [checks.Error(fault.text, id=f"equipoise.{fault.code}") for fault in server_faults()]
