"""A study's fits: each is requested, run by a worker, and then never changes."""

from functools import cached_property
from typing import ClassVar

from django.db import models
from django.urls import reverse
from django.utils import timezone

from elicitation.models import Dataset, ProtocolVersion, Study
from elicitation.notices import Notice, error, load_notices
from scoring.estimators import FitOptions
from scoring.fitting import FitResult
from scoring.fitting.choosing.result import Comparison
from scoring.fitting.result import Bootstrap
from scoring.results.sample import Sample
from scoring.results.words import model_label
from scoring.valuesets import ValueSet


class FitStatus(models.TextChoices):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed", "No result"
    CANCELLED = "cancelled"


PENDING = (FitStatus.WAITING, FitStatus.RUNNING)


class FitManager(models.Manager["Fit"]):
    """The large columns are read only when they are used."""

    def get_queryset(self) -> models.QuerySet["Fit"]:
        return (
            super()
            .get_queryset()
            .defer("result_json", "sample_json", "draws_json", "comparison_json")
        )


class Fit(models.Model):
    """Once a fit has ended, a trigger forbids changing anything but `chosen` and `name`."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="fits")
    number = models.PositiveIntegerField(help_text="From 1 in each study")
    name = models.CharField(blank=True, max_length=80)
    dataset = models.CharField(choices=Dataset)
    version = models.ForeignKey(ProtocolVersion, models.RESTRICT, related_name="fits")
    options = models.JSONField(help_text="FitOptions as requested, without the defaults")
    compares_models = models.BooleanField(
        default=False,
        help_text="Candidates are compared first, and the best one's options replace these",
    )
    author = models.CharField(blank=True)
    requested = models.DateTimeField(default=timezone.now)
    chosen = models.BooleanField(default=False, help_text="It is the study's value set")

    status = models.CharField(choices=FitStatus, default=FitStatus.WAITING)
    task = models.CharField(blank=True, help_text="The one background task that may run it")
    attempt = models.PositiveIntegerField(default=0, help_text="Only the latest may write")
    heartbeat = models.DateTimeField(default=timezone.now)
    stage = models.CharField(blank=True)
    steps_done = models.PositiveIntegerField(default=0)
    steps = models.PositiveIntegerField(default=0)
    finished = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    missing = models.JSONField(default=list, help_text="What the data lacked, one thing an entry")

    seed = models.BigIntegerField(null=True)
    fingerprint = models.CharField(blank=True)
    software_version = models.CharField(blank=True)
    simulated = models.BooleanField(default=False)
    converged = models.BooleanField(null=True)
    warnings = models.JSONField(default=list)
    stored_notices = models.JSONField(
        default=list, help_text="Those that came with the request, and all of them once it ends"
    )
    respondents = models.PositiveIntegerField(null=True)
    # JSON as text, because jsonb forgets the order of keys.
    result_json = models.TextField(blank=True)
    sample_json = models.TextField(blank=True)
    draws_json = models.TextField(blank=True)
    comparison_json = models.TextField(blank=True)

    objects: ClassVar[FitManager] = FitManager()

    class Meta:
        ordering = ["study_id", "-number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="fit_number_once"),
            models.UniqueConstraint(
                fields=["study"], condition=models.Q(chosen=True), name="one_value_set_a_study"
            ),
            models.CheckConstraint(
                condition=models.Q(chosen=False) | models.Q(status=FitStatus.DONE),
                name="chosen_fit_is_done",
            ),
            models.CheckConstraint(
                condition=models.Q(status=FitStatus.DONE) & ~models.Q(result_json="")
                | ~models.Q(status=FitStatus.DONE) & models.Q(result_json=""),
                name="result_when_done",
            ),
        ]

    def __str__(self) -> str:
        return f"Fit {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("fit", args=[self.study_id, self.number])

    @property
    def title(self) -> str:
        """Its name if it has one, and else its model, which a comparison has yet to choose."""
        if self.compares_models and not self.is_done:
            return self.name or "Comparing the models"
        return self.name or model_label(self.options["model"])

    @property
    def is_pending(self) -> bool:
        return self.status in PENDING

    @property
    def is_done(self) -> bool:
        return self.status == FitStatus.DONE

    @property
    def share_done(self) -> float:
        """Of the present stage, if that counts its steps."""
        counting = self.status == FitStatus.RUNNING and self.steps > 1
        return self.steps_done / self.steps if counting else 0

    @property
    def mark(self) -> str:
        """`simulated` or `pilot`; blank for real data."""
        if self.simulated:
            return Dataset.SIMULATED.value
        return "" if self.dataset == Dataset.REAL else str(self.dataset)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """A fit of the first release has only sentences, which are shown as they were stored."""
        if self.stored_notices or self.status != FitStatus.FAILED:
            return load_notices(self.stored_notices, self.warnings)
        return tuple(error("stored", text) for text in self.missing or [self.error])

    @cached_property
    def fit_options(self) -> FitOptions:
        return FitOptions.model_validate(self.options)

    @cached_property
    def result(self) -> FitResult:
        """Without the bootstrap's draws."""
        return FitResult.model_validate_json(self.result_json)

    @property
    def result_with_draws(self) -> FitResult:
        draws = Bootstrap.model_validate_json(self.draws_json) if self.draws_json else None
        return self.result.model_copy(update={"bootstrap": draws})

    @property
    def value_set(self) -> ValueSet:
        return self.result.value_set

    @cached_property
    def comparison(self) -> Comparison | None:
        """The one that chose this fit's model, if there was one."""
        if not (self.compares_models and self.is_done):
            return None
        return Comparison.model_validate_json(self.comparison_json)

    @cached_property
    def sample(self) -> Sample:
        return Sample.model_validate_json(self.sample_json)
