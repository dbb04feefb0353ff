"""A protocol's section as a design, and a design put into a section. All of this is pure."""

import itertools
import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import Planning
from elicitation.methods.base.origin import Origin
from elicitation.methods.base.pairs import PairSection
from elicitation.notices import InputError, error
from elicitation.protocols import Protocol
from elicitation.protocols.editing import put_section, used_blocks
from elicitation.protocols.sections import Combination, Entry, StateSection
from elicitation.protocols.tasklists import Tasks
from scoring.designs.priors import Priors
from scoring.designs.request import Outcome
from scoring.designs.space import Design, Space


def state_section(protocol: Protocol, name: str) -> StateSection:
    if not isinstance(section := protocol.by_name.get(name), StateSection):
        raise InputError(error("no-such-section", f"There is no section “{name}” with states."))
    return section


def forbidden(protocol: Protocol) -> list[str]:
    """The protocol's implausible combinations, as the patterns that a search takes."""
    return patterns(protocol.instrument, protocol.implausible)


def patterns(instrument: Instrument, combinations: Sequence[Combination]) -> list[str]:
    return [
        "".join(map(str, levels))
        for rule in combinations
        for levels in itertools.product(*(rule.get(item.name, "?") for item in instrument.items))
    ]


def section_design(protocol: Protocol, name: str) -> Design:
    return design_of(protocol.instrument, state_section(protocol, name))


def design_of(instrument: Instrument, section: StateSection) -> Design:
    """The tasks that a model of levels would fit. Each block has the common ones too.

    Where respondents draw a few tasks from a longer list, it is cut into blocks of that length.
    """
    paired = isinstance(section, PairSection)
    timed = section.has_years
    hands = [[*section.tasks, *own] for own in section.by_block.values()] or [[*section.tasks]]
    levels, blocks, years = [], [], []
    for block, hand in enumerate(part for each in hands for part in _drawn(each, section.draw)):
        for entry in hand:
            states = [instrument.state(state) for state in entry.states]
            found = [
                instrument.levels(instrument.full if timed and s == DEAD else s) for s in states
            ]
            for task in [found] if paired else [[each] for each in found]:
                if all(task):
                    levels.append(task)
                    blocks.append(block)
                    years.append(entry.years)
    shape = len(levels), 1 + paired, len(instrument.items)
    return Design(
        np.array(levels, np.intp).reshape(shape),
        np.array(blocks, np.intp),
        np.array(years, float).reshape(-1, 2) if timed else None,
    )


def _drawn(hand: list[Entry], draw: int | None) -> list[list[Entry]]:
    if draw is None or draw >= len(hand):
        return [hand]
    mixed = random.Random(0).sample(hand, len(hand)) * 2
    return [mixed[start : start + draw] for start in range(0, len(hand), draw)]


def with_follow_ups(instrument: Instrument, section: StateSection, design: Design) -> Design:
    """The design with the questions that this section would ask after its pairs, drawn once."""
    common, by_block = design_tasks(instrument, design)
    rng, asked = random.Random(0), {}
    for block, own in (by_block or {"": []}).items():
        planning = Planning(instrument, "self", rng, {section.name: [*common, *own]}, ())
        tasks = (task for task in section.plan_tasks(planning) if not task.repeat)
        asked[block] = [Entry(states=task.subjects, years=task.years) for task in tasks]
    fields = {"tasks": (), "by_block": asked, "draw": None}
    return design_of(instrument, section.model_copy(update=fields))


def design_tasks(instrument: Instrument, design: Design) -> Tasks:
    """Blocks are numbered from 1. A task that is in every block becomes a common one."""
    hands: dict[str, list[Entry]] = {}
    for at, sides in enumerate(design.levels.tolist()):
        states = tuple(map(instrument.code, sides))
        years = () if design.years is None else tuple(design.years[at].tolist())
        if years:
            states = tuple(s if length else DEAD for s, length in zip(states, years, strict=True))
        hands.setdefault(str(design.blocks[at] + 1), []).append(Entry(states=states, years=years))
    common = [
        e for e in next(iter(hands.values()), []) if all(e in hand for hand in hands.values())
    ]
    own = {name: [entry for entry in hand if entry not in common] for name, hand in hands.items()}
    return Tasks(common, own if any(own.values()) else {})


def origin_priors(space: Space, origin: Origin | None) -> Priors | None:
    """Those that a section's design was made with, if they still fit the instrument."""
    if origin is None or len(origin.losses) != len(space.names):
        return None
    return Priors(np.array(origin.losses), None, origin.further, origin.latent, name=origin.priors)


def put_design(protocol: Protocol, name: str, outcome: Outcome, *, wave: int = 1) -> Protocol:
    """The protocol with this design as the section's tasks. Raises InputError."""
    tasks = design_tasks(protocol.instrument, outcome.design)
    return put_tasks(protocol, name, tasks, origin=outcome.origin, wave=wave, draw=None)


def put_tasks(
    protocol: Protocol,
    name: str,
    tasks: Tasks,
    *,
    origin: Origin | None = None,
    named: bool = False,
    wave: int = 1,
    **more: Any,
) -> Protocol:
    """`more` are other fields of the section. Raises InputError, or pydantic's ValidationError.

    A later `wave` has blocks with new names, so that each starts to fill from nothing. With
    `named`, the blocks' names are the researcher's.
    """
    old = state_section(protocol, name)
    prefix = f"w{wave}-" * (wave > 1)
    by_block = {prefix + block: hand for block, hand in tasks.by_block.items()}
    own = bool(by_block) and _needs_own_blocks(protocol, old, set(by_block) if named else set())
    fields = {"tasks": tasks.tasks, "by_block": by_block, "own_blocks": own, **more}
    section = type(old).model_validate(dict(old) | fields | {"origin": None})
    section = section.made_by(origin and origin.model_copy(update={"wave": max(wave, origin.wave)}))
    return put_section(protocol, section, protocol.sections.index(old), name)


def _needs_own_blocks(protocol: Protocol, section: StateSection, named: set[str]) -> bool:
    """It shares blocks with other sections only where a user's file has `named` just those."""
    others = [other for other in protocol.sections if other is not section]
    shared = ({*(section.blocks or protocol.blocks)}, {*section.shared_by_block})
    taken = bool(used_blocks(others) or section.blocks)
    return section.own_blocks or (taken and not (named and named in shared))
