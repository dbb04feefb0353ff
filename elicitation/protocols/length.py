"""How long an interview takes. The times are our choice, and a pilot gives better ones."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from elicitation.methods.base.parts import Mode
from elicitation.protocols.plan import draw_plan
from elicitation.protocols.protocol import Protocol

_PRACTICE_PACE = 2
_ALIKE_MINUTES = 5


class Arm(NamedTuple):
    """One way through a protocol."""

    mode: Mode
    block: str
    group: str


def arms(protocol: Protocol) -> Iterator[Arm]:
    """Groups count only where a section is for some of them."""
    by_group = any(section.groups for section in protocol.sections)
    for mode in protocol.modes:
        for group in protocol.groups if by_group else ("",):
            for block in protocol.blocks or ("",):
                yield Arm(mode, block, group)


def section_minutes(protocol: Protocol, arm: Arm) -> dict[str, float]:
    minutes: dict[str, float] = defaultdict(float)
    for task in draw_plan(protocol, mode=arm.mode, block=arm.block, group=arm.group, seed=0):
        section = protocol.by_name[task.section]
        pace = _PRACTICE_PACE if section.is_practice else 1
        minutes[task.section] += pace * section.estimated_seconds(task) / 60
    return dict(minutes)


def arm_minutes(protocol: Protocol) -> dict[Arm, int]:
    return {arm: math.ceil(sum(section_minutes(protocol, arm).values())) for arm in arms(protocol)}


def length_text(protocol: Protocol) -> str:
    """As in "12 to 15 minutes with an interviewer, or 3 alone"."""
    by_mode: dict[str, list[int]] = defaultdict(list)
    for arm, minutes in arm_minutes(protocol).items():
        by_mode[arm.mode].append(minutes)
    led, alone = by_mode["led"], by_mode["self"]
    if led and alone and abs(max(led) - max(alone)) > _ALIKE_MINUTES:
        return f"{_range(led)} minutes with an interviewer, or {_range(alone)} alone"
    ways = ["with an interviewer"] * bool(led) + ["alone"] * bool(alone)
    return f"{_range(led + alone)} minutes {' or '.join(ways)}"


def _range(minutes: list[int]) -> str:
    return " to ".join(map(str, sorted({min(minutes), max(minutes)})))
