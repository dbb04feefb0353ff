from collections.abc import Sequence

from elicitation.instruments import DEAD
from elicitation.methods.base import (
    Offer,
    Option,
    Player,
    Result,
    Screen,
    ScreenBuilder,
    Simulated,
    Step,
)
from elicitation.methods.base.offers import as_text
from elicitation.methods.base.reading import read_number, read_one
from tests.elicitation.methods.open_tto.section import OpenTto


class OpenTtoPlayer(Player[OpenTto]):
    """A number of years, and then "yes", or "change" and another number."""

    def years(self) -> float:
        return next(choice for choice in reversed(self.choices) if isinstance(choice, float))

    def offer(self) -> Offer | None:
        if not self.choices or self.choices[-1] == "change":
            return Offer("open-tto", self.task.subjects)
        if self.section.read_back and self.choices[-1] != "yes":
            return Offer("open-tto-check", self.task.subjects)
        return None

    def results(self) -> list[Result]:
        value = self.years() / self.section.years
        return [Result("tto", self.task.subjects[0], value, self.instrument.full, DEAD)]


class YearsStep(Step[OpenTtoPlayer]):
    kind = "open-tto"

    def read(self, sent: Sequence[str]) -> float:
        return read_number(sent, 0, self.player.section.years)

    def screen(self, page: ScreenBuilder) -> Screen:
        heading = page.words("open-tto:question", n=self.player.section.years)
        return page.screen("open-tto", heading, card=page.states.card(self.offer.subjects[0]))

    def simulate(self, person: Simulated) -> list[str]:
        state = self.offer.subjects[0]
        parts = person.noise.parts(state, against_dead=True, task=self.player.number)
        value = person.noise.stray(1 - person.truth.loss(state), 0, 1, parts)
        return [f"{value * self.player.section.years:.4f}"]

    def replay_offer(self) -> list[str]:
        return [f"{self.name(self.offer.subjects[0])} for {self.player.section.years} years"]


class CheckStep(Step[OpenTtoPlayer]):
    kind = "open-tto-check"

    def read(self, sent: Sequence[str]) -> str:
        return read_one(sent, ("yes", "change"))

    def screen(self, page: ScreenBuilder) -> Screen:
        heading = page.words("open-tto:check", n=as_text(self.player.years()))
        options = [Option(name, page.words(f"open-tto:{name}")) for name in ("yes", "change")]
        return page.screen("options", heading, options=options)

    def simulate(self, person: Simulated) -> list[str]:
        return ["yes"]
