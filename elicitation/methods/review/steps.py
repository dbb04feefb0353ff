from collections.abc import Iterable, Sequence
from typing import cast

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
from elicitation.methods.base.reading import read_some
from elicitation.methods.board.steps import Label
from elicitation.methods.ranking.ladder import rungs
from elicitation.methods.review.section import Review


class ReviewPlayer(Player[Review]):
    """The one choice lists the states that were flagged."""

    def values(self) -> dict[str, float]:
        """The reviewed states' raw values."""
        finished = self.sitting.finished(self.section.of)
        return {result.state: result.raw for each in finished for result in each.results()}

    def offer(self) -> Offer | None:
        if self.choices or len(values := self.values()) < 2:
            return None
        order = sorted(values.items(), key=lambda pair: -pair[1])
        return Offer("review", tuple(state for state, _ in order), placed=tuple(order))

    def results(self) -> list[Result]:
        return []

    def flagged(self) -> Iterable[str]:
        return [state for choice in self.choices for state in cast(list[str], choice)]


class ReviewStep(Step[ReviewPlayer]):
    kind = "review"
    seconds = 45

    def read(self, sent: Sequence[str]) -> Choice:
        return read_some(sent, self.player.values())

    def screen(self, page: ScreenBuilder) -> Screen:
        values = sorted({value for _, value in self.offer.placed}, reverse=True)

        labels = (
            Label(number, "", page.states.card(state), values.index(value) + 1)
            for number, (state, value) in enumerate(self.offer.placed)
        )
        return page.screen(
            "ladder",
            page.question("review:question"),
            rungs=rungs(labels),
            ranks=[page.words("ranking:rank", n=n + 1) for n in range(len(values))],
            ticks=True,
            help=page.words("review:help"),
        )

    def simulate(self, person: Simulated) -> list[str]:
        return []
