"""The one way past the trigger that keeps answers append-only."""

from django.db import connection, transaction
from django.db.models import QuerySet

from elicitation.models import Respondent


@transaction.atomic
def erase_respondents(*, respondents: QuerySet[Respondent]) -> None:
    """Delete them with all their data. The caller writes the audit entry."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL equipoise.erasing = 'on'")
        respondents.delete()
        cursor.execute("SET LOCAL equipoise.erasing = 'off'")
