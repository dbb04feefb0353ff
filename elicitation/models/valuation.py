"""The valuations table of a study."""

from django.db import models

from elicitation.models.interview import Respondent


class StoredValuation(models.Model):
    """An imported row, or a finished task's result. Results follow the answers, undo included.

    The columns are explained in `elicitation.valuations.table`.
    """

    respondent = models.ForeignKey(Respondent, models.CASCADE, related_name="valuations")
    method = models.CharField()
    state = models.CharField()
    value = models.FloatField()
    upper = models.CharField()
    lower = models.CharField()
    other = models.CharField(blank=True)
    raw = models.FloatField()
    weight = models.FloatField(default=1.0)
    repeat = models.BooleanField(default=False)
    excluded = models.BooleanField(default=False)

    task = models.PositiveIntegerField(null=True)
    section = models.CharField(blank=True)
    practice = models.BooleanField(default=False)
    floor = models.FloatField(null=True)
    bracket_low = models.FloatField(null=True)
    bracket_high = models.FloatField(null=True)
    censored = models.BooleanField(default=False)
    worse_than_dead = models.BooleanField(default=False)
    anchor_gap = models.FloatField(null=True)
    side = models.CharField(blank=True)
    seconds = models.FloatField(null=True)
    moves = models.PositiveIntegerField(null=True)
    first_value = models.FloatField(null=True)
    first_raw = models.FloatField(null=True)
    query = models.CharField(blank=True, db_default="")
    changes = models.PositiveIntegerField(null=True)
    extras = models.JSONField(null=True, help_text="An imported row's other columns, as text")
    batch = models.ForeignKey(
        "elicitation.ImportBatch", models.CASCADE, null=True, related_name="valuations"
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["respondent", "task", "state"],
                condition=models.Q(task__isnull=False),
                name="one_value_a_task_and_state",
            )
        ]

    def __str__(self) -> str:
        return f"{self.state} = {self.value}"


class StoredSummary(models.Model):
    """A respondent's own flags and figures, so that a page need not read every valuation.

    It can always be worked out again. `elicitation.monitoring.summaries` says when it holds.
    """

    respondent = models.OneToOneField(
        Respondent, models.CASCADE, primary_key=True, related_name="summary"
    )
    step = models.PositiveIntegerField(help_text="Their interview's, or 0 if they have none")
    stamp = models.BigIntegerField(db_index=True, help_text="A hash of all else that it rests on")
    person = models.BinaryField(help_text="Empty if they have no valuations")
    values = models.BinaryField()
    from_files = models.JSONField(null=True, help_text="What imports say of their interview")

    class Meta:
        verbose_name_plural = "stored summaries"

    def __str__(self) -> str:
        return f"summary of {self.respondent}"
