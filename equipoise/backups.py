"""A backup is a zip file: every table in PostgreSQL's COPY text form, and a manifest.

It holds no SQL. Restoring builds the tables from the migrations that the manifest names, fills
them, and migrates on, so a backup moves between PostgreSQL versions and into later releases.
The whole file can be encrypted.
"""

import io
import os
import tempfile
import zlib
from pathlib import Path
from typing import IO, Literal
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import psycopg
from django.apps import apps
from django.db import IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone
from psycopg.sql import SQL, Composed, Identifier
from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from elicitation.actions.restoring import ErasedAgain, Erasures, erase_again, erasures_here
from elicitation.fieldwork.encryption import encrypt, is_encrypted
from elicitation.management.passphrases import opened
from elicitation.notices import Cure, InputError, Place, error
from equipoise import __version__
from equipoise.database import migrate, require_known

MANIFEST = "manifest.json"
CHUNK_BYTES = 2**20
OUR_TABLES = ("elicitation_", "scoring_")
#: The start of the name of the folder in which a backup is written.
DRAFT = ".backup-"
#: Tables that are saved empty: files that wait to be read, sessions, failed sign-ins, and the
#: summaries that follow from the valuations.
TRANSIENT = ("elicitation_upload", "django_session", "axes_", "elicitation_storedsummary")
#: What a zip file that is cut short, altered or not ours makes its reader or the database raise.
DAMAGE = (
    BadZipFile,
    EOFError,
    IntegrityError,
    KeyError,
    NotImplementedError,
    ValidationError,
    psycopg.DataError,
    psycopg.IntegrityError,
    psycopg.errors.UndefinedColumn,
    zlib.error,
)


class Table(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    format_version: Literal[1]
    software_version: str
    made: AwareDatetime
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]
    sequences: dict[str, int]
    #: After a restore: what the backup held that had been erased since, and stays so.
    erased_since: ErasedAgain = Field(default=ErasedAgain(), exclude=True)

    @property
    def withdrawn_since(self) -> int:
        return self.erased_since.withdrawn

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def back_up(path: Path, *, passphrase: str = "") -> Manifest:
    """Write one moment's state without blocking writers. The file appears only when whole."""
    try:
        with (
            tempfile.TemporaryDirectory(dir=path.parent, prefix=DRAFT) as folder,
            tempfile.NamedTemporaryFile(dir=folder, delete=False) as draft,
        ):
            if passphrase:  # It is put together in memory, so that no plain copy reaches the disk.
                manifest = _write(plain := io.BytesIO())
                draft.write(encrypt(plain.getvalue(), passphrase))
            else:
                manifest = _write(draft)
            draft.flush()
            os.fsync(draft.fileno())
            Path(draft.name).replace(path)
    except OSError as problem:
        text = (
            f"this cannot be written: {problem.strerror}. Choose a folder that exists and has room."
        )
        raise InputError(error("bad-target", text, place=Place(str(path)))) from None
    return manifest


def restore(path: Path, *, overwrite: bool, erasures: Erasures | None = None) -> Manifest:
    """All or nothing: if any step fails, the database stays as it was.

    What was erased from the data that is replaced stays erased, and so does what `erasures` lists.
    The passphrase of an encrypted file is asked for.
    """
    try:
        with _open(path) as archive, transaction.atomic(durable=True):
            manifest = Manifest.model_validate_json(archive.read(MANIFEST))
            require_known(set(manifest.migrations), f"{path} was made")
            erased = erasures_here() | (erasures or Erasures())
            _clear(overwrite=overwrite)
            _load(archive, manifest)
            migrate()
            with connection.cursor() as cursor:  # Django deletes rows in an order that needs this.
                cursor.execute("SET CONSTRAINTS ALL DEFERRED")
            manifest.erased_since = erase_again(erased)
    except OSError as problem:
        text = f"this cannot be read: {problem.strerror}. Check its name and owner."
        raise InputError(error("unreadable", text, place=Place(str(path)))) from None
    except DAMAGE:
        text = (
            "this file is damaged, or was not made by `equipoise backup`. Nothing was changed. "
            "Try another copy."
        )
        raise InputError(error("backup-damaged", text, place=Place(str(path)))) from None
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return manifest


def _write(file: IO[bytes]) -> Manifest:
    with ZipFile(file, "w", ZIP_DEFLATED) as archive, transaction.atomic(durable=True):
        manifest = _dump(archive)
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


def _open(path: Path) -> ZipFile:
    with path.open("rb") as file:
        encrypted = is_encrypted(file.read(100))
    return ZipFile(io.BytesIO(opened(path.read_bytes(), str(path))) if encrypted else path)


