"""A study's latest answers to "how many respondents do I need?"."""

from django.db import models
from django.utils import timezone

from elicitation.models import Study
from scoring.models.fit import Fit
from scoring.simulation.precision import Precision


class RunKind(models.TextChoices):
    """The answer comes from a simulation, from the fieldwork so far, or with a better design."""

    SIMULATION = "simulation"
    OUTLOOK = "outlook"
    PROPOSAL = "proposal"


class SampleSizeRun(models.Model):
    """A new run replaces the last of its kind. A worker stops when it finds its row gone."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="sample_size_runs")
    kind = models.CharField(choices=RunKind, default=RunKind.SIMULATION)
    digest = models.CharField(help_text="Of the protocol that was played")
    basis = models.CharField(blank=True, default="", help_text="A hash of its other settings")
    stamp = models.CharField(blank=True, default="", help_text="It changes when the data does")
    fit = models.ForeignKey(Fit, models.CASCADE, null=True, help_text="Whose value set they hold")
    noise = models.FloatField(null=True)
    sizes = models.JSONField(default=list)
    margin = models.FloatField(help_text="The wanted half-width of an interval")
    requested = models.DateTimeField(default=timezone.now)
    finished = models.DateTimeField(null=True)

    stage = models.CharField(blank=True)
    steps_done = models.PositiveIntegerField(default=0)
    steps = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    results = models.JSONField(default=list, help_text="A simulation's rows, or else one result")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "kind"], name="one_run_a_kind")]

    def __str__(self) -> str:
        return f"sample sizes for {self.study}"

    @property
    def is_pending(self) -> bool:
        return not (self.results or self.error)

    @property
    def rows(self) -> list[Precision]:
        return [Precision.model_validate(row) for row in self.results]
