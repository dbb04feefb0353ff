"""Reading one row with SQL that is written once.

Every answer reads the same few rows. The ORM would spend longer composing those queries than
everything else that an answer needs.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import Any, Generic, TypeVar, cast

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections, models

Row = TypeVar("Row", bound=models.Model)


def run_sql(
    sql: str, parameters: Mapping[str, Any] | Sequence[Any], *, bulk: bool = False
) -> psycopg.Cursor[Any]:
    """Run it on Django's connection. PostgreSQL plans it only the first time.

    A `bulk` query is planned for its own parameters, and its result is sent in binary.
    """
    connection = connections[DEFAULT_DB_ALIAS]
    connection.ensure_connection()
    if connection.queries_logged:
        connection.queries_log.append({"sql": sql, "time": "0"})
    with connection.wrap_database_errors:
        cursor = psycopg.Cursor(connection.connection)
        return cursor.execute(sql, parameters, prepare=not bulk, binary=bulk)


class Lookup(Generic[Row]):
    """A row of `model`, with those that its foreign keys `through` lead to, one after another.

    In `where`, a table goes by its model's name in lower case, and a parameter is `%(name)s`.
    """

    def __init__(
        self, model: type[Row], *through: str, where: str, defer: Collection[str] = ()
    ) -> None:
        self._through = through
        self._parts: list[tuple[type[models.Model], list[str], list[tuple[int, Any]]]] = []
        columns: list[str] = []
        tables = _table(model)
        table: type[models.Model] = model
        for step in ("", *through):
            if step:
                key: Any = table._meta.get_field(step)
                table = key.related_model
                tables += f" JOIN {_table(table)} ON {_column(key)} = {_column(table._meta.pk)}"
            fields = [field for field in table._meta.concrete_fields if field.name not in defer]
            converters = enumerate(getattr(field, "from_db_value", None) for field in fields)
            names = [field.attname for field in fields]
            self._parts.append((table, names, [pair for pair in converters if pair[1]]))
            columns += map(_column, fields)
        self.sql = f"SELECT {', '.join(columns)} FROM {tables} WHERE {where}"
        self.width = len(columns)

    def __call__(self, **parameters: Any) -> Row | None:
        return self.read(run_sql(self.sql, parameters).fetchone())

    def read(self, found: Sequence[Any] | None) -> Row | None:
        """The row that these cells make. The first is its primary key, if there is a row."""
        if found is None or found[0] is None:
            return None
        cells, rows = iter(found), []
        for table, names, converters in self._parts:
            values = list(islice(cells, len(names)))
            for place, convert in converters:
                values[place] = convert(values[place], None, None)
            rows.append(table.from_db(DEFAULT_DB_ALIAS, names, values))
        for row, step, related in zip(rows, self._through, rows[1:], strict=False):
            setattr(row, step, related)
        return cast(Row, rows[0])


class Together:
    """Several lookups in one trip to the database. They share their parameters."""

    def __init__(self, *lookups: Lookup[Any]) -> None:
        self._lookups = lookups
        joins = (f'LEFT JOIN ({each.sql}) "{n}" ON true' for n, each in enumerate(lookups))
        self._sql = f"SELECT * FROM (SELECT) nothing {' '.join(joins)}"

    def __call__(self, **parameters: Any) -> list[Any]:
        """Each lookup's row, or None."""
        cells = iter(run_sql(self._sql, parameters).fetchone() or ())
        return [each.read(list(islice(cells, each.width))) for each in self._lookups]


def _table(model: type[models.Model]) -> str:
    return f'{model._meta.db_table} "{model._meta.model_name}"'


def _column(field: Any) -> str:
    return f'"{field.model._meta.model_name}"."{field.column}"'