def _dump(archive: ZipFile) -> Manifest:
    tables = {}
    with connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        for name in _tables():
            cursor.execute(
                "SELECT attname FROM pg_attribute WHERE attrelid = quote_ident(%s)::regclass "
                "AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum",
                [name],
            )
            columns = [column for (column,) in cursor.fetchall()]
            if name.startswith(TRANSIENT):
                archive.writestr(f"{name}.tsv", b"")
                tables[name] = Table(columns=columns, rows=0)
                continue
            with (
                archive.open(f"{name}.tsv", "w", force_zip64=True) as member,
                cursor.copy(_copy(name, columns, "TO STDOUT")) as rows,
            ):
                for row in rows:
                    member.write(row)
            tables[name] = Table(columns=columns, rows=cursor.rowcount)
        cursor.execute(
            "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = current_schema "
            "AND last_value IS NOT NULL AND sequencename <> 'django_migrations_id_seq'"
        )
        sequences = dict(cursor.fetchall())
    return Manifest(
        format_version=1,
        software_version=__version__,
        made=timezone.now(),
        migrations=sorted(MigrationExecutor(connection).loader.applied_migrations),
        tables=tables,
        sequences=sequences,
    )


def _clear(*, overwrite: bool) -> None:
    tables = _tables()
    with connection.cursor() as cursor:
        for name in (name for name in tables if name.startswith(OUR_TABLES)):
            cursor.execute(f"LOCK {_quoted(name)}")
            cursor.execute(f"SELECT FROM {_quoted(name)} LIMIT 1")
            if cursor.rowcount and not overwrite:
                text = (
                    "This database already holds data, so nothing was changed. Set "
                    "EQUIPOISE_DATA_DIR to an empty folder."
                )
                cure = Cure("overwrite", lead="To replace it all instead")
                raise InputError(error("database-not-empty", text, cure))
        cursor.execute(
            "SELECT DISTINCT tgfoid::regprocedure::text FROM pg_trigger "
            "WHERE NOT tgisinternal AND tgrelid::regclass::text = ANY(%s)",
            [tables],
        )
        for (function,) in cursor.fetchall():
            cursor.execute(f"DROP FUNCTION {function} CASCADE")
        cursor.execute(f"DROP TABLE IF EXISTS {_quoted('django_migrations', *tables)} CASCADE")


def _load(archive: ZipFile, manifest: Manifest) -> None:
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    applied = [
        step for step in everything if (step[0].app_label, step[0].name) in manifest.migrations
    ]
    executor.migrate([], plan=applied)
    if manifest.tables.keys() != set(_tables()):
        raise BadZipFile
    with connection.cursor() as cursor:
        for name in manifest.tables:
            # Triggers guard new answers; these rows passed them when they were first written.
            cursor.execute(f"ALTER TABLE {_quoted(name)} DISABLE TRIGGER USER")
        cursor.execute(f"TRUNCATE {_quoted(*manifest.tables)}")
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for name, table in manifest.tables.items():
            with (
                archive.open(f"{name}.tsv") as member,
                cursor.copy(_copy(name, table.columns, "FROM STDIN")) as rows,
            ):
                while chunk := member.read(CHUNK_BYTES):
                    rows.write(chunk)
            if cursor.rowcount != table.rows:
                raise BadZipFile
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        for name in manifest.tables:
            cursor.execute(f"ALTER TABLE {_quoted(name)} ENABLE TRIGGER USER")
        for name, value in manifest.sequences.items():
            cursor.execute("SELECT setval(to_regclass(quote_ident(%s)), %s)", [name, value])


def _tables() -> list[str]:
    """The tables that the applied migrations have made, whatever else shares the database."""
    loader = MigrationExecutor(connection).loader
    require_known(set(loader.applied_migrations), "This database was last used")
    applied = [key for key in loader.applied_migrations if key in loader.graph.nodes]
    # Replaying the migrations takes a second, and gives today's models once all are applied.
    registry = (
        apps if len(applied) == len(loader.graph.nodes) else loader.project_state(applied).apps
    )
    models = registry.get_models(include_auto_created=True)
    named = {model._meta.db_table for model in models}
    return sorted(named.intersection(connection.introspection.table_names()))


def _copy(
    table: str, columns: list[str], direction: Literal["TO STDOUT", "FROM STDIN"]
) -> Composed:
    names = SQL(", ").join(map(Identifier, columns))
    return SQL("COPY {} ({}) {}").format(Identifier(table), names, SQL(direction))


def _quoted(*tables: str) -> str:
    return ", ".join(Identifier(table).as_string() for table in tables)
