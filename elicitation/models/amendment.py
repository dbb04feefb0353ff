"""Why a launched study's protocol changed, and what an edit of a protocol replaced."""

from django.db import models
from django.utils import timezone

from elicitation.models.study import ProtocolVersion, Study


class Amendment(models.Model):
    """It begins with a draft. Until that is published, `reason` is only a suggestion.

    It is kept apart from its version, which is frozen, because an erasure may change a reason.
    """

    version = models.OneToOneField(ProtocolVersion, models.CASCADE, related_name="amendment")
    begun = models.DateTimeField(default=timezone.now)
    reason = models.TextField(blank=True)
    author = models.CharField(blank=True, help_text="The user name of whoever published it")
    published = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.reason


class ReplacedProtocol(models.Model):
    """What a recent edit overwrote. A colleague's open form may have started from it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="replaced_protocols")
    content = models.TextField()
    digest = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.digest
