"""How many answered under each version of a study's protocol, and what differed between them."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Q, QuerySet

from elicitation.fieldwork.differences import Difference, differences
from elicitation.models import Respondent, Study
from elicitation.protocols import Protocol


@dataclass(frozen=True)
class VersionUse:
    """`differences` are from the version before it in the list, whose number is `previous`."""

    number: int
    protocol: Protocol
    saved: datetime
    started: int
    answered: int
    imported: int
    previous: int | None
    differences: list[Difference]

    @property
    def used(self) -> int:
        """How many respondents keep the version from changing."""
        return self.started + self.imported

    @property
    def looks_different(self) -> bool:
        return any(difference.seen for difference in self.differences)


def version_use(
    study: Study, respondents: QuerySet[Respondent], *, unused: bool = False
) -> list[VersionUse]:
    """The versions that these respondents answered or were imported under, oldest first.

    Someone who only opened an interview has not answered. With `unused`, every version is listed.
    """
    tallies = respondents.order_by().values_list("version")
    counts = {
        version: (started, answered, imported)
        for version, started, answered, imported in tallies.annotate(
            started=Count("interview"),
            answered=Count("pk", filter=Q(interview__step__gt=1)),
            imported=Count("pk", filter=Q(interview=None)),
        )
    }
    found: list[VersionUse] = []
    for version in study.versions.defer("content").order_by("number"):
        started, answered, imported = counts.get(version.pk, (0, 0, 0))
        if not (unused or answered or imported):
            continue
        last, protocol = found[-1] if found else None, version.protocol
        changes = differences(last.protocol, protocol) if last else []
        previous = last.number if last else None
        found.append(
            VersionUse(
                version.number,
                protocol,
                version.saved,
                started,
                answered,
                imported,
                previous,
                changes,
            )
        )
    return found
