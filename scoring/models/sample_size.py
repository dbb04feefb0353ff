"""A study's latest answer to "how many respondents do I need?"."""

from django.db import models
from django.utils import timezone

from elicitation.models import Study
from scoring.models.fit import Fit
from scoring.simulation.precision import Precision


class SampleSizeRun(models.Model):
    """A new run replaces the last. A worker stops when it finds that its row has gone."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="sample_size_run")
    digest = models.CharField(help_text="Of the protocol that was played")
    fit = models.ForeignKey(Fit, models.CASCADE, null=True, help_text="Whose value set they hold")
    noise = models.FloatField()
    sizes = models.JSONField()
    margin = models.FloatField(help_text="The wanted half-width of an interval")
    requested = models.DateTimeField(default=timezone.now)

    stage = models.CharField(blank=True)
    steps_done = models.PositiveIntegerField(default=0)
    steps = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    results = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"sample sizes for {self.study}"

    @property
    def is_pending(self) -> bool:
        return not (self.results or self.error)

    @property
    def rows(self) -> list[Precision]:
        return [Precision.model_validate(row) for row in self.results]
