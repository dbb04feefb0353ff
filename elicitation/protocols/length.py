"""How long an interview takes. The times are our choice, and a pilot gives better ones."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from elicitation.protocols import sections as kinds
from elicitation.protocols.plan import Task, draw_plan
from elicitation.protocols.protocol import Protocol
from elicitation.protocols.sitting import CHANCES

_WORDS_A_SECOND = 2.5
_QUESTION = 10
_NEW_STATE = 40
_OFFER = 8
_PRACTICE_PACE = 2
_PLACING = 15
_CHOICE = 30
_ALIKE_MINUTES = 5


class Arm(NamedTuple):
    """One way through a protocol."""

    mode: kinds.Mode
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
        pace = _PRACTICE_PACE if getattr(section, "practice", False) else 1
        minutes[task.section] += pace * _seconds(section, task) / 60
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


def _seconds(section: kinds.Section, task: Task) -> float:
    count = len(task.subjects)
    match section:
        case kinds.Tto():
            steps = section.clock.horizon // section.clock.step
            return _NEW_STATE + _OFFER * _offers(section, steps)
        case kinds.Gamble():
            return _NEW_STATE + _OFFER * _offers(section, CHANCES // section.step)
        case kinds.Rating() | kinds.Ranking() | kinds.Importance():
            return _PLACING * count
        case kinds.Choice() | kinds.Review():
            return _CHOICE
        case kinds.OwnHealth():
            return _QUESTION * count + _PLACING * section.rate
        case kinds.Questions():
            return _QUESTION
    # Chinese and Japanese have no spaces, so count letters too.
    return max(len(section.text.split()), len(section.text) / 6) / _WORDS_A_SECOND


def _offers(section: kinds.TradeSection, steps: int) -> float:
    """About how many offers it takes to reach a value anywhere between the anchors."""
    if section.search == "bisection":
        return 1 + math.log2(steps)
    return 3 + steps / 8 if section.search == "composite" else 1 + steps / 2
