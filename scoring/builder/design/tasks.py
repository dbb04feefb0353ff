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


def deal(
    instrument: Instrument,
    entries: Sequence[Entry],
    length: int | None,
    *,
    common: Sequence[Entry] = (),
    blocks: Sequence[str] = (),
    seed: int = 0,
) -> Tasks:
    """Blocks of at most `length` tasks, `common` included, each from mild to severe.

    Where the protocol has its `blocks` already, a hand may go to several of them, so that every
    task is still asked equally often.
    """
    shared = {entry.states for entry in common}
    entries = [entry for entry in entries if entry.states not in shared]
    if length is None or len(entries) + len(common) <= length:
        return Tasks([*common, *entries], {})
    if length <= len(common):
        raise InputError(
            f"The {len(common)} tasks that everyone gets fill a block of {length}. "
            "Choose longer blocks."
        )
    count = math.ceil(len(entries) / (length - len(common)))
    if blocks and count > len(blocks):
        raise InputError(
            f"Other sections use the protocol's {len(blocks)} blocks, so these tasks need a block "
            f"length of {math.ceil(len(entries) / len(blocks)) + len(common)} or more."
        )
    while len(blocks) % count:
        count += 1
    hands = _hands(instrument, entries, count, random.Random(seed))
    names = blocks or [str(number + 1) for number in range(count)]
    return Tasks(list(common), {name: hands[n % count] for n, name in enumerate(names)})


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
