from collections.abc import Sequence

from elicitation.methods.base import (
    Choice,
    Offer,
    Player,
    Result,
    Screen,
    ScreenBuilder,
    Section,
    Simulated,
    Step,
)
from elicitation.methods.base.pages import text_screen
from elicitation.methods.base.reading import read_one
from elicitation.methods.instruction.section import Instruction


class InstructionPlayer(Player[Instruction]):
    def offer(self) -> Offer | None:
        return None if self.choices else Offer("instruction")

    def results(self) -> list[Result]:
        return []


class InstructionStep(Step[Player[Section]]):
    kind = "instruction"
    seconds = 40

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, ("next",))

    def screen(self, page: ScreenBuilder) -> Screen:
        return text_screen(page, consent=False)

    def simulate(self, person: Simulated) -> list[str]:
        return ["next"]
