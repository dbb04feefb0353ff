"""Where a valid protocol's interviews hold less than its sections ask for."""

from elicitation.notices import Notice
from elicitation.protocols.length import arms
from elicitation.protocols.plan import draw_plan
from elicitation.protocols.protocol import Protocol


def shortfalls(protocol: Protocol) -> list[Notice]:
    """Each warning once, however many modes, blocks and groups it concerns."""
    found: dict[Notice, None] = {}
    for arm in arms(protocol):
        plan = draw_plan(protocol, mode=arm.mode, block=arm.block, group=arm.group, seed=0)
        for section in protocol.sections:
            if section.applies(*arm):
                found |= dict.fromkeys(section.shortfalls(plan))
    return list(found)
