"""People who sign in: researchers, interviewers and administrators. Respondents never do."""

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models.functions import Lower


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
