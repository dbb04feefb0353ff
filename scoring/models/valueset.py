"""A value set that a user loaded from a file."""

from django.db import models
from django.utils import timezone

from elicitation.models import User


class OwnValueSet(models.Model):
    """Only its owner sees it, and it never changes."""

    owner = models.ForeignKey(User, models.CASCADE, related_name="value_sets")
    name = models.CharField(max_length=200)
    content = models.TextField(help_text="The value-set file")
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["owner", "name"], name="value_set_name_once")
        ]

    def __str__(self) -> str:
        return self.name
