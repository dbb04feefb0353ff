"""People who sign in: researchers, interviewers and administrators. Respondents never do."""

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone


class User(AbstractUser):
    """A superuser is an administrator of accounts; access to a study comes from membership."""

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Lower("username"),
                name="username_unique_in_any_case",
                violation_error_message="That user name is taken. Choose another.",
            )
        ]


class AccountEvent(models.Model):
    """Who did what to an account. A trigger forbids changing an event."""

    account = models.ForeignKey(User, models.CASCADE, related_name="events")
    time = models.DateTimeField(default=timezone.now)
    author = models.CharField(blank=True, help_text="A user name; blank for a command or a link")
    text = models.TextField()
    opens_account = models.BooleanField(
        default=False, help_text="Whether it could let someone else into the account"
    )

    def __str__(self) -> str:
        return self.text
