"""Choosing the better of two states."""

from elicitation.methods.base import Kind
from elicitation.methods.choice.section import Choice
from elicitation.methods.choice.steps import ChoicePlayer, ChoiceStep

KIND = Kind(
    Choice,
    ChoicePlayer,
    ChoiceStep,
    label="Paired choices",
    about="Which of two states is better?",
    example=[{"name": "pairs", "kind": "choice", "tasks": [["31", "12"]]}],
)
