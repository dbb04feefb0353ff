"""Carrying erasures across a restore, so that an older backup brings nothing back."""

import json
from typing import Any, Literal, NamedTuple, Self
from uuid import UUID

from django.db import connection, transaction
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from elicitation.actions.retention import anonymise
from elicitation.actions.studies import erase_study
from elicitation.actions.withdrawal import withdraw
from elicitation.models import Respondent, Study, StudyErasure, Withdrawal
from elicitation.models.recruitment import digest_of

_KEPT = ("token_digest", "panel_digest", "dataset", "ending")


class Withdrawn(BaseModel):
    """A `Withdrawal`. What it holds of a panel's member is never written to a file."""

    model_config = ConfigDict(frozen=True)

    study_uuid: UUID
    interview_uuid: UUID
    token_digest: str = Field(pattern="^[0-9a-f]*$")
    panel_digest: str = Field(default="", exclude=True)
    dataset: str = Field(default="", exclude=True)
    ending: str = Field(default="", exclude=True)


class Ended(BaseModel):
    """A `StudyErasure`."""

    model_config = ConfigDict(frozen=True)

    study_uuid: UUID
    study_created: AwareDatetime
    deleted: bool
    removed: tuple[str, ...]
    time: AwareDatetime


class Erasures(BaseModel):
    """Everything that has been erased, by random numbers and hashes that name nobody."""

    model_config = ConfigDict(extra="forbid")

    format_version: Literal[1] = 1
    withdrawals: list[Withdrawn] = []
    studies: list[Ended] = []

    def __bool__(self) -> bool:
        return bool(self.withdrawals or self.studies)

    def __or__(self, other: "Erasures") -> Self:
        return type(self)(
            withdrawals=list(dict.fromkeys([*self.withdrawals, *other.withdrawals])),
            studies=list(dict.fromkeys([*self.studies, *other.studies])),
        )


class ErasedAgain(NamedTuple):
    """How many respondents and studies a backup would have brought back."""

    withdrawn: int = 0
    deleted: int = 0
    anonymised: int = 0


def erasures_here() -> Erasures:
    """Read with plain SQL, since the database that is about to be replaced may be an older one."""
    join = f"LEFT JOIN {Study._meta.db_table} AS study ON study.id = trace.study_id"
    withdrawals = [
        Withdrawn(study_uuid=row.pop("uuid") or row["former_study"], **row)
        for row in _rows(Withdrawal._meta.db_table, "trace.*, study.uuid", join)
    ]
    studies = [
        Ended(**row | {"removed": json.loads(row["removed"])})
        for row in _rows(StudyErasure._meta.db_table, "trace.*")
    ]
    return Erasures(withdrawals=withdrawals, studies=studies)


def _rows(table: str, columns: str, join: str = "") -> list[dict[str, Any]]:
    if table not in connection.introspection.table_names():
        return []
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {columns} FROM {table} AS trace {join} ORDER BY trace.id")
        names = [column.name for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


@transaction.atomic
def erase_again(erasures: Erasures) -> ErasedAgain:
    """Erase what the backup has brought back, and keep every trace.

    A trace whose study is not in this backup is kept too, since the next one may have it.
    """
    # The backup may itself hold traces of a study that was not there when it was made.
    erasures = erasures_here() | erasures
    withdrawn, deleted, anonymised = _withdraw_again(erasures.withdrawals), set(), set()
    for trace in sorted(erasures.studies, key=lambda each: not each.deleted):
        _, later = StudyErasure.objects.get_or_create(**trace.model_dump())
        study = Study.objects.filter(uuid=trace.study_uuid, created=trace.study_created).first()
        if study and trace.deleted:
            erase_study(study=study)
            deleted.add(trace.study_uuid)
        elif study and later:
            anonymise(study=study, remove=trace.removed, user=None, again=True)
            anonymised.add(trace.study_uuid)
    Withdrawal.objects.filter(study__anonymised__isnull=False).update(panel_digest="")
    return ErasedAgain(withdrawn, len(deleted), len(anonymised))


def _withdraw_again(traces: list[Withdrawn]) -> int:
    studies = {study.uuid: study for study in Study.objects.all()}
    Withdrawal.objects.filter(study=None).delete()
    digests = {trace.token_digest for trace in traces}
    interviews = {trace.interview_uuid for trace in traces}
    everyone = Respondent.objects.values_list("pk", "token", "interview__uuid") if traces else ()
    back = [pk for pk, token, uuid in everyone if uuid in interviews or digest_of(token) in digests]
    for respondent in Respondent.objects.filter(pk__in=back):
        withdraw(respondent=respondent, user=None, way="before a backup was restored")
    for trace in traces:
        study = studies.get(trace.study_uuid)
        Withdrawal.objects.update_or_create(
            study=study,
            former_study=None if study else trace.study_uuid,
            interview_uuid=trace.interview_uuid,
            defaults={name: getattr(trace, name) for name in _KEPT if getattr(trace, name)},
        )
    return len(back)
