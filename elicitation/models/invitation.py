"""An offer of a role in a study, to whoever holds its link."""

from datetime import datetime, timedelta

from django.db import models
from django.utils import timezone

from elicitation.models.study import Role, Study
from elicitation.models.user import User

INVITATION_LASTS = timedelta(days=7)


def _expiry() -> datetime:
    return timezone.now() + INVITATION_LASTS


class Invitation(models.Model):
    """Deleted when it is accepted or revoked. Only its inviter ever sees the link."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="invitations")
    role = models.CharField(choices=Role)
    label = models.CharField(blank=True, help_text="Reminds the owners whom it is for")
    token_digest = models.CharField(unique=True)
    inviter = models.ForeignKey(User, models.CASCADE, related_name="invitations")
    expires = models.DateTimeField(default=_expiry)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(role__in=Role.values), name="known_invited_role"
            )
        ]

    def __str__(self) -> str:
        return f"invitation as {self.role}" + (f" for {self.label}" if self.label else "")

    @property
    def expired(self) -> bool:
        return self.expires <= timezone.now()
