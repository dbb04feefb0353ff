"""Reading one row with SQL that is written once.

Every answer reads the same few rows. The ORM would spend longer composing those queries than
everything else that an answer needs.
"""

import threading
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate
from typing import Any, Generic, NamedTuple, TypeVar, cast

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models.base import ModelState
from pydantic_core import from_json

Row = TypeVar("Row", bound=models.Model)


class _Cursors(threading.local):
    """A cursor that runs the same statement again need not work out its types again."""

    def __init__(self) -> None:
        self._kept: dict[str, psycopg.Cursor[Any]] = {}

    def kept_for(self, sql: str, connection: psycopg.Connection[Any]) -> psycopg.Cursor[Any]:
        cursor = self._kept.get(sql)
        if cursor is None or cursor.connection is not connection:
            cursor = self._kept[sql] = psycopg.Cursor(connection)
        return cursor


_cursors = _Cursors()


def run_sql(
    sql: str, parameters: Mapping[str, Any] | Sequence[Any], *, bulk: bool = False
) -> psycopg.Cursor[Any]:
    """Run it on Django's connection. PostgreSQL plans it only the first time.

    Read the result before running the same statement again, because both share a cursor. A `bulk`
    query has its own cursor, is planned for its own parameters, and is answered in binary.
    """
    connection = connections[DEFAULT_DB_ALIAS]
    if connection.connection is None:
        connection.ensure_connection()
    if connection.queries_logged:
        connection.queries_log.append({"sql": sql, "time": "0"})
    with connection.wrap_database_errors:
        if bulk:
            cursor = psycopg.Cursor(connection.connection)
            return cursor.execute(sql, parameters, prepare=False, binary=True)
        return _cursors.kept_for(sql, connection.connection).execute(sql, parameters, prepare=True)


class _Part(NamedTuple):
    """The columns of one model in a lookup's row, and the key that leads to it."""

    model: type[models.Model]
    names: list[str]
    json_names: list[str]
    key: Any

    def build(self, cells: Sequence[Any]) -> models.Model:
        """As `Model.from_db`, but no field is set by itself and no `post_init` signal is sent."""
        row = self.model.__new__(self.model)
        fields = vars(row)
        fields.update(zip(self.names, cells, strict=True))
        for name in self.json_names:
            if fields[name] is not None:
                fields[name] = from_json(fields[name])
        state = fields["_state"] = ModelState()
        state.db, state.adding, state.fields_cache = DEFAULT_DB_ALIAS, False, {}
        return row


class Lookup(Generic[Row]):
    """A row of `model`, with those that its foreign keys `through` lead to, one after another.

    In `where`, a table goes by its model's name in lower case, and a parameter is `%(name)s`.
    A field in `defer` is left out, and Django reads it when it is first used.
    """

    def __init__(
        self, model: type[Row], *through: str, where: str, defer: Collection[str] = ()
    ) -> None:
        self._parts: list[_Part] = []
        columns: list[str] = []
        tables = _table(model)
        table: type[models.Model] = model
        for step in ("", *through):
            key: Any = step and table._meta.get_field(step)
            if key:
                table = key.related_model
                tables += f" JOIN {_table(table)} ON {_column(key)} = {_column(table._meta.pk)}"
            fields = [field for field in table._meta.concrete_fields if field.name not in defer]
            encoded = [field.attname for field in fields if isinstance(field, models.JSONField)]
            self._parts.append(_Part(table, [field.attname for field in fields], encoded, key))
            columns += map(_column, fields)
        self.sql = f"SELECT {', '.join(columns)} FROM {tables} WHERE {where}"
        self.width = len(columns)

    def __call__(self, **parameters: Any) -> Row | None:
        return self.read(run_sql(self.sql, parameters).fetchone())

    def all(self, **parameters: Any) -> list[Row]:
        return [cast(Row, self.read(cells)) for cells in run_sql(self.sql, parameters).fetchall()]

    def read(self, found: Sequence[Any] | None, start: int = 0) -> Row | None:
        """The row that the cells from `start` make. The first is its primary key, if it exists."""
        if found is None or found[start] is None:
            return None
        rows: list[models.Model] = []
        for part in self._parts:
            end = start + len(part.names)
            row, start = part.build(found[start:end]), end
            if rows:
                part.key.set_cached_value(rows[-1], row)
                if part.key.one_to_one:
                    part.key.remote_field.set_cached_value(row, rows[-1])
            rows.append(row)
        return cast(Row, rows[0])


class Together:
    """Several lookups in one trip to the database. They share their parameters."""

    def __init__(self, *lookups: Lookup[Any]) -> None:
        starts = accumulate((each.width for each in lookups), initial=0)
        self._lookups = list(zip(lookups, starts, strict=False))
        joins = (f'LEFT JOIN ({each.sql}) "{n}" ON true' for n, each in enumerate(lookups))
        self._sql = f"SELECT * FROM (SELECT) nothing {' '.join(joins)}"

    def __call__(self, **parameters: Any) -> list[Any]:
        """Each lookup's row, or None."""
        cells = run_sql(self._sql, parameters).fetchone()
        return [each.read(cells, start) for each, start in self._lookups]


def _table(model: type[models.Model]) -> str:
    return f'{model._meta.db_table} "{model._meta.model_name}"'


def _column(field: Any) -> str:
    return f'"{field.model._meta.model_name}"."{field.column}"'
