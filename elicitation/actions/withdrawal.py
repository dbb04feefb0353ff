"""Erasing a respondent who withdraws: the one exception to keeping every answer."""

import re
from collections.abc import Sequence
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import Q, QuerySet

from elicitation.actions.audit import audit
from elicitation.actions.erasure import erase_respondents
from elicitation.actions.studies import lock_study
from elicitation.models import Dataset, Interview, Respondent, Status, Study, User, Withdrawal
from elicitation.models.interview import twin_of
from elicitation.models.recruitment import digest_of, panel_digest
from elicitation.signals import withdrawing

# A panel pays for these, and its member must not get a second try at them.
_FINAL = (Status.COMPLETE, Status.SCREENED_OUT, Status.OVER_QUOTA)


@transaction.atomic
def withdraw(
    *, respondent: Respondent, user: User | None, elsewhere: bool = False, way: str = ""
) -> None:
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
    for uuid, token, panel_id, status in still_here.values_list(
        "interview__uuid", "token", "panel_id", "interview__status"
    ):
        trace = {"token_digest": digest_of(token), "dataset": respondent.dataset}
        if panel_id and status in _FINAL:
            digest = panel_digest(study, respondent.dataset, panel_id)
            trace |= {"panel_digest": digest, "ending": status}
        # Someone who was imported has no interview, and is known in a backup by their token.
        study.withdrawals.update_or_create(interview_uuid=uuid or uuid4(), defaults=trace)
    withdrawing.send(sender=Respondent, study=study, respondents=list(still_here))
    erase_respondents(respondents=still_here)
    if respondent.dataset != Dataset.PREVIEW:
        way = way or ("through the study's team" if user else "by their own link")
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
    return Withdrawal.objects.filter(token_digest=digest_of(token), study__isnull=False).first()


def withdrawn_members(study: Study, dataset: str, identifiers: Sequence[str]) -> dict[str, str]:
    """Those of a panel's identifiers that reached an end and then withdrew, with that status."""
    digests = {panel_digest(study, dataset, each): each for each in identifiers}
    found = study.withdrawals.filter(panel_digest__in=digests).values_list("panel_digest", "ending")
    return {digests[digest]: ending for digest, ending in found}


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
