"""The value sets that a user may look at and score with."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from django.http import Http404

from elicitation.models import Role, User
from scoring.models import Fit, FitStatus, OwnValueSet
from scoring.valuesets import ValueSet, load_value_set, parse_value_set, published_names

PUBLISHED, FITTED, OWN = "Published", "From your studies", "Your own"
PUBLISHED_TITLES = {
    "aqol-1999": "AQoL (1999, 15 items)",
    "aqol-4d": "AQoL-4D",
    "aqol-6d": "AQoL-6D",
    "eq5d-3l-uk-1997": "EQ-5D-3L, United Kingdom (1997)",
    "hui1-1982": "Health Utilities Index Mark 1 (1982)",
    "hui3": "Health Utilities Index Mark 3",
    "sf6d-hk-2011": "SF-6D, Hong Kong (2011)",
}


@dataclass(frozen=True)
class Entry:
    """`key` goes in addresses: a published name, `fit-ID` or `own-ID`."""

    key: str
    name: str
    group: str
    load: Callable[[], ValueSet]
    #: A study's other fits can be scored with, but only its chosen one is put on show.
    shown: bool = True
    fit: Fit | None = None

    @cached_property
    def value_set(self) -> ValueSet:
        return self.load()


def value_sets_for(user: User) -> list[Entry]:
    entries = [
        Entry(name, PUBLISHED_TITLES[name], PUBLISHED, partial(load_value_set, name))
        for name in published_names()
    ]
    fits = Fit.objects.select_related("study").filter(
        status=FitStatus.DONE,
        study__members__user=user,
        study__members__role__in=(Role.OWNER, Role.RESEARCHER),
    )
    for fit in fits:
        marks = ", ".join(filter(None, [fit.title, fit.mark, "chosen" * fit.chosen]))
        name = f"{fit.study.name}, fit {fit.number} ({marks})"
        entries.append(Entry(f"fit-{fit.pk}", name, FITTED, partial(_fitted, fit), fit.chosen, fit))
    for own in OwnValueSet.objects.filter(owner=user).defer("content"):
        entries.append(Entry(f"own-{own.pk}", own.name, OWN, partial(_own, own)))
    return entries


def entry_or_404(user: User, key: str) -> Entry:
    for entry in value_sets_for(user):
        if entry.key == key:
            return entry
    raise Http404("There is no such value set.")


def _fitted(fit: Fit) -> ValueSet:
    return fit.value_set


def _own(own: OwnValueSet) -> ValueSet:
    return parse_value_set(own.content.encode(), own.name)
