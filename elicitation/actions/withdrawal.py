"""Erasing a respondent who withdraws: the one exception to keeping every answer."""

import re
from collections.abc import Sequence
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet

from elicitation.actions.audit import audit
from elicitation.actions.erasure import erase_respondents
from elicitation.actions.studies import lock_study
from elicitation.models import Dataset, Interview, Respondent, Study, User, Withdrawal
from elicitation.models.interview import twin_of
from elicitation.models.recruitment import digest_of


@transaction.atomic
def withdraw(*, respondent: Respondent, user: User | None, elsewhere: bool = False) -> None:
    """`user` is None when respondents do it themselves. The audit entry does not say who left."""
    study = respondent.study
    lock_study(study)
    # An answer on its way either lands before this lock and is erased, or finds no interview.
    interview = Interview.objects.select_for_update().filter(respondent=respondent).first()
    still_here = study.respondents.filter(pk=respondent.pk)
    if not still_here.exists():
        return
    if interview:
        both = (interview.uuid, twin_of(interview.uuid))
        still_here = study.respondents.filter(interview__uuid__in=both)
        for uuid, token in still_here.values_list("interview__uuid", "token"):
            trace = {"token_digest": digest_of(token)}
            study.withdrawals.update_or_create(interview_uuid=uuid, defaults=trace)
    erase_respondents(respondents=still_here)
    if respondent.dataset != Dataset.PREVIEW:
        way = "through the study's team" if user else "by their own link"
        way = "on another machine" if elsewhere else way
        text = f"A respondent withdrew {way}; all their {respondent.dataset} data was erased"
        audit(study=study, user=user, topic="erasure", text=text)


@transaction.atomic
def adopt_withdrawals(*, study: Study, interviews: Sequence[UUID], user: User | None) -> int:
    """Follow another machine's withdrawals, also for files yet to come. How many were here."""
    here = list(study.respondents.filter(interview__uuid__in=interviews))
    for respondent in here:
        withdraw(respondent=respondent, user=user, elsewhere=True)
    traces = [Withdrawal(study=study, interview_uuid=each) for each in interviews]
    Withdrawal.objects.bulk_create(traces, ignore_conflicts=True)
    return len(here)


def withdrawal_of(token: str) -> Withdrawal | None:
    return Withdrawal.objects.filter(token_digest=digest_of(token)).first()


def find_respondents(study: Study, clue: str) -> QuerySet[Respondent]:
    """By their code, their panel identifier, or a link of their own, whole or just its token."""
    clue = clue.strip()
    if not clue:
        return study.respondents.none()
    tokens = re.findall(r"[\w-]{20,}", clue)
    return (
        study.respondents.exclude(dataset=Dataset.PREVIEW)
        .filter(
            Q(code__iexact=clue)
            | Q(panel_id__iexact=clue)
            | Q(token__in=tokens)
            | Q(interview__watch_token__in=tokens)
        )
        .order_by("pk")
    )
