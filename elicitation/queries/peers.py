"""What one respondent's page needs to know of the others, without reading all their valuations."""

import numpy as np
from django.db.models import Avg, F, Q, QuerySet

from elicitation.instruments import Instrument
from elicitation.models import Dataset, Respondent, Status, StoredValuation
from elicitation.quality.answers import Answers
from elicitation.quality.summaries import VALUING_METHODS, Floats
from elicitation.quality.values import lacks_anchor
from elicitation.queries.valuations import comparable_versions
from elicitation.valuations import Valuations

#: In a larger study, the others' means are those of a random sample of this size.
MAX_COMPARED = 500
_TASK = ("method", "state", "upper", "lower")


def peers_of(respondent: Respondent) -> QuerySet[Respondent]:
    """Those in the same data whose state codes mean the same, and the respondent too."""
    versions = comparable_versions(respondent.study)
    everyone = respondent.study.respondents.filter(dataset=Dataset(respondent.dataset))
    if respondent.version_id in versions:
        return everyone.filter(version__in=versions)
    return everyone.filter(version=respondent.version_id)  # a pilot with other items


def deciding_peers(
    peers: QuerySet[Respondent], instrument: Instrument, own: Valuations
) -> set[int]:
    """The keys of a few peers, among whom `own` rows raise the same flags as among all.

    The flag no-anchor asks whether anybody valued a rating's lower anchor. The flag choice-pattern
    asks whether anybody's sides were recorded, and whether choices of either value were made.
    One example answers each question, and most respondents' rows raise neither.
    """
    if not len(own):
        return set()
    a = Answers(instrument, own)
    gives = Q(method__in=VALUING_METHODS, practice=False, repeat=False) & ~Q(state=F("lower"))
    gives &= ~Q(anchor_gap=0) & ~(
        Q(extras__has_key="anchor_gap") & Q(extras__anchor_gap__regex=r"^[+-]?(0+\.?0*|\.0+)$")
    )
    wanted = [gives & Q(state=state) for state in set(own.lower[lacks_anchor(a) & ~a.traded])]
    if a.choices.any() and not a.sided.any():
        wanted.append(~Q(side="") | Q(extras__has_key="side"))
        wanted.append(Q(method="choice", practice=False) & ~Q(value=own.value[a.choices][0]))
    rows = StoredValuation.objects.filter(respondent__in=peers).values_list("respondent", flat=True)
    return {pk for example in wanted for pk in rows.filter(example)[:1]}


def mean_values(others: QuerySet[Respondent], own: Valuations) -> tuple[Floats, int | None]:
    """For each of `own` rows, the others' mean in the same task, or NaN.

    The second part is the size of the sample, if there were too many others to read them all.
    """
    counted = others.filter(exclusion="").exclude(interview__status=Status.REFUSED)
    # Tokens are random, so their order draws a sample that stays the same from visit to visit.
    sample = counted.order_by("token").values("pk")[:MAX_COMPARED]
    rows = StoredValuation.objects.filter(
        respondent__in=sample, state__in=set(own.state), excluded=False, repeat=False
    )
    found = {row[:-1]: row[-1] for row in rows.values_list(*_TASK).annotate(Avg("value"))}
    tasks = zip(*(getattr(own, name) for name in _TASK), strict=True)
    usual = np.array([found.get(task, np.nan) for task in tasks])
    return usual, MAX_COMPARED if counted[MAX_COMPARED:].exists() else None
