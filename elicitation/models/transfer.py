"""The record of files that brought valuations in, or took the study out to a laptop."""

from django.db import models
from django.utils import timezone

from elicitation.models.study import Dataset, ProtocolVersion, Study


class ImportBatch(models.Model):
    """One imported file. Undoing the import deletes this with its valuations."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="imports")
    dataset = models.CharField(choices=Dataset)
    name = models.CharField()
    fingerprint = models.CharField(max_length=64, help_text="Of the valuations, not the bytes")
    digest = models.CharField(max_length=64, help_text="Of the file's bytes")
    how = models.TextField(blank=True, help_text="The columns, scale and other choices")
    notices = models.JSONField(
        default=list, blank=True, help_text="What was said when the file was read"
    )
    weight_column = models.CharField(
        blank=True, default="", help_text="The heading that gave the sampling weights"
    )
    rows = models.PositiveIntegerField()
    respondents = models.PositiveIntegerField()
    author = models.CharField(blank=True)
    time = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name_plural = "import batches"
        constraints = [
            models.UniqueConstraint(
                fields=["study", "dataset", "fingerprint"], name="imported_once"
            )
        ]

    def __str__(self) -> str:
        kind = "" if self.dataset == Dataset.REAL else f"{self.dataset} "
        rows = f"{self.rows:,} {kind}valuation{'s' * (self.rows != 1)}"
        people = f"{self.respondents:,} respondent{'s' * (self.respondents != 1)}"
        return f"{rows} of {people} from {self.name}"


class Dispatch(models.Model):
    """A version that laptops have. It is frozen, since their interviews will come back to it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="dispatches")
    version = models.ForeignKey(ProtocolVersion, models.CASCADE, related_name="dispatches")
    dataset = models.CharField(choices=Dataset)

    class Meta:
        verbose_name_plural = "dispatches"
        constraints = [models.UniqueConstraint(fields=["version", "dataset"], name="sent_once")]

    def __str__(self) -> str:
        return f"{self.version} for {self.dataset} data"
