import math
from collections.abc import Sequence
from functools import cached_property
from itertools import permutations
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
from elicitation.methods.base.checks import CHANGE, KEEP, plainly_better
from elicitation.methods.base.offers import as_text
from elicitation.methods.base.reading import read_one, read_some
from elicitation.methods.board.board import DONE, Board
from elicitation.methods.board.steps import LAST_LOOK, BoardPlayer, BoardStep
from elicitation.methods.ranking.ladder import Ladder, rungs
from elicitation.methods.ranking.order import Order, OrderPlayer, is_done
from elicitation.methods.ranking.section import CHANGED, KEPT, NOT_QUERIED, QUERY_OUTCOMES, Ranking

PLACE_IN_ORDER, WHOLE_ORDER, RANKING_QUERY = "place-in-order", "whole-order", "query-ranking"
# Fewer cards than this are often dealt in the right order by chance.
_SELDOM_DEALT_IN_ORDER = 4


class RankingPlayer(BoardPlayer[Ranking], OrderPlayer[Ranking]):
    """With `one_screen`, all the cards are dealt, and are moved until their order is submitted.

    With only `board`, the first is dealt and the others are put into the order one at a time.
    With neither, each choice is the best of the states left, and picking several ties them.
    """

    @cached_property
    def order(self) -> Order:
        return Order({card: n for n, card in enumerate(self.task.subjects)}).play(self.choices)

    @cached_property
    def board(self) -> Board:
        cards = self.task.subjects
        return Ladder(cards, dealt={cards[0]: 1}, last_look=len(cards) > 1).play(self.choices)

    def _ranks(self) -> dict[str, float]:
        if self.section.one_screen:
            return self.order.ranks
        if self.section.board:
            return self.board.places
        picks = enumerate(cast(Sequence[list[str]], self.choices), start=1)
        return {state: rank for rank, states in picks for state in states}

    def offer(self) -> Offer | None:
        if self.section.one_screen:
            return self._one_screen_offer()
        if self.section.board:
            return self.board_offer(PLACE_IN_ORDER)
        ranks = self._ranks()
        left = tuple(state for state in self.task.subjects if state not in ranks)
        return Offer("ranking", left, placed=tuple(ranks.items())) if left[1:] else None

    def _one_screen_offer(self) -> Offer | None:
        """A submitted order is queried once at most. To change it is to go back to the board."""
        choices = self.choices
        if len(self.task.subjects) < 2 or KEEP in choices:
            return None
        if not choices or not is_done(choices[-1]):
            return self.order.offer(WHOLE_ORDER)
        return self._query() if self.section.queries and CHANGE not in choices else None

    def _query(self) -> Offer | None:
        """An untouched order, or else dead above full health, or else the widest reversal."""
        ranks = self.order.ranks
        if not self.order.moved and len(ranks) >= _SELDOM_DEALT_IN_ORDER:
            return self.order.offer(RANKING_QUERY)
        gaps = {
            (better, worse): ranks[better] - ranks[worse]
            for better, worse in permutations(ranks, 2)
            if ranks[worse] < ranks[better] and plainly_better(self.instrument, better, worse)
        }
        if not gaps:
            return None
        ends = self.instrument.full, DEAD
        pair = ends if ends in gaps else max(gaps, key=gaps.__getitem__)
        return Offer(RANKING_QUERY, pair, placed=tuple((card, ranks[card]) for card in pair))

    def results(self) -> list[Result]:
        return []

    def attributes(self) -> dict[str, str]:
        if not self.section.queries:
            return {}
        outcomes = (_outcome(each.choices) for each in self.sitting.finished(self.section.name))
        last = max(outcomes, key=QUERY_OUTCOMES.index, default=NOT_QUERIED)
        return {self.section.query_column: last}

    def below_dead(self, state: str) -> bool:
        ranks = dict.fromkeys(self.task.subjects, math.inf) | self._ranks()
        return ranks.get(state, 0) > ranks.get(DEAD, math.inf)


def _outcome(choices: Sequence[Choice]) -> str:
    """To go back to the board and submit the same order again is to keep it."""
    if CHANGE in choices:
        first, last = choices[choices.index(CHANGE) - 1], choices[-1]
        return KEPT if first == last else CHANGED
    return KEPT if KEEP in choices else NOT_QUERIED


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
        opinions = {state: opinion(person, state) for state in self.offer.subjects}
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
        own, ranks = opinion(person, self.hand), self._ranks()
        others = {rank: opinion(person, card) for card, rank in ranks.items()}
        equal = [rank for rank, other in others.items() if other == own]
        return [as_text(equal[0] if equal else sum(other > own for other in others.values()) + 0.5)]


class LadderLookStep(LadderStep):
    kind = LAST_LOOK
    seconds = 15


def opinion(person: Simulated, state: str) -> float:
    """A simulated respondent's settled value of a state."""
    if state == DEAD:
        return 0
    utility = 1 - person.truth.loss(state)
    parts = person.noise.parts(state, against_dead=True, task=None)
    return person.noise.stray(utility, min(-1, utility), 1, parts)
