"""The facts of the fieldwork that a fit records, and the notices that they give rise to."""

from collections import Counter
from collections.abc import Collection, Iterable

from django.db.models import Exists, Max, Min, OuterRef, QuerySet

from elicitation.fieldwork.languages import language_notices
from elicitation.models import Dataset, Respondent, Status, StoredValuation, Study
from elicitation.models.interview import twin_of
from elicitation.monitoring.versions import version_use
from elicitation.notices import Notice, remark
from elicitation.protocols import Protocol
from elicitation.queries.valuations import study_respondents
from scoring.results.flow import IMPORTED, OTHER_ITEMS, Person, Roll
from scoring.results.sample import Fieldwork
from scoring.results.versions import version_notices


def describe_fieldwork(
    study: Study, dataset: Dataset, respondents: QuerySet[Respondent]
) -> Fieldwork:
    about = ("status", "mode", "language", "interviewer_name")
    rows = list(respondents.values_list("version__number", *(f"interview__{n}" for n in about)))
    versions, statuses, modes, languages, names = zip(*rows, strict=True) if rows else [()] * 5
    days = respondents.aggregate(first=Min("interview__started"), last=Max("interview__updated"))
    return Fieldwork(
        outcomes=Counter(Status(status).label if status else "Imported" for status in statuses),
        modes=Counter(filter(None, modes)),
        languages=Counter(filter(None, languages)),
        versions=Counter(n for n, status in zip(versions, statuses, strict=True) if status),
        answered={use.number: use.answered for use in version_use(study, respondents)},
        other_items=count_with_other_items(study, dataset),
        unopened_links=study.respondents.filter(dataset=dataset, version=None).count(),
        interviewers=len(set(filter(None, names))),
        **{name: time and time.date() for name, time in days.items()},
    )


def call_roll(study: Study, dataset: Dataset, respondents: QuerySet[Respondent]) -> Roll:
    """Everyone in the dataset as they stand now. `respondents` are those whom a fit can read."""
    readable = Exists(respondents.filter(pk=OuterRef("pk")))
    everyone = study.respondents.filter(dataset=dataset)
    started = everyone.exclude(version=None).annotate(readable=readable)
    people = {
        code: Person((status or IMPORTED) if is_readable else OTHER_ITEMS, exclusion)
        for code, status, exclusion, is_readable in started.values_list(
            "code", "interview__status", "exclusion", "readable"
        )
    }
    gone = list(study.withdrawals.values_list("dataset", "interview_uuid"))
    # An interview that was kept twice leaves two traces of one person.
    withdrawn = Counter(where for where, _ in {(d, min(each, twin_of(each))) for d, each in gone})
    return Roll(people, everyone.filter(version=None).count(), withdrawn[dataset], withdrawn[""])


def count_with_other_items(study: Study, dataset: Dataset) -> int:
    """Those who gave valuations, but under a version whose items or levels were not today's."""
    valued = Exists(StoredValuation.objects.filter(respondent=OuterRef("pk")))
    others = study.respondents.filter(dataset=dataset).exclude(
        pk__in=study_respondents(study, dataset).values("pk")
    )
    return others.filter(valued).count()


def protocols_of(study: Study, numbers: Iterable[int]) -> dict[int, Protocol]:
    versions = study.versions.filter(number__in=list(numbers)).order_by("number")
    return {version.number: version.protocol for version in versions}


def fitted_interviews(
    study: Study, respondents: QuerySet[Respondent], fitted: Collection[str]
) -> tuple[dict[int, int], list[Notice]]:
    """How many of the `fitted` respondents each version interviewed, and what that means."""
    interviews = respondents.exclude(interview=None).values_list(
        "code", "version__number", "interview__status", "interview__language"
    )
    rows = [row[1:] for row in interviews if row[0] in fitted]
    used = [(number, status) for number, status, _ in rows]
    counts = dict(sorted(Counter(number for number, _ in used).items()))
    protocols = protocols_of(study, counts)
    notices = version_notices(counts, protocols, study.protocol.instrument)
    notices += language_notices(
        [(protocols[number], code) for number, _, code in rows], study.protocol
    )
    if unfinished := sum(status != Status.COMPLETE for _, status in used):
        text = (
            f"{unfinished:,} of the fitted respondents have not completed their interview. The "
            "tasks that they finished are fitted."
        )
        notices.append(remark("unfinished-interviews", text))
    return counts, notices
