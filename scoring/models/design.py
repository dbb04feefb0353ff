"""New tasks for a section, from when they are asked for until they are used or discarded."""

import hashlib

from django.db import models

from elicitation.models import Study
from elicitation.notices import Notice, load_notices
from elicitation.protocols import Protocol


class DesignProposal(models.Model):
    """A new one replaces the section's last. A worker stops when it finds that its row has gone."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="design_proposals")
    section = models.CharField()
    basis = models.CharField(help_text="A digest of what the tasks must fit")
    search = models.JSONField(null=True, help_text="What the worker is to look for")
    share_done = models.FloatField(null=True, help_text="Null until the worker begins")
    proposal = models.JSONField(null=True)
    stored_notices = models.JSONField(default=list)
    pending = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "section"], name="proposal_once")]

    def __str__(self) -> str:
        return f"design for {self.section}"

    @property
    def notices(self) -> tuple[Notice, ...]:
        return load_notices(self.stored_notices)

    @staticmethod
    def basis_of(protocol: Protocol, name: str) -> str:
        """Tasks made for other items, rules or another kind of section are no longer offered."""
        kind = protocol.by_name[name].kind if name in protocol.by_name else ""
        basis = kind, protocol.instrument.structure, protocol.implausible
        return hashlib.sha256(repr(basis).encode()).hexdigest()
