"""The value sets that a user may look at and score with."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from django.http import Http404

from elicitation.models import Role, User
from scoring.models import Fit, FitStatus, OwnValueSet
from scoring.valuesets import ValueSet, load_value_set, parse_value_set, published_names

PUBLISHED, FITTED, OWN = "Published", "From your studies", "Your own"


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
    entries = [Entry(n, n, PUBLISHED, partial(load_value_set, n)) for n in published_names()]
    fits = Fit.objects.select_related("study").filter(
        status=FitStatus.DONE,
        study__members__user=user,
        study__members__role__in=(Role.OWNER, Role.RESEARCHER),
    )
    for fit in fits:
        marks = ", ".join(
            filter(None, [fit.name or fit.options["model"], fit.mark, "chosen" * fit.chosen])
        )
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
