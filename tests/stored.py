"""Storing many valuations at once. The ORM takes ten seconds over a national study's rows."""

from django.db import connection
from psycopg.types.json import Jsonb

from elicitation.models import StoredValuation


def insert_valuations(rows):
    """Each row gives some columns of the table. The others take their defaults."""
    blank = {
        field.attname: "" if field.has_db_default() else field.get_default()
        for field in StoredValuation._meta.concrete_fields
        if field.name != "id"
    }
    statement = f"COPY {StoredValuation._meta.db_table} ({', '.join(blank)}) FROM STDIN"
    with connection.cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            cells = blank | row
            if cells["extras"] is not None:
                cells["extras"] = Jsonb(cells["extras"])
            copy.write_row([cells[name] for name in blank])
