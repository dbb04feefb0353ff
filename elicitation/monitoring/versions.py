"""How many answered under each version of a study's protocol, and what differed between them."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Max, Min, Q, QuerySet

from elicitation.fieldwork.differences import Difference, differences
from elicitation.fieldwork.pooling import Pooling, pooling
from elicitation.models import ProtocolVersion, Respondent, Study
from elicitation.protocols import Protocol


@dataclass(frozen=True)
class VersionUse:
    """`differences` are from the version before it in the list, whose number is `previous`.

    Only an amendment has a `reason` and an `author`. A version was in use from when it was
    `published` until it was `replaced`. The two interviews are given by when they started.
    """

    number: int
    protocol: Protocol
    saved: datetime
    started: int
    answered: int
    imported: int
    previous: int | None
    differences: list[Difference]
    published: datetime
    replaced: datetime | None = None
    reason: str = ""
    author: str = ""
    first_interview: datetime | None = None
    last_interview: datetime | None = None
    pooling: Pooling | None = None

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
    answering = Q(interview__step__gt=1)
    tallies = (
        respondents.order_by()
        .values_list("version")
        .annotate(
            started=Count("interview"),
            answered=Count("pk", filter=answering),
            imported=Count("pk", filter=Q(interview=None)),
            first=Min("interview__started", filter=answering),
            last=Max("interview__started", filter=answering),
        )
    )
    counts = {row[0]: row[1:] for row in tallies}
    versions = list(study.versions.defer("content").select_related("amendment").order_by("number"))
    found: list[VersionUse] = []
    for version, successor in zip(versions, [*versions[1:], None], strict=True):
        started, answered, imported, first, last = counts.get(version.pk, (0, 0, 0, None, None))
        if not (unused or answered or imported):
            continue
        before, protocol = found[-1] if found else None, version.protocol
        changes = differences(before.protocol, protocol) if before else []
        amendment = getattr(version, "amendment", None)
        found.append(
            VersionUse(
                number=version.number,
                protocol=protocol,
                saved=version.saved,
                started=started,
                answered=answered,
                imported=imported,
                previous=before.number if before else None,
                differences=changes,
                published=_published(version),
                replaced=_published(successor) if successor else None,
                reason=amendment.reason if amendment else "",
                author=amendment.author if amendment else "",
                first_interview=first,
                last_interview=last,
                pooling=pooling(before.protocol, protocol, changes) if before else None,
            )
        )
    return found


def _published(version: ProtocolVersion) -> datetime:
    """A version that was no amendment took effect when it was saved."""
    amendment = getattr(version, "amendment", None)
    return amendment.published if amendment else version.saved
