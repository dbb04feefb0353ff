"""Studies, their members, their protocol's versions and their audit log."""

import hashlib
import json
import uuid
from datetime import timedelta
from functools import cached_property, lru_cache
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils import timezone

from elicitation.attachments import decode_files
from elicitation.models.user import User
from elicitation.protocols import Protocol
from elicitation.protocols.stored import dump_stored, load_stored

REMINDER_BEFORE = timedelta(days=30)
_MAX_NAMED = 20


class Stage(models.TextChoices):
    DRAFT = "draft"
    PILOT = "pilot"
    LIVE = "live"
    CLOSED = "closed"


class Dataset(models.TextChoices):
    """Kinds of data that never mix: every count, fit and export is of one of them."""

    REAL = "real"
    PILOT = "pilot"
    SIMULATED = "simulated"
    PREVIEW = "preview"


class Role(models.TextChoices):
    OWNER = "owner"
    RESEARCHER = "researcher"
    INTERVIEWER = "interviewer"


class Study(models.Model):
    uuid = models.UUIDField(default=uuid.uuid4, unique=True, help_text="The same on every machine")
    name = models.CharField(max_length=200)
    stage = models.CharField(choices=Stage, default=Stage.DRAFT)
    simulated = models.BooleanField(default=False, help_text="It holds no real data, ever")
    target = models.PositiveIntegerField(null=True, blank=True, help_text="Complete interviews")
    limits = models.JSONField(default=dict, help_text="Quality limits, over the protocol's")
    created = models.DateTimeField(default=timezone.now)
    copied = models.DateTimeField(null=True, help_text="On a laptop: when its study file was made")
    retain_until = models.DateField(null=True, help_text="Its owners are reminded of this date")
    anonymised = models.DateTimeField(null=True)

    class Meta:
        verbose_name_plural = "studies"
        constraints = [
            models.CheckConstraint(condition=models.Q(stage__in=Stage.values), name="known_stage")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])

    @cached_property
    def version(self) -> "ProtocolVersion":
        """The version that new interviews use."""
        return self.versions.defer("content").latest("number")

    @property
    def protocol(self) -> Protocol:
        return self.version.protocol

    @cached_property
    def draft(self) -> "ProtocolVersion | None":
        """The changes to a launched study's protocol that are not yet published."""
        return ProtocolVersion.objects.defer("content").filter(draft_of=self).first()

    @property
    def working_version(self) -> "ProtocolVersion":
        """What researchers edit and preview."""
        return self.draft or self.version

    @property
    def working_protocol(self) -> Protocol:
        return self.working_version.protocol

    @property
    def is_launched(self) -> bool:
        """It is a pilot, live or closed, so edits of its protocol wait in a draft."""
        return self.stage != Stage.DRAFT

    @property
    def dataset(self) -> Dataset:
        """Where new data goes, and what pages show unless asked for another."""
        if self.simulated:
            return Dataset.SIMULATED
        return Dataset.PILOT if self.stage == Stage.PILOT else Dataset.REAL

    @property
    def is_open(self) -> bool:
        return self.stage in (Stage.PILOT, Stage.LIVE)

    @property
    def laptop_copy(self) -> bool:
        """It only collects interviews, for a main study on another machine."""
        return self.copied is not None

    @property
    def retention_is_due(self) -> bool:
        soon = timezone.localdate() + REMINDER_BEFORE
        return self.retain_until is not None and self.retain_until <= soon


class Member(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="members")
    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    role = models.CharField(choices=Role)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "user"], name="one_role_a_study"),
            models.CheckConstraint(condition=models.Q(role__in=Role.values), name="known_role"),
        ]

    def __str__(self) -> str:
        return f"{self.user} ({self.role})"

    @property
    def is_owner(self) -> bool:
        return self.role == Role.OWNER

    @property
    def is_researcher(self) -> bool:
        """Owners are researchers too."""
        return self.role != Role.INTERVIEWER


