"""The sections of a protocol whose answers are fitted, and the tasks that they deal out."""

from collections.abc import Collection
from itertools import zip_longest
from typing import NamedTuple

from elicitation.protocols import Protocol
from elicitation.protocols.sections import Entry, StateSection
from elicitation.valuations.table import METHODS


def fitted_sections(protocol: Protocol, methods: Collection[str] = METHODS) -> list[StateSection]:
    """Those that give valuations by one of these methods."""
    return [
        section
        for section in protocol.sections
        if isinstance(section, StateSection) and not section.practice
        if _method(protocol, section) in methods
    ]


def _method(protocol: Protocol, section: StateSection) -> str | None:
    if (entry := next(section.entries(), None)) is None:
        return None
    instrument = protocol.instrument
    task = section.task_for(entry, tuple(map(instrument.state, entry.states)), instrument)
    results = section.planned_results(task, instrument, lambda state: 0.5)
    return next((result.method for result in results), None)


def hands(protocol: Protocol, section: StateSection) -> list[list[Entry]]:
    """Each block's tasks, with those that everyone gets, and with canonical states."""

    def canonical(entry: Entry) -> Entry:
        return entry.model_copy(
            update={"states": tuple(map(protocol.instrument.state, entry.states))}
        )

    blocks = [(*section.tasks, *own) for own in section.by_block.values()] or [section.tasks]
    return [list(map(canonical, block)) for block in blocks if block]


class Size(NamedTuple):
    """Its distinct tasks, which are pairs or else states, and the blocks that hold them."""

    tasks: int
    blocks: int
    pairs: bool

    def __str__(self) -> str:
        noun = "pair" if self.pairs else "state"
        text = f"{self.tasks:,} {noun}{'s' * (self.tasks != 1)}"
        return f"{text} in {self.blocks:,} blocks" if self.blocks > 1 else text


def distinct_tasks(protocol: Protocol, section: StateSection) -> set[frozenset[object]]:
    """A pair is the same task whichever side comes first."""
    entries = [entry for hand in hands(protocol, section) for entry in hand]
    if section.states_a_task != 2:
        return {frozenset([state]) for entry in entries for state in entry.states}
    return {frozenset(zip_longest(entry.states, entry.years)) for entry in entries}


def size_of(protocol: Protocol, section: StateSection) -> Size:
    tasks, blocks = distinct_tasks(protocol, section), hands(protocol, section)
    return Size(len(tasks), len(blocks), section.states_a_task == 2)
