"""The audit log, which actions write in the same transaction as their change."""

from elicitation.models import AccountEvent, AuditEntry, Study, User


def audit(*, study: Study, user: User | None, topic: str, text: str) -> None:
    AuditEntry.objects.create(study=study, author=name_of(user), topic=topic, text=text)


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
