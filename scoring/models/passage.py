"""What a study's authors have written for its manuscript."""

from django.db import models
from django.utils import timezone

from elicitation.models import Study


class StoredPassage(models.Model):
    """It belongs to the study and not to a fit, so every fit's manuscript has it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="passages")
    key = models.CharField(help_text="Its place in the manuscript")
    text = models.TextField(blank=True)
    author = models.CharField(blank=True, help_text="Who saved it last")
    saved = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="passage_once")]

    def __str__(self) -> str:
        return self.key
