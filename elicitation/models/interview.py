"""Respondents, their interviews, and every answer that they gave."""

import secrets
import uuid
from functools import cached_property

from django.db import models
from django.utils import timezone

from elicitation.models.study import Dataset, ProtocolVersion, Study
from elicitation.models.user import User
from elicitation.protocols import Sitting

_CLEAR_LETTERS = "ABCDFGHJKMNPQRSTVWXYZ23456789"


def new_code() -> str:
    """Random, so that laptops with no network never choose the same one."""
    letters = "".join(secrets.choice(_CLEAR_LETTERS) for _ in range(8))
    return f"R{letters[:3]}-{letters[3:]}"


def new_token() -> str:
    return secrets.token_urlsafe(24)


def twin_of(interview: uuid.UUID) -> uuid.UUID:
    """An interview that went on both here and on a laptop is kept twice. Each names the other."""
    return uuid.UUID(int=interview.int ^ 1)


class Respondent(models.Model):
    """Never a name or an address. One who was imported, or has only a link, has no interview."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="respondents")
    dataset = models.CharField(choices=Dataset)
    code = models.CharField(default=new_code, help_text="The `respondent` of exports")
    token = models.CharField(default=new_token, unique=True, help_text="The secret in their link")
    group = models.CharField(blank=True)
    version = models.ForeignKey(
        ProtocolVersion,
        models.RESTRICT,
        null=True,
        related_name="respondents",
        help_text="What they were asked, or imported under; empty until then",
    )
    panel_id = models.CharField(blank=True, help_text="What a panel calls them")
    link_query = models.CharField(
        blank=True, default="", help_text="The parameters that their link came with"
    )
    batch = models.ForeignKey(
        "elicitation.LinkBatch",
        models.RESTRICT,
        null=True,
        related_name="respondents",
        help_text="Set if they were given a personal link",
    )
    exclusion = models.TextField(blank=True, help_text="Why a researcher left them out of fits")
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "dataset", "code"], name="code_once"),
            models.UniqueConstraint(
                fields=["study", "dataset", "panel_id"],
                condition=~models.Q(panel_id=""),
                name="panel_member_once",
            ),
            models.CheckConstraint(
                condition=models.Q(dataset__in=Dataset.values), name="known_dataset"
            ),
        ]

    def __str__(self) -> str:
        return self.code


class Status(models.TextChoices):
    OPEN = "open"
    PAUSED = "paused"
    COMPLETE = "complete"
    REFUSED = "refused"
    SCREENED_OUT = "screened-out", "Screened out"
    BROKEN_OFF = "broken-off", "Broken off"
    OVER_QUOTA = "full", "Over quota"


UNFINISHED = (Status.OPEN, Status.PAUSED)


class Interview(models.Model):
    """`step`, `moves`, `status` and `attributes` follow from the answers, and change with them."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True, help_text="The same on every machine")
    respondent = models.OneToOneField(Respondent, models.CASCADE, related_name="interview")
    mode = models.CharField(choices={"led": "Led", "self": "Self-completed"})
    interviewer = models.ForeignKey(User, models.PROTECT, null=True, related_name="interviews")
    interviewer_name = models.CharField(blank=True, help_text="Kept when data changes machine")
    watch_token = models.CharField(default=new_token, unique=True, help_text="For a second device")
    device_seen = models.DateTimeField(null=True, help_text="When a second device last called")
    handed_over = models.BooleanField(
        default=False, db_default=False, help_text="The second device may answer"
    )
    draft = models.JSONField(null=True, help_text="What is typed or ticked and not yet sent")
    language = models.CharField()
    block = models.CharField(blank=True)
    seed = models.BigIntegerField()
    plan = models.JSONField()
    step = models.PositiveIntegerField(default=1, help_text="The number of the next answer")
    moves = models.JSONField(default=list)
    status = models.CharField(choices=Status, default=Status.OPEN)
    attributes = models.JSONField(default=dict, help_text="Answers to questions, by column")
    started = models.DateTimeField(default=timezone.now)
    updated = models.DateTimeField(default=timezone.now)
    finished = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(status__in=UNFINISHED, finished__isnull=True)
                | ~models.Q(status__in=UNFINISHED) & models.Q(finished__isnull=False),
                name="finished_when_ended",
            )
        ]

    def __str__(self) -> str:
        return f"interview of {self.respondent}"

    @cached_property
    def sitting(self) -> Sitting:
        version = self.respondent.version
        if version is None:
            raise ValueError("an interview's respondent has a protocol version")
        return Sitting.stored(version.protocol, self.plan, self.moves)

    @property
    def is_unfinished(self) -> bool:
        return self.status in UNFINISHED


class Act(models.TextChoices):
    ANSWER = "answer"
    UNDO = "undo"
    SKIP = "skip"
    REDO = "redo"
    PAUSE = "pause"
    REFUSE = "refuse"
    BREAK_OFF = "break-off"
    REOPEN = "reopen"
    OVER_QUOTA = "over-quota"


#: The author of an answer from a second device. No user name can hold a space.
RESPONDENT = "the respondent"


class Answer(models.Model):
    """One step of an interview. A trigger forbids any update, and any deletion but an erasure."""

    interview = models.ForeignKey(Interview, models.CASCADE, related_name="answers", db_index=False)
    step = models.PositiveIntegerField()
    act = models.CharField(choices=Act)
    task = models.PositiveIntegerField(null=True, help_text="The task it acts on, from 1")
    offer = models.JSONField(null=True, help_text="What was on screen")
    choice = models.JSONField(null=True)
    language = models.CharField()
    time = models.DateTimeField(default=timezone.now)
    seconds = models.FloatField(help_text="Time on screen")
    author = models.CharField(blank=True, help_text="Who was signed in")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["interview", "step"], name="step_once")]

    def __str__(self) -> str:
        return f"step {self.step}: {self.act}"


class Note(models.Model):
    """An interviewer's remark. It takes no step, so it never outdates an answer on its way."""

    interview = models.ForeignKey(Interview, models.CASCADE, related_name="notes")
    step = models.PositiveIntegerField()
    text = models.TextField()
    time = models.DateTimeField(default=timezone.now)
    author = models.CharField()

    def __str__(self) -> str:
        return self.text
