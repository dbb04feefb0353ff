"""Drawing one interview's tasks, with their order and sides, from a seed."""

import random
from collections.abc import Mapping

from elicitation.methods.base import Planning, Task
from elicitation.methods.base.parts import Mode
from elicitation.protocols.protocol import Protocol

__all__ = ["Task", "draw_plan", "least_filled"]


def draw_plan(
    protocol: Protocol, *, mode: Mode, seed: int, block: str = "", group: str = ""
) -> list[Task]:
    rng = random.Random(seed)
    sections = [part for part in protocol.by_name.values() if part.applies(mode, block, group)]
    entries = {section.name: section.draw_entries(block, rng) for section in sections}
    plan: list[Task] = []
    for section in sections:
        plan += section.plan_tasks(Planning(protocol.instrument, mode, rng, entries, tuple(plan)))
    return plan


def least_filled(counts: Mapping[str, float], seed: int) -> str:
    """The block with the lowest count; the seed breaks ties."""
    fewest = min(counts.values())
    return random.Random(seed).choice([name for name, n in counts.items() if n == fewest])
