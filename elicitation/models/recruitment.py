"""How respondents come into a study, how many may, and the trace of those who withdrew."""

import hashlib

from django.db import models
from django.urls import reverse
from django.utils import timezone

from elicitation.fieldwork.quotas import Axis, Cell, cells
from elicitation.models.interview import new_token
from elicitation.models.study import Dataset, Study

#: The ways in which a visit ends, each with a field of `Panel`.
ENDINGS = ("complete", "screened_out", "refused", "full")


def digest_of(token: str) -> str:
    """Recognises a token without giving it away."""
    return hashlib.sha256(token.encode()).hexdigest()


def panel_digest(study: Study, dataset: str, panel_id: str) -> str:
    """Recognises a panel's identifier in one study, and matches nothing in any other."""
    return digest_of(f"{study.uuid} {dataset} {panel_id}")


class OpenLink(models.Model):
    """One address for many people. A replaced link stays, so that its visitors get an answer."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="open_links")
    dataset = models.CharField(choices=Dataset)
    group = models.CharField(blank=True)
    for_panel = models.BooleanField(default=False, help_text="It needs a panel identifier")
    token = models.CharField(default=new_token, unique=True)
    active = models.BooleanField(default=True)
    replaced = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["study", "dataset", "group", "for_panel"],
                condition=models.Q(replaced=False),
                name="one_current_link",
            ),
            models.CheckConstraint(
                condition=~models.Q(active=True, replaced=True), name="replaced_link_is_off"
            ),
        ]

    def __str__(self) -> str:
        name = f"{self.dataset} {'panel' if self.for_panel else 'open'} link".removeprefix("real ")
        return f"{name} of group {self.group}" if self.group else name

    def get_absolute_url(self) -> str:
        return reverse("join", args=[self.token])


class StartCount(models.Model):
    """The rate limit's tally. Some 65,000 addresses share each bucket, so it names nobody."""

    link = models.ForeignKey(OpenLink, models.CASCADE, related_name="start_counts")
    hour = models.DateTimeField()
    bucket = models.PositiveIntegerField()
    starts = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["link", "hour", "bucket"], name="one_count_a_bucket")
        ]

    def __str__(self) -> str:
        return f"{self.starts} starts"


class LinkBatch(models.Model):
    """Personal links that were made together. Each is a respondent who has yet to start."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="link_batches")
    dataset = models.CharField(choices=Dataset)
    group = models.CharField(blank=True)
    number = models.PositiveIntegerField(help_text="From 1 in each study")
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name_plural = "link batches"
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="batch_once")]

    def __str__(self) -> str:
        return f"batch {self.number}"


class Panel(models.Model):
    """The survey site that sends respondents, and the addresses at which it wants them back."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="panel")
    parameter = models.CharField(blank=True, help_text="Carries the identifier in a link")
    complete = models.CharField(blank=True)
    screened_out = models.CharField(blank=True)
    refused = models.CharField(blank=True)
    full = models.CharField(blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(*((f"{end}__iregex", "^$|^https?://") for end in ENDINGS)),
                name="redirects_are_web_addresses",
            )
        ]

    def __str__(self) -> str:
        return self.parameter


class Quota(models.Model):
    """Each kind of data is counted apart, so a pilot uses up no real places."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="quotas")
    group = models.CharField(blank=True, help_text="Blank for the whole study")
    places = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "group"], name="one_quota_a_group")]

    def __str__(self) -> str:
        return f"{self.group or 'whole study'} {self.places}"


class AnswerQuota(models.Model):
    """Places for each combination of the answers to some questions, such as age by sex."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="answer_quotas")
    categories = models.JSONField(help_text="Each question, with its options or ranges")
    places = models.JSONField(help_text="In the order of the cells; null for no limit")

    def __str__(self) -> str:
        return " by ".join(self.questions)

    @property
    def axes(self) -> list[Axis]:
        return [Axis(*each) for each in self.categories]

    @property
    def questions(self) -> list[str]:
        return [axis.question for axis in self.axes]

    def limits(self) -> dict[Cell, int]:
        """The places of the cells that have a limit."""
        pairs = zip(cells(self.axes), self.places, strict=True)
        return {cell: places for cell, places in pairs if places is not None}


class Withdrawal(models.Model):
    """All that is left of someone who withdrew, so that no laptop or backup brings them back.

    It outlives its study, which a backup may bring back too. Of a panel member who had reached
    the end, it keeps enough to pay them and to keep them from starting again.
    """

    study = models.ForeignKey(Study, models.CASCADE, null=True, related_name="withdrawals")
    former_study = models.UUIDField(null=True, help_text="Set when the study is not here")
    interview_uuid = models.UUIDField()
    token_digest = models.CharField(blank=True, db_index=True, help_text="Their link says: erased")
    panel_digest = models.CharField(blank=True, db_default="")
    dataset = models.CharField(blank=True, db_default="", help_text="A panel member's")
    ending = models.CharField(blank=True, db_default="", help_text="A panel member's last status")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "interview_uuid"], name="withdrawn_once")
        ]

    def __str__(self) -> str:
        return str(self.interview_uuid)
