"""The time trade-off."""

from elicitation.methods.base import Kind
from elicitation.methods.trading.steps import TradePlayer
from elicitation.methods.tto.section import Tto
from elicitation.methods.tto.steps import TtoStep

KIND = Kind(
    Tto,
    TradePlayer,
    TtoStep,
    label="Time trade-off",
    about="A longer life in a state, or a shorter one in health?",
    example=[{"name": "tto", "kind": "tto", "step": "1 year", "tasks": ["21", "worst"]}],
)
