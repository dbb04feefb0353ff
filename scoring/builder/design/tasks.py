"""The tasks that a model needs, and dealing tasks into blocks."""

import math
import random
from collections.abc import Sequence

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import InputError
from elicitation.protocols.sections import Entry
from elicitation.protocols.tasklists import Tasks
from scoring.builder.design.states import severity
from scoring.estimators import needed_states

STATES_A_PAGE = 10


def multiplicative_tasks(instrument: Instrument) -> list[Entry]:
    """Levels against their item's worst, items against their dimension's, the rest against dead."""
    return [
        Entry(
            states=(needed.state,),
            lower=DEAD if needed.parameter.count(":") < 2 else needed.lower,
        )
        for needed in needed_states(instrument)
    ]


def additive_tasks(instrument: Instrument) -> list[Entry]:
    """One scale an item, with all its levels between full health and dead."""
    return [
        Entry(states=tuple(instrument.level_state(at, n + 1) for n in range(1, item.worst)))
        for at, item in enumerate(instrument.items)
    ]


def on_pages(entries: Sequence[Entry]) -> list[Entry]:
    """Single states that have the same anchors, put on one scale."""
    shared: dict[tuple[str | None, str | None], list[str]] = {}
    for entry in entries:
        if len(entry.states) == 1:
            shared.setdefault((entry.upper, entry.lower), []).extend(entry.states)
    return [entry for entry in entries if len(entry.states) > 1] + [
        Entry(states=tuple(states[page::pages]), upper=upper, lower=lower)
        for (upper, lower), states in shared.items()
        for pages in [math.ceil(len(states) / STATES_A_PAGE)]
        for page in range(pages)
    ]


def by_page(tasks: Tasks) -> Tasks:
    """For a section that shows several states at once. The common ones join each block's scale."""
    by_block = {name: on_pages(tasks.tasks + own) for name, own in tasks.by_block.items()}
    return Tasks([] if by_block else on_pages(tasks.tasks), by_block)


def places_left(length: int, common: Sequence[Entry]) -> int:
    if length <= len(common):
        raise InputError(
            f"The {len(common)} tasks that everyone gets fill a block of {length}. "
            "Choose longer blocks."
        )
    return length - len(common)


def deal(
    instrument: Instrument,
    entries: Sequence[Entry],
    length: int | None,
    *,
    common: Sequence[Entry] = (),
    seed: int = 0,
) -> Tasks:
    """Blocks of at most `length` tasks, `common` included, each from mild to severe."""
    shared = {entry.states for entry in common}
    entries = [entry for entry in entries if entry.states not in shared]
    if length is None or len(entries) + len(common) <= length:
        return Tasks([*common, *entries], {})
    count = math.ceil(len(entries) / places_left(length, common))
    hands = _hands(instrument, entries, count, random.Random(seed))
    return Tasks(list(common), {str(n): hand for n, hand in enumerate(hands, start=1)})


def _hands(
    instrument: Instrument, entries: Sequence[Entry], count: int, rng: random.Random
) -> list[list[Entry]]:
    """Each hand takes one task from each stratum; the mildest hand so far takes its most severe."""

    def load(entry: Entry) -> float:
        found = [levels for state in entry.states if (levels := instrument.levels(state))]
        return sum(severity(instrument, levels) for levels in found) / max(len(found), 1)

    ordered = sorted(rng.sample(list(entries), len(entries)), key=load, reverse=True)
    hands: list[list[Entry]] = [[] for _ in range(count)]
    for start in range(0, len(ordered), count):
        hands.sort(key=lambda hand: sum(map(load, hand)))
        for hand, entry in zip(hands, ordered[start : start + count], strict=False):
            hand.insert(0, entry)
    return hands
