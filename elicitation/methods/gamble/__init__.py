"""The standard gamble."""

from elicitation.methods.base import Kind
from elicitation.methods.gamble.section import Gamble
from elicitation.methods.gamble.steps import GambleStep
from elicitation.methods.trading.checks import CHECK_STEPS
from elicitation.methods.trading.player import TradePlayer

KIND = Kind(
    Gamble,
    TradePlayer,
    GambleStep,
    *CHECK_STEPS,
    label="Standard gamble",
    about="A state for certain, or a risky treatment?",
    example=[
        {
            "name": "gamble",
            "kind": "gamble",
            "step": 10,
            "tasks": ["21", "worst"],
            **Gamble.recommended,
        }
    ],
)
