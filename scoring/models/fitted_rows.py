"""The data of each fit, kept for its replication package however the study changes afterwards."""

from django.db import models

from elicitation.models import Respondent, Study
from scoring.models.fit import Fit


class FittedRows(models.Model):
    """One respondent's rows, as any number of fits used them. Withdrawing deletes them.

    They outlive an import that is undone. `code_digest` then recognises the person, in case they
    are imported again and withdraw.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="fitted_rows")
    respondent = models.ForeignKey(Respondent, models.SET_NULL, null=True, related_name="+")
    code_digest = models.CharField(blank=True, db_index=True)
    digest = models.CharField(blank=True, help_text="Later fits find and share the rows by this")
    content = models.TextField(help_text="JSON, with one entry a column")

    class Meta:
        verbose_name_plural = "fitted rows"

    def __str__(self) -> str:
        return f"Fitted rows {self.pk}"


class FitData(models.Model):
    """Fits of earlier releases have none."""

    fit = models.OneToOneField(Fit, models.CASCADE, related_name="data")
    parts = models.JSONField(help_text="The keys of its FittedRows, in the order of the codes")
    shuffled = models.BooleanField(default=False, help_text="Anonymising has destroyed that order")

    class Meta:
        verbose_name_plural = "fit data"

    def __str__(self) -> str:
        return f"The data of {self.fit}"
