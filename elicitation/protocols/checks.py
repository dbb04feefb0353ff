"""Checks across a protocol's sections. Each raises ValueError, naming the place and the cure."""

from collections import Counter
from collections.abc import Iterable, Sequence

from elicitation.instruments import (
    BEST_IMAGINABLE,
    DEAD,
    NAMED_STATES,
    WORST_IMAGINABLE,
    Instrument,
)
from elicitation.protocols import sections as kinds
from elicitation.valuations.table import COLUMNS

OWN_HEALTH = "own_health"
OWN_HEALTH_RATING = "own_health_rating"
# A question's name becomes a column beside these.
_TAKEN_COLUMNS = frozenset(
    {*COLUMNS, OWN_HEALTH, OWN_HEALTH_RATING}
    | {"floor", "bracket_low", "bracket_high", "censored", "practice", "section", "task"}
    | {"seconds", "moves", "side", "interviewer", "block", "group", "language", "simulated"}
    | {"mode", "status", "version", "dataset", "started", "finished", "panel_id"}
    | {"worse_than_dead", "exclusion"}
)


def check_protocol(
    instrument: Instrument,
    sections: Sequence[kinds.Section],
    blocks: Sequence[str],
    groups: Sequence[str],
) -> None:
    questions = [
        question.name.casefold()
        for section in sections
        if isinstance(section, kinds.Questions)
        for question in section.questions
    ]
    _no_repeats("section", (section.name for section in sections))
    _no_repeats("question", questions)
    _no_repeats("block", blocks)
    _no_repeats("group", groups)
    for name in _TAKEN_COLUMNS.intersection(questions):
        raise ValueError(f"exports have a column '{name}' already; give the question another name")
    for place, section in enumerate(sections):
        try:
            _known("block", (*section.blocks, *getattr(section, "by_block", ())), blocks)
            _known("group", section.groups, groups)
            _check_references(section, sections[:place], sections)
            if isinstance(section, kinds.StateSection):
                _check_entries(section, instrument)
            if isinstance(section, kinds.Importance) and len(instrument.dimensions) < 2:
                raise ValueError("importance needs an instrument with two or more dimensions")
        except ValueError as error:
            raise ValueError(f"section '{section.name}': {error}") from None


def check_combinations(instrument: Instrument, combinations: Sequence[kinds.Combination]) -> None:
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
    section: kinds.Section, earlier: Sequence[kinds.Section], every: Sequence[kinds.Section]
) -> None:
    def refer(field: str, among: Sequence[kinds.Section], *types: type[kinds.Section]) -> None:
        name = getattr(section, field)
        suitable = [other.name for other in among if isinstance(other, types)]
        if name is not None and name not in suitable:
            choices = ", ".join(suitable) or "there is none; add one before it"
            raise ValueError(f"'{field}' cannot be '{name}'; sections that it can name: {choices}")

    if isinstance(section, kinds.Retest):
        refer("of", earlier, kinds.TradeSection, kinds.Rating, kinds.Choice, kinds.Importance)
    elif isinstance(section, kinds.Review):
        refer("of", earlier, kinds.TradeSection)
    elif isinstance(section, kinds.TradeSection):
        refer("form_from", earlier, kinds.Ranking, kinds.Rating)
        if (section.begin_worse or section.form_from) and getattr(
            section, "worse_than_dead", ""
        ) == "none":
            raise ValueError("it cannot begin in the worse-than-dead form without one; choose one")
    elif isinstance(section, kinds.Rating | kinds.Ranking):
        refer("states_from", every, kinds.TradeSection)


def _check_entries(section: kinds.StateSection, instrument: Instrument) -> None:
    def state(text: str) -> str:
        canonical = instrument.state(text)
        if not instrument.items and canonical not in (*NAMED_STATES, *instrument.vignettes):
            raise ValueError(f"there is no vignette called '{text}'; write it, or mend the name")
        return canonical

    for entry in section.entries():
        states = [state(text) for text in entry.states]
        listed = ", ".join(entry.states)
        if len(set(states)) < len(states):
            raise ValueError(f"the task [{listed}] has a state twice; remove one")
        if isinstance(section, kinds.TradeSection) and len(states) != 1:
            raise ValueError(f"a task values one state, not [{listed}]; make a task of each")
        if isinstance(section, kinds.Choice) and len(states) != 2:
            raise ValueError(f"a choice is between two states, not [{listed}]")
        if isinstance(section, kinds.Ranking) and len(states) < 2 and not section.states_from:
            raise ValueError(f"a ranking needs two or more states, not just [{listed}]")
        if not isinstance(section, kinds.AnchoredSection):
            if entry.upper or entry.lower:
                raise ValueError(f"the task [{listed}] takes no anchors; remove them")
            continue
        upper, lower = state(entry.upper or section.upper), state(entry.lower or section.lower)
        if upper in (lower, DEAD, WORST_IMAGINABLE) or lower == BEST_IMAGINABLE:
            raise ValueError(f"the task [{listed}] needs an upper anchor better than its lower one")
        if not set(states) - {upper, lower} and not getattr(section, "states_from", None):
            raise ValueError(f"the task [{listed}] values its own anchor; change state or anchor")
    if isinstance(section, kinds.AnchoredSection):
        state(section.upper), state(section.lower)