class ProtocolVersion(models.Model):
    """A trigger freezes the row once any respondent but a preview refers to it.

    A draft has `draft_of` in place of `study`, so no query of a study's versions can find it.
    """

    study = models.ForeignKey(Study, models.CASCADE, null=True, related_name="versions")
    draft_of = models.OneToOneField(Study, models.CASCADE, null=True, related_name="+")
    number = models.PositiveIntegerField()
    content = models.TextField(help_text="JSON, as text because jsonb forgets the order of keys")
    digest = models.CharField(max_length=64)
    saved = models.DateTimeField(default=timezone.now)
    files = ArrayField(
        models.CharField(), default=list, help_text="The digests of its pictures and sheets"
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="version_once"),
            models.CheckConstraint(
                condition=models.Q(study__isnull=True) ^ models.Q(draft_of__isnull=True),
                name="draft_or_published",
            ),
        ]

    def __str__(self) -> str:
        return f"{'draft of ' if self.draft_of_id else ''}version {self.number}"

    def save(self, *args: Any, **options: Any) -> None:
        files = decode_files(json.loads(self.content).get("files", {}))
        self.files = [file.digest for file in files.values()]
        super().save(*args, **options)

    @property
    def protocol(self) -> Protocol:
        """Parsed once a process, so a query may defer `content`."""
        slot = _slot(self.digest)
        if not slot:
            # A draft may have been saved again since this row was read.
            row = ProtocolVersion.objects.values_list("digest", "content")
            digest, content = row.get(pk=self.pk)
            slot = _slot(digest)
            slot[:] = [load_stored(content)]
        return slot[0]

    @property
    def frozen(self) -> bool:
        """Respondents or laptops have used it, or it was published as an amendment."""
        used = self.respondents.exclude(dataset=Dataset.PREVIEW)
        amended = self.draft_of_id is None and hasattr(self, "amendment")
        return used.exists() or self.dispatches.exists() or amended

    def set_protocol(self, protocol: Protocol) -> None:
        """Every field is written out, so a later change of a default alters no stored protocol."""
        self.content = dump_stored(protocol)
        self.digest = hashlib.sha256(self.content.encode()).hexdigest()
        self.saved = timezone.now()


@lru_cache(maxsize=64)
def _slot(digest: str) -> list[Protocol]:
    return []


class AuditEntry(models.Model):
    """Who did what to a study. A trigger forbids changing an entry, but for an erasure.

    Whom it was about is in its `mentions`, which go when that respondent does.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="audit_entries")
    time = models.DateTimeField(default=timezone.now)
    author = models.CharField(blank=True, help_text="A user name; blank for nobody signed in")
    topic = models.CharField(help_text="study, protocol, member, exclusion, export and so on")
    text = models.TextField()

    class Meta:
        verbose_name_plural = "audit entries"

    def __str__(self) -> str:
        return self.text

    @property
    def full_text(self) -> str:
        """With the codes of the respondents it is about who are still in the study."""
        mentions = self.mentions.order_by("pk")
        named = list(mentions.values_list("respondent__code", "reason")[: _MAX_NAMED + 1])
        if not named:
            return self.text
        text = f"{self.text}: {', '.join(code for code, _ in named[:_MAX_NAMED])}"
        if len(named) > _MAX_NAMED:
            text += f" and {mentions.count() - _MAX_NAMED:,} more"
        return f"{text}. Reason: {reason}" if (reason := named[0][1]) else text


class Mention(models.Model):
    """An audit entry is about this respondent."""

    entry = models.ForeignKey(AuditEntry, models.CASCADE, related_name="mentions")
    respondent = models.ForeignKey(
        "elicitation.Respondent", models.CASCADE, related_name="mentions"
    )
    reason = models.TextField(blank=True, help_text="Why they were excluded")

    def __str__(self) -> str:
        return f"{self.entry}: {self.respondent}"
