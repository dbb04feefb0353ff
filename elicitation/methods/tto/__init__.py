"""The time trade-off."""

from elicitation.methods.base import Kind
from elicitation.methods.trading.checks import CHECK_STEPS
from elicitation.methods.trading.player import TradePlayer
from elicitation.methods.tto.section import Tto
from elicitation.methods.tto.steps import TtoStep

KIND = Kind(
    Tto,
    TradePlayer,
    TtoStep,
    *CHECK_STEPS,
    label="Time trade-off",
    about="A longer life in a state, or a shorter one in health?",
    example=[
        {
            "name": "tto",
            "kind": "tto",
            "step": "1 year",
            "tasks": ["21", "worst"],
            **Tto.recommended,
        }
    ],
)
