"""How a simulated copy of a study was asked for, and how far the worker has filled it."""

from django.db import models

from elicitation.models import Study


class SimulatedCopy(models.Model):
    """Simulated data has a study of its own, so it cannot mix with the original's data."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="simulated_copy")
    original = models.ForeignKey(Study, models.SET_NULL, null=True, related_name="simulated_copies")
    copied = models.CharField(help_text="Which version or draft of the protocol it has")
    respondents = models.PositiveIntegerField()
    mode = models.CharField(choices={"led": "Led", "self": "Self-completed"})
    noise = models.FloatField()
    seed = models.PositiveIntegerField()
    value_set_name = models.CharField(blank=True, help_text="Blank if it was made up")
    value_set = models.TextField(blank=True, help_text="As a file, only while the work lasts")

    done = models.PositiveIntegerField(default=0, help_text="The respondents stored so far")
    error = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "simulated copies"

    def __str__(self) -> str:
        return f"simulation of {self.respondents} respondents"

    @property
    def is_pending(self) -> bool:
        return self.done < self.respondents and not self.error
