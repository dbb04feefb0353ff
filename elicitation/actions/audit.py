"""The audit log, which actions write in the same transaction as their change."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from elicitation.models import AccountEvent, AuditEntry, Mention, Respondent, Study, User

VIEW = "view"
_ONE_VIEW_LASTS = timedelta(hours=1)


def audit(
    *,
    study: Study,
    user: User | None,
    topic: str,
    text: str,
    about: Iterable[int] = (),
    reason: str = "",
) -> None:
    """Respondents are named in `about`, by key, and never in `text`. `reason` goes with them."""
    entry = AuditEntry.objects.create(study=study, author=name_of(user), topic=topic, text=text)
    mentions = [Mention(entry=entry, respondent_id=pk, reason=reason) for pk in about]
    Mention.objects.bulk_create(mentions, batch_size=2000)


@transaction.atomic
def audit_view(*, study: Study, respondent: Respondent, user: User) -> None:
    """Someone has opened a respondent's answers. That is recorded at most once an hour."""
    if not Respondent.objects.select_for_update(no_key=True).filter(pk=respondent.pk).exists():
        return  # They have just withdrawn.
    lately = respondent.mentions.filter(entry__time__gt=timezone.now() - _ONE_VIEW_LASTS)
    if not lately.filter(entry__topic=VIEW, entry__author=name_of(user)).exists():
        audit(study=study, user=user, topic=VIEW, text="Viewed a respondent", about=[respondent.pk])


def audit_account(
    *, account: User, user: User | None, text: str, opens_account: bool = False
) -> None:
    """What could let someone else into an account also goes into the logs of its studies."""
    AccountEvent.objects.create(
        account=account, author=name_of(user), text=text, opens_account=opens_account
    )
    if opens_account:
        for study in Study.objects.filter(members__user=account):
            audit(study=study, user=user, topic="account", text=text)


def name_of(user: User | None) -> str:
    return user.username if user else ""
