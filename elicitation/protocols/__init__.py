"""Protocols as data, the plans drawn from them, and the interviews played on those plans."""

from elicitation.methods.base import BadAnswerError, Offer, Result, Task
from elicitation.protocols.files import (
    build_protocol,
    builtin_names,
    builtin_protocol,
    dump_protocol,
    load_protocol,
    parse_protocol,
)
from elicitation.protocols.plan import draw_plan
from elicitation.protocols.protocol import Protocol
from elicitation.protocols.sitting import Move, Sitting

__all__ = [
    "BadAnswerError",
    "Move",
    "Offer",
    "Protocol",
    "Result",
    "Sitting",
    "Task",
    "build_protocol",
    "builtin_names",
    "builtin_protocol",
    "draw_plan",
    "dump_protocol",
    "load_protocol",
    "parse_protocol",
]
