"""Drawing one interview's tasks, with their order and sides, from a seed."""

import random
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from elicitation.instruments import BEST_IMAGINABLE, WORST_IMAGINABLE
from elicitation.protocols import sections as kinds
from elicitation.protocols.protocol import Protocol


class Task(NamedTuple):
    """One task of a plan, which is stored as a list of these in this order of fields.

    `subjects` are what it asks about, in the order shown: states (for a choice, left then
    right), or the names of dimensions, of items or of a question.
    """

    section: str
    subjects: tuple[str, ...] = ()
    upper: str = ""
    lower: str = ""
    repeat: bool = False


def draw_plan(
    protocol: Protocol, *, mode: kinds.Mode, seed: int, block: str = "", group: str = ""
) -> list[Task]:
    chance = random.Random(seed)
    sections = [part for part in protocol.by_name.values() if part.applies(mode, block, group)]
    entries = {
        section.name: _draw_entries(section, block, chance)
        for section in sections
        if isinstance(section, kinds.StateSection)
    }
    plan: list[Task] = []
    for section in sections:
        if isinstance(section, kinds.StateSection):
            plan += _state_tasks(protocol, section, entries, chance)
        else:
            plan += list(_other_tasks(protocol, section, plan, mode, chance))
    return plan


def scale_ends(section: kinds.Rating, task: Task) -> tuple[str, str]:
    """The states that stand at 100 and at 0."""
    if section.ends == "imaginable":
        return BEST_IMAGINABLE, WORST_IMAGINABLE
    return task.upper, WORST_IMAGINABLE if section.ends == "open-below" else task.lower


def least_filled(counts: Mapping[str, float], seed: int) -> str:
    """The block with the lowest count; the seed breaks ties."""
    fewest = min(counts.values())
    return random.Random(seed).choice([name for name, n in counts.items() if n == fewest])


def _draw_entries(
    section: kinds.StateSection, block: str, chance: random.Random
) -> list[kinds.Entry]:
    entries = [*section.tasks, *section.by_block.get(block, ())]
    if section.draw is not None and section.draw < len(entries):
        entries = [entries[i] for i in sorted(chance.sample(range(len(entries)), section.draw))]
    if section.shuffle:
        chance.shuffle(entries)
    return entries


def _state_tasks(
    protocol: Protocol,
    section: kinds.StateSection,
    entries: Mapping[str, list[kinds.Entry]],
    chance: random.Random,
) -> Iterator[Task]:
    canonical = protocol.instrument.state
    source = entries.get(getattr(section, "states_from", None) or "", [])
    borrowed = tuple(state for entry in source for state in entry.states)
    alone = [kinds.Entry.model_construct(states=())] if borrowed else []
    for entry in entries[section.name] or alone:
        task = Task(section.name)
        states = [canonical(state) for state in (*entry.states, *borrowed)]
        if isinstance(section, kinds.AnchoredSection):
            upper, lower = entry.upper or section.upper, entry.lower or section.lower
            task = task._replace(upper=canonical(upper), lower=canonical(lower))
        if isinstance(section, kinds.Rating):
            ends = scale_ends(section, task)
            states = [state for state in (task.upper, *states, task.lower) if state not in ends]
        states = list(dict.fromkeys(states))
        if section.shuffle or isinstance(section, kinds.Choice):
            chance.shuffle(states)
        yield task._replace(subjects=tuple(states))


def _other_tasks(
    protocol: Protocol,
    section: kinds.Section,
    earlier: list[Task],
    mode: kinds.Mode,
    chance: random.Random,
) -> Iterator[Task]:
    instrument = protocol.instrument
    if isinstance(section, kinds.Questions):
        for question in section.questions:
            if mode == "led" or not question.interviewer:
                yield Task(section.name, (question.name,))
    elif isinstance(section, kinds.OwnHealth):
        yield Task(section.name, tuple(i.name for i in instrument.items if section.describe))
    elif isinstance(section, kinds.Importance):
        dimensions = list(instrument.dimensions)
        yield Task(section.name, tuple(chance.sample(dimensions, len(dimensions))))
    elif isinstance(section, kinds.Retest):
        first = [task for task in earlier if task.section == section.of and not task.repeat]
        for task in chance.sample(first, min(section.count, len(first))):
            yield task._replace(repeat=True)
    else:
        yield Task(section.name)
