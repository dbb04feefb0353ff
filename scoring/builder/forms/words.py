"""The kinds' own names and settings, for the builder's pages that are not about one section."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest

from django import forms

from elicitation.methods import registry
from elicitation.methods.base import Section
from elicitation.methods.base.parts import Entry
from elicitation.methods.duration_choice.lengths import lasting
from elicitation.methods.gamble import section as gamble
from elicitation.methods.trading.section import SEARCH
from elicitation.methods.tto import section as tto
from elicitation.protocols.labels import with_labels
from scoring.builder.forms.settings import form_field

TTO_FORMS = tto.FORMS
GAMBLE_FORMS = gamble.FORMS


class _Kinds(Mapping[str, tuple[type[Section], str, str]]):
    """Each registered kind's schema, label and description."""

    def __getitem__(self, name: str) -> tuple[type[Section], str, str]:
        kind = registry.KINDS[name]
        return kind.section, kind.label, kind.about

    def __iter__(self) -> Iterator[str]:
        return iter(registry.KINDS)

    def __len__(self) -> int:
        return len(registry.KINDS)


KINDS = _Kinds()


def search_field() -> forms.Field:
    return form_field(SEARCH, tto.Tto)


def horizon_field() -> forms.Field:
    return form_field(tto.HORIZON, tto.Tto)


def time_step_field() -> forms.Field:
    return form_field(tto.STEP, tto.Tto)


def chance_step_field() -> forms.Field:
    return form_field(gamble.STEP, gamble.Gamble)


def as_codes(entry: Entry) -> str:
    """A task's states, with their lengths if they have any."""
    lives = zip_longest(entry.states, entry.years)
    return " · ".join(state + lasting(years) for state, years in lives)


def describe(section: Section, labels: Mapping[str, str] | None = None) -> str:
    """With the `labels` of a protocol's sections, any that it refers to is called by its label."""
    text = section.outline() or registry.KINDS[section.kind].about
    return with_labels(text, section, labels or {})
