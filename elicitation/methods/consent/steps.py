from collections.abc import Sequence

from elicitation.methods.base import (
    Choice,
    Offer,
    Player,
    Result,
    Screen,
    ScreenBuilder,
    Simulated,
    Step,
)
from elicitation.methods.base.pages import text_screen
from elicitation.methods.base.reading import read_one
from elicitation.methods.consent.section import Consent


class ConsentPlayer(Player[Consent]):
    def offer(self) -> Offer | None:
        return None if self.choices else Offer("consent")

    def results(self) -> list[Result]:
        return []

    def ending(self) -> str | None:
        return "refused" if self.choices[0] == "decline" else None


class ConsentStep(Step[ConsentPlayer]):
    kind = "consent"
    seconds = 60

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, ("agree", "decline"))

    def screen(self, page: ScreenBuilder) -> Screen:
        return text_screen(page, consent=True)

    def simulate(self, person: Simulated) -> list[str]:
        return ["agree"]
