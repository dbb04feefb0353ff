from collections.abc import Sequence

from elicitation.instruments import DEAD
from elicitation.methods.base import Offer, Player, Result, Screen, ScreenBuilder, Simulated, Step
from elicitation.methods.base.reading import read_one
from elicitation.methods.choice.section import Choice


class ChoicePlayer(Player[Choice]):
    def offer(self) -> Offer | None:
        return None if self.choices else Offer("choice", self.task.subjects)

    def results(self) -> list[Result]:
        (left, right), full = self.task.subjects, self.instrument.full
        first = self.choices[0] == "A"
        side = "left" if first else "right"
        return [Result("choice", left, float(first), full, DEAD, other=right, side=side)]


class ChoiceStep(Step[ChoicePlayer]):
    kind = "choice"
    seconds = 20

    def read(self, sent: Sequence[str]) -> str:
        return read_one(sent, ("A", "B"))

    def screen(self, page: ScreenBuilder) -> Screen:
        cards = [page.states.card(state) for state in self.offer.subjects]
        names = [page.words("choice:a"), page.words("choice:b")]
        announced = (
            text
            for name, card in zip(names, cards, strict=True)
            for text in (name, *(line.labelled for line in card.lines))
        )
        question = page.question("choice:question")
        return page.screen("choice", question, *announced, cards=cards, names=names)

    def simulate(self, person: Simulated) -> list[str]:
        left, right = map(person.truth.loss, self.offer.subjects)
        return [person.press("A" if person.prefers(right - left) else "B", ("A", "B"))]

    def replay_offer(self) -> list[str]:
        pairs = zip("AB", self.offer.subjects, strict=True)
        return [f"{side}: {self.name(state)}" for side, state in pairs]
