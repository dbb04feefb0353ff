"""Drawing one interview's tasks, with their order and sides, from a seed."""

import random
from collections.abc import Mapping

from elicitation.methods.base import Planning, Task
from elicitation.methods.base.parts import Mode
from elicitation.protocols.protocol import Protocol

__all__ = ["BLOCK", "Task", "blocks_by_column", "draw_plan", "emptiest_blocks", "least_filled"]

#: The column that holds a respondent's block of the protocol.
BLOCK = "block"


def draw_plan(
    protocol: Protocol,
    *,
    mode: Mode,
    seed: int,
    block: str = "",
    group: str = "",
    own_blocks: Mapping[str, str] | None = None,
) -> list[Task]:
    """`own_blocks` are those of the sections that have their own, by column.

    The seed chooses any that is not given.
    """
    rng = random.Random(seed)
    sections = [part for part in protocol.by_name.values() if part.applies(mode, block, group)]
    dealt = {**emptiest_blocks(protocol, {}, seed), **(own_blocks or {})}
    own = {part.name: dealt[part.block_column] for part in sections if part.own_block_names()}
    entries = {part.name: part.draw_entries(own.get(part.name, block), rng) for part in sections}
    plan: list[Task] = []
    for section in sections:
        plan += section.plan_tasks(Planning(protocol.instrument, mode, rng, entries, tuple(plan)))
    return [task._replace(block=own.get(task.section, "")) for task in plan] if own else plan


def blocks_by_column(protocol: Protocol) -> dict[str, tuple[str, ...]]:
    """The protocol's blocks and each section's own, by the column that records the one dealt."""
    own = {section.block_column: section.own_block_names() for section in protocol.sections}
    return {column: names for column, names in {BLOCK: protocol.blocks, **own}.items() if names}


def emptiest_blocks(
    protocol: Protocol, counts: Mapping[str, Mapping[str, float]], seed: int
) -> dict[str, str]:
    """The least filled block for each column, given its counts so far.

    Each column breaks its ties in its own way, so that no two blocks always go together.
    """
    return {
        column: least_filled(
            {name: counts.get(column, {}).get(name, 0) for name in names},
            seed if column == BLOCK else f"{seed} {column}",
        )
        for column, names in blocks_by_column(protocol).items()
    }


def least_filled(counts: Mapping[str, float], seed: int | str) -> str:
    """The block with the lowest count; the seed breaks ties."""
    fewest = min(counts.values())
    return random.Random(seed).choice([name for name, n in counts.items() if n == fewest])
