"""A page to read."""

from elicitation.methods.base import Kind
from elicitation.methods.instruction.section import Instruction
from elicitation.methods.instruction.steps import InstructionPlayer, InstructionStep

KIND = Kind(
    Instruction,
    InstructionPlayer,
    InstructionStep,
    label="Instructions",
    about="A page to read.",
    example=[{"name": "help", "kind": "instruction", "text": "You will see some health states."}],
)
