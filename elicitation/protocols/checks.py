"""Checks across a protocol's sections. Each raises ValueError, naming the place and the cure."""

from collections import Counter
from collections.abc import Iterable, Sequence

from elicitation.instruments import Instrument
from elicitation.methods.base import Section, StateSection
from elicitation.methods.base.parts import Combination
from elicitation.methods.own_health.section import OWN_HEALTH, OWN_HEALTH_RATING
from elicitation.protocols.content import questions_of
from elicitation.valuations.durations import DURATIONS
from elicitation.valuations.table import COLUMNS

__all__ = ["OWN_HEALTH", "OWN_HEALTH_RATING", "check_combinations", "check_protocol"]

# A question's name becomes a column beside these.
_TAKEN_COLUMNS = frozenset(
    {*COLUMNS, OWN_HEALTH, OWN_HEALTH_RATING}
    | {"floor", "bracket_low", "bracket_high", "censored", "practice", "section", "task"}
    | {"seconds", "moves", "side", "interviewer", "block", "group", "language", "simulated"}
    | {"mode", "status", "version", "dataset", "started", "finished", "panel_id"}
    | {"worse_than_dead", "exclusion"}
)
_FIRST_ANSWER_COLUMNS = ("first_value", "first_raw", "query", "changes")


def check_protocol(
    instrument: Instrument,
    sections: Sequence[Section],
    blocks: Sequence[str],
    groups: Sequence[str],
) -> None:
    questions = [question.name.casefold() for question in questions_of(sections)]
    _no_repeats("section", (section.name for section in sections))
    _no_repeats("question", questions)
    _no_repeats("block", blocks)
    _no_repeats("group", groups)
    added = [name.casefold() for section in sections for name in section.attribute_labels()]
    _no_repeats("column", added)
    # A stored protocol may have a question by one of these names, and then has no such column.
    added += _FIRST_ANSWER_COLUMNS * any(section.keeps_first_answers for section in sections)
    added += DURATIONS * any(isinstance(each, StateSection) and each.has_years for each in sections)
    for name in _TAKEN_COLUMNS.union(added).intersection(questions):
        raise ValueError(f"exports have a column '{name}' already; give the question another name")
    for place, section in enumerate(sections):
        try:
            _known("block", section.named_blocks(), blocks)
            _known("group", section.groups, groups)
            _check_references(section, sections[:place], sections)
            section.check(instrument)
        except ValueError as error:
            raise ValueError(f"section '{section.name}': {error}") from None


def check_combinations(instrument: Instrument, combinations: Sequence[Combination]) -> None:
    worst = {item.name: item.worst for item in instrument.items}
    for number, combination in enumerate(combinations, start=1):
        place = f"implausible > no. {number}"
        if len(combination) < 2:
            raise ValueError(f"{place}: a combination takes levels of two or more items")
        for name, levels in combination.items():
            if name not in worst:
                raise ValueError(f"{place}: there is no item '{name}'; use: {', '.join(worst)}")
            if not levels or not all(1 <= level <= worst[name] for level in levels):
                raise ValueError(f"{place}: give levels of '{name}' from 1 to {worst[name]}")


def _no_repeats(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"the {what} name '{name}' is taken; give each {what} its own")


def _known(what: str, names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"there is no {what} '{name}'; add it to the protocol's {what}s")


def _check_references(
    section: Section, earlier: Sequence[Section], every: Sequence[Section]
) -> None:
    for reference in section.references:
        name, among = getattr(section, reference.name), earlier if reference.earlier_only else every
        suitable = [other.name for other in among if reference.accepts(other)]
        if name is not None and name not in suitable:
            choices = ", ".join(suitable) or "there is none; add one before it"
            raise ValueError(
                f"'{reference.name}' cannot be '{name}'; sections that it can name: {choices}"
            )
