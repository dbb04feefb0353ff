import math
from collections.abc import Sequence
from typing import cast

from elicitation.instruments import DEAD
from elicitation.methods.base import (
    BadAnswerError,
    Choice,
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
from elicitation.methods.base.reading import read_some
from elicitation.methods.ranking.section import Ranking


class RankingPlayer(Player[Ranking]):
    """Each choice is the best of the states left; picking several ties them."""

    def _ranks(self) -> dict[str, float]:
        picks = enumerate(cast(Sequence[list[str]], self.choices), start=1)
        return {state: rank for rank, states in picks for state in states}

    def offer(self) -> Offer | None:
        ranks = self._ranks()
        left = tuple(state for state in self.task.subjects if state not in ranks)
        return Offer("ranking", left, placed=tuple(ranks.items())) if left[1:] else None

    def results(self) -> list[Result]:
        return []

    def below_dead(self, state: str) -> bool:
        ranks = dict.fromkeys(self.task.subjects, math.inf) | self._ranks()
        return ranks.get(state, 0) > ranks.get(DEAD, math.inf)


class RankingStep(Step[RankingPlayer]):
    kind = "ranking"
    seconds = 30

    def read(self, sent: Sequence[str]) -> Choice:
        if not sent:
            raise BadAnswerError("error:answer")
        return read_some(sent, self.offer.subjects)

    def screen(self, page: ScreenBuilder) -> Screen:
        offer, words = self.offer, page.words

        def option(state: str) -> Option:
            heading = words("state:numbered", name=self.player.task.subjects.index(state) + 1)
            return Option(state, card=page.states.card(state, heading))

        return page.screen(
            "options",
            words("ranking:next") if offer.placed else page.question("ranking:first"),
            options=list(map(option, offer.subjects)),
            several=True,
            help=words("ranking:help"),
            ranked=[
                (words("ranking:rank", n=as_text(rank)), page.states.summary(state))
                for state, rank in offer.placed
            ],
        )

    def simulate(self, person: Simulated) -> list[str]:
        opinions = {state: _opinion(person, state) for state in self.offer.subjects}
        return [state for state in opinions if opinions[state] == max(opinions.values())]


def _opinion(person: Simulated, state: str) -> float:
    if state == DEAD:
        return 0
    utility = 1 - person.truth.loss(state)
    parts = person.noise.parts(state, against_dead=True, task=None)
    return person.noise.stray(utility, min(-1, utility), 1, parts)
