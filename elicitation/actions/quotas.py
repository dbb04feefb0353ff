"""Setting quotas on answers, and turning away a respondent whose cell is full."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import Count
from django.db.models.fields.json import KeyTextTransform

from elicitation.actions.audit import audit
from elicitation.actions.interviews import holds_a_place, take_step
from elicitation.actions.studies import lock_study
from elicitation.fieldwork.quotas import Axis, Cell, cell_of, misfits
from elicitation.methods.consent.section import Consent
from elicitation.methods.questions.section import Questions
from elicitation.models import Act, AnswerQuota, Dataset, Interview, Study, User
from elicitation.notices import Notice, warning
from elicitation.protocols import Protocol
from elicitation.queries.lookups import Lookup

_quotas_of = Lookup(AnswerQuota, where="study_id = %(study)s")


@transaction.atomic
def set_answer_quota(
    *, study: Study, axes: Sequence[Axis], places: Sequence[int | None], user: User | None
) -> AnswerQuota:
    """It replaces any quota on the same questions. `places` are in the order of the cells."""
    lock_study(study)
    names = {axis.question for axis in axes}
    same = (each for each in study.answer_quotas.all() if set(each.questions) == names)
    quota = next(same, AnswerQuota(study=study))
    quota.categories, quota.places = list(axes), list(places)
    quota.save()
    limits = (f"{', '.join(cell)}: {number}" for cell, number in quota.limits().items())
    audit(study=study, user=user, topic="quota", text=f"Quota on {quota}: {'; '.join(limits)}")
    return quota


@transaction.atomic
def remove_answer_quota(*, quota: AnswerQuota, user: User | None) -> None:
    lock_study(quota.study)
    if AnswerQuota.objects.filter(pk=quota.pk).delete()[0]:
        audit(study=quota.study, user=user, topic="quota", text=f"Removed the quota on {quota}")


def cells_taken(quota: AnswerQuota, dataset: str) -> Counter[Cell | None]:
    """Places are held as in a quota on a group. None counts those who are in no cell."""
    answers = [KeyTextTransform(name, "attributes") for name in quota.questions]
    holders = Interview.objects.filter(
        holds_a_place(),
        respondent__study_id=quota.study_id,
        respondent__dataset=dataset,
        respondent__exclusion="",
        attributes__has_keys=quota.questions,
    )
    taken, axes = Counter[Cell | None](), quota.axes
    for *given, number in holders.values_list(*answers).annotate(Count("pk")):
        taken[cell_of(axes, dict(zip(quota.questions, given, strict=True)))] += number
    return taken


def broken_quotas(study: Study, protocol: Protocol | None = None) -> list[Notice]:
    """Warnings of the quotas that an edit of the protocol has left behind, or `protocol` would."""
    return [
        warning(
            "quota-misfit",
            f"The quota on {quota} no longer holds everyone back: {cause}. Set it again under "
            "Links.",
        )
        for quota in study.answer_quotas.order_by("pk")
        for cause in misfits(quota.axes, protocol or study.protocol)
    ]


def take_step_within_quotas(*, interview: Interview, **step: Any) -> bool:
    """As `take_step`. If the answer puts someone in a full cell, a second step ends the interview.

    Both are written under the study's lock, so two people can never take the last place.
    """
    quotas = _quotas_at_stake(interview)
    if not quotas:
        return take_step(interview=interview, **step)
    with transaction.atomic():
        lock_study(interview.respondent.study)
        before = interview.attributes
        if not take_step(interview=interview, **step):
            return False
        if interview.is_unfinished and any(_overfills(each, interview, before) for each in quotas):
            take_step(interview=interview, step=interview.step, act=Act.OVER_QUOTA)
    return True


def _quotas_at_stake(interview: Interview) -> list[AnswerQuota]:
    """Those on the questions of the current section. A valuation task asks the database nothing."""
    if interview.mode != "self" or (task := interview.sitting.position.task) is None:
        return []
    section, person = interview.sitting.section(task), interview.respondent
    if not section.background or not isinstance(section, Consent | Questions):
        return []
    names = {question.name for question in section.asked()}
    if not names or person.dataset == Dataset.PREVIEW:
        return []
    quotas = _quotas_of.all(study=person.study_id)
    return [quota for quota in quotas if names.intersection(quota.questions)]


def _overfills(quota: AnswerQuota, interview: Interview, before: dict[str, str]) -> bool:
    """Only the answer that brings someone into a cell counts. After that, the place is theirs."""
    cell = cell_of(quota.axes, interview.attributes)
    if cell is None or cell == cell_of(quota.axes, before) or cell not in quota.limits():
        return False
    return cells_taken(quota, interview.respondent.dataset)[cell] > quota.limits()[cell]
