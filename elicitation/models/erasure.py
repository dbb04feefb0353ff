"""The trace of a study that was deleted or anonymised."""

from django.db import models
from django.utils import timezone


class StudyErasure(models.Model):
    """It outlives its study, so that the same is done again if an older backup is restored.

    A laptop's copy has its main study's UUID. The time of creation tells the two apart.
    """

    study_uuid = models.UUIDField()
    study_created = models.DateTimeField()
    deleted = models.BooleanField(help_text="If not, it was anonymised")
    removed = models.JSONField(default=list, help_text="The columns that anonymising removed")
    time = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.study_uuid} {'deleted' if self.deleted else 'anonymised'}"
