"""Leaving respondents out of fits, taking them back, and setting the limits of the flags."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import QuerySet

from elicitation.actions.audit import audit
from elicitation.actions.studies import lock_study
from elicitation.fieldwork.texts import MAX_REASON
from elicitation.models import Respondent, Study, User
from elicitation.notices import InputError, error
from elicitation.quality import Limits


@transaction.atomic
def exclude_respondents(*, study: Study, ids: Sequence[int], reason: str, user: User) -> int:
    """How many were newly excluded. One who was excluded before keeps the first reason."""
    reason = " ".join(reason.replace("\0", "").split())
    if not reason:
        raise InputError(
            error("no-reason", "Nobody was excluded. Give a reason, which goes in the audit log.")
        )
    if len(reason) > MAX_REASON:
        raise InputError(
            error(
                "reason-too-long",
                f"Nobody was excluded. Keep the reason to {MAX_REASON} characters. You wrote "
                f"{len(reason):,}: {reason}",
            )
        )
    changed = _set_exclusion(study.respondents.filter(pk__in=ids, exclusion=""), reason)
    if changed:
        _audit(study, user, "Excluded", changed, reason)
    return len(changed)


@transaction.atomic
def include_respondents(*, study: Study, ids: Sequence[int], user: User) -> int:
    """How many were taken back."""
    changed = _set_exclusion(study.respondents.filter(pk__in=ids).exclude(exclusion=""), "")
    if changed:
        _audit(study, user, "Included again", changed, "")
    return len(changed)


def _set_exclusion(respondents: QuerySet[Respondent], reason: str) -> list[tuple[int, str]]:
    locked = respondents.select_for_update(no_key=True).order_by("pk")
    found = list(locked.values_list("pk", "dataset"))
    Respondent.objects.filter(pk__in=[pk for pk, _ in found]).update(exclusion=reason)
    return found


def _audit(study: Study, user: User, verb: str, people: list[tuple[int, str]], reason: str) -> None:
    text = f"{verb} {len(people):,} from the {people[0][1]} data"
    about = [pk for pk, _ in people]
    audit(study=study, user=user, topic="exclusion", text=text, about=about, reason=reason)


@transaction.atomic
def change_limits(*, study: Study, limits: Limits | None, user: User) -> None:
    """Keep only what differs from the protocol, whose later changes then still apply.

    None goes back to the protocol's limits.
    """
    lock_study(study)
    usual = Limits().model_dump() | study.protocol.limits
    given = limits.model_dump() if limits else usual
    own = {name: value for name, value in given.items() if value != usual[name]}
    if own == study.limits:
        return
    before, after = usual | study.limits, usual | own
    changes = [
        f"{Limits.model_fields[name].title} from {before.get(name)} to {value}"
        for name, value in after.items()
        if value != before.get(name)
    ]
    study.limits = own
    study.save(update_fields=["limits"])
    text = f"Quality limits: {'; '.join(changes) or 'as the protocol has them'}"
    audit(study=study, user=user, topic="study", text=text)
