"""The one way past the trigger that keeps answers append-only."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction
from django.db.models import QuerySet

from elicitation.models import Respondent


@contextmanager
def erasing() -> Iterator[None]:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL equipoise.erasing = 'on'")
        yield
        cursor.execute("SET LOCAL equipoise.erasing = 'off'")


def erase_respondents(*, respondents: QuerySet[Respondent]) -> None:
    """Delete them with all their data. The caller writes the audit entry."""
    with erasing():
        respondents.delete()
