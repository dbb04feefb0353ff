"""The precision that a study is to reach."""

from django.db import models

from elicitation.models import Study


class Goal(models.Model):
    """The mean 95% interval of a state's utility is to be at most twice `margin` wide."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="+")
    margin = models.FloatField()
    options = models.JSONField(default=dict, help_text="FitOptions; empty for the protocol's own")
    fit_number = models.PositiveIntegerField(null=True, help_text="Whose options those are")
    cluster = models.BooleanField(default=False, help_text="Errors are clustered by interviewer")
    misfit = models.BooleanField(default=False, help_text="Intervals include the model's error")

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(margin__gt=0), name="goal_above_zero")
        ]

    def __str__(self) -> str:
        return f"±{self.margin:g}"

    @property
    def width(self) -> float:
        return 2 * self.margin
