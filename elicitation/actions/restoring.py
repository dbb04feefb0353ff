"""Carrying withdrawals across a restore, so that an older backup brings nobody back."""

from typing import Any

from django.db import connection, transaction

from elicitation.actions.withdrawal import withdraw
from elicitation.models import Respondent, Study, Withdrawal
from elicitation.models.recruitment import digest_of

Trace = dict[str, Any]
_KEPT = ("token_digest", "panel_digest", "dataset", "ending")


def withdrawals_here() -> list[Trace]:
    """Read with plain SQL, since the database that is about to be replaced may be an older one."""
    table, studies = Withdrawal._meta.db_table, Study._meta.db_table
    if table not in connection.introspection.table_names():
        return []
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT trace.*, study.uuid AS study_uuid FROM {table} AS trace "
            f"LEFT JOIN {studies} AS study ON study.id = trace.study_id"
        )
        names = [column.name for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


@transaction.atomic
def withdraw_again(traces: list[Trace]) -> int:
    """Erase whom the backup has brought back, and keep every trace. Gives how many it erased.

    A trace whose study is not in this backup is kept too, since the next one may have it.
    """
    studies = {study.uuid: study for study in Study.objects.all()}
    # The backup may itself hold traces of a study that was not there when it was made.
    waiting = Withdrawal.objects.filter(study=None)
    traces = [*traces, *map(dict, waiting.values())]
    waiting.delete()
    digests = {trace["token_digest"] for trace in traces}
    interviews = {trace["interview_uuid"] for trace in traces}
    everyone = Respondent.objects.values_list("pk", "token", "interview__uuid") if traces else ()
    back = [pk for pk, token, uuid in everyone if uuid in interviews or digest_of(token) in digests]
    for respondent in Respondent.objects.filter(pk__in=back):
        withdraw(respondent=respondent, user=None, way="before a backup was restored")
    for trace in traces:
        uuid = trace.get("study_uuid") or trace["former_study"]
        study = studies.get(uuid)
        Withdrawal.objects.update_or_create(
            study=study,
            former_study=None if study else uuid,
            interview_uuid=trace["interview_uuid"],
            defaults={name: trace[name] for name in _KEPT if trace.get(name)},
        )
    return len(back)
