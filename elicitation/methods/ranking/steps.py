import math
from collections.abc import Sequence
from functools import cached_property
from typing import cast

from elicitation.instruments import DEAD
from elicitation.methods.base import (
    BadAnswerError,
    Choice,
    Offer,
    Option,
    Result,
    Screen,
    ScreenBuilder,
    Simulated,
    Step,
)
from elicitation.methods.base.offers import as_text
from elicitation.methods.base.reading import read_one, read_some
from elicitation.methods.board.board import DONE, Board
from elicitation.methods.board.steps import LAST_LOOK, BoardPlayer, BoardStep
from elicitation.methods.ranking.ladder import Ladder, rungs
from elicitation.methods.ranking.section import Ranking

PLACE_IN_ORDER = "place-in-order"


class RankingPlayer(BoardPlayer[Ranking]):
    """On a board, the first card is dealt and the others are put into the order one at a time.

    Without one, each choice is the best of the states left, and picking several ties them.
    """

    @cached_property
    def board(self) -> Board:
        cards = self.task.subjects
        return Ladder(cards, dealt={cards[0]: 1}, last_look=len(cards) > 1).play(self.choices)

    def _ranks(self) -> dict[str, float]:
        if self.section.board:
            return self.board.places
        picks = enumerate(cast(Sequence[list[str]], self.choices), start=1)
        return {state: rank for rank, states in picks for state in states}

    def offer(self) -> Offer | None:
        if self.section.board:
            return self.board_offer(PLACE_IN_ORDER)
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


class LadderStep(BoardStep):
    kind = PLACE_IN_ORDER
    seconds = 20

    def _ranks(self) -> dict[str, float]:
        return {card: rank for card, rank in self.offer.placed if card != self.hand}

    def _offered(self) -> list[str]:
        """Every rank, and the gaps above, between and below them."""
        return [as_text(half / 2) for half in range(1, 2 * len({*self._ranks().values()}) + 2)]

    def read_place(self, sent: Sequence[str]) -> float:
        return float(read_one(sent, self._offered()))

    def question(self, page: ScreenBuilder) -> str:
        return page.question("ranking:where")

    def draw(self, page: ScreenBuilder, heading: str) -> Screen:
        words, hand = page.words, self.hand
        ranks = self._ranks().items()
        order = rungs(self.label(page.states.problems(card), rank) for card, rank in ranks)
        between = [words("ranking:between", n=n, m=n + 1) for n in range(1, len(order))]
        card = page.states.card(hand, self.hand_heading(page), "this") if hand else None
        return page.screen(
            "ladder",
            heading,
            *(line.labelled for line in (card.lines if card else ())),
            view="ladder" if hand else "last-look",
            script="" if hand else words("script:last-look"),
            card=card,
            held=card and self.label(card, dict(self.offer.placed).get(hand)),
            rungs=order,
            ranks=[words("ranking:rank", n=n + 1) for n in range(len(order))],
            gaps=[words("ranking:above"), *between, words("ranking:below")],
            help=words("ranking:how" if hand else "ranking:look-help"),
        )

    def simulate(self, person: Simulated) -> list[str]:
        if not self.hand:
            return [DONE]
        own, ranks = _opinion(person, self.hand), self._ranks()
        others = {rank: _opinion(person, card) for card, rank in ranks.items()}
        equal = [rank for rank, opinion in others.items() if opinion == own]
        return [as_text(equal[0] if equal else sum(other > own for other in others.values()) + 0.5)]


class LadderLookStep(LadderStep):
    kind = LAST_LOOK
    seconds = 15


def _opinion(person: Simulated, state: str) -> float:
    if state == DEAD:
        return 0
    utility = 1 - person.truth.loss(state)
    parts = person.noise.parts(state, against_dead=True, task=None)
    return person.noise.stray(utility, min(-1, utility), 1, parts)
