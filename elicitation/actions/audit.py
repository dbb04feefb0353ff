"""The audit log, which actions write in the same transaction as their change."""

from elicitation.models import AuditEntry, Study, User


def audit(*, study: Study, user: User | None, topic: str, text: str) -> None:
    AuditEntry.objects.create(study=study, author=name_of(user), topic=topic, text=text)


def name_of(user: User | None) -> str:
    return user.username if user else ""
