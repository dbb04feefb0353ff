"""The steps of a ranking whose cards are all on one screen."""

from collections.abc import Iterable, Mapping, Sequence
from typing import cast

from elicitation.methods.base import Choice, Option, Screen, ScreenBuilder, Simulated, Step
from elicitation.methods.base.checks import CHANGE, KEEP
from elicitation.methods.base.offers import as_text
from elicitation.methods.base.reading import read_one
from elicitation.methods.board.board import DONE
from elicitation.methods.ranking.order import Order, OrderStep, order_screen
from elicitation.methods.ranking.steps import RANKING_QUERY, WHOLE_ORDER, RankingPlayer, opinion


class WholeOrderStep(OrderStep):
    kind = WHOLE_ORDER

    def submitted(self, ticked: Sequence[str]) -> list[str]:
        """The whole order, best first, with " = " between cards that share a place."""
        ranks = self.player.order.ranks
        places = sorted(set(ranks.values()))
        return [" = ".join(card for card in ranks if ranks[card] == place) for place in places]

    def texts(self, page: ScreenBuilder) -> tuple[str, str, str]:
        return page.question("ranking:order"), page.words("order:help"), page.words("ranking:done")

    def simulate(self, person: Simulated) -> list[str]:
        """They sort from the top. A slip is to overlook the last card that they would move."""
        moves = _moves_wanted(person, self.player.order.ranks)
        if not moves or (len(moves) == 1 and person.slips()):
            return [DONE]
        return [self.move_value(*moves[0])]


class RankingQueryStep(Step[RankingPlayer]):
    """It shows the two cards that look like a slip, or the whole order if no card was moved."""

    kind = RANKING_QUERY
    seconds = 20

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, (KEEP, CHANGE))

    def compared_states(self) -> Iterable[str]:
        return [state for state, _ in self.offer.placed]

    def screen(self, page: ScreenBuilder) -> Screen:
        words, pair = page.words, self.offer.subjects
        heading = words("ranking:meant")
        guide = words("ranking:reversed" if pair else "ranking:unmoved")
        script = words(f"script:{self.kind}", question=f"{guide} {heading}")
        replies = [Option(KEEP, words("order:keep")), Option(CHANGE, words("ranking:change"))]
        if not pair:
            order = self.player.order
            return order_screen(
                page, heading, order, guide, script=script, replies=replies, guide=guide
            )
        answers = [
            {"card": page.states.card(state), "rank": words("ranking:rank", n=as_text(rank))}
            for state, rank in self.offer.placed
        ]
        return page.screen(
            "compare", heading, guide, script=script, answers=answers, replies=replies, guide=guide
        )

    def simulate(self, person: Simulated) -> list[str]:
        """They mend a slip. An order that they meant they keep."""
        slipped = bool(_moves_wanted(person, self.player.order.ranks))
        return [person.press(CHANGE if slipped and person.notices() else KEEP, (KEEP, CHANGE))]

    def replay_offer(self) -> list[str]:
        about = "two cards" if self.offer.subjects else "an order in which no card was moved"
        ranks = (f"{as_text(rank)}. {self.name(state)}" for state, rank in self.offer.placed)
        return [f"Query of {about}", *ranks]

    def replay_choice(self, choice: Choice) -> str:
        return cast(str, choice).capitalize()


def _moves_wanted(person: Simulated, ranks: Mapping[str, float]) -> list[tuple[str, float]]:
    """The moves that put the cards in this person's order."""
    meant, order = Order({card: -opinion(person, card) for card in ranks}).ranks, Order(ranks)
    moves, filled = [], set()
    for card in sorted(meant, key=lambda card: (meant[card], ranks[card])):
        rank = meant[card]
        if order.ranks[card] != rank:
            moves.append((card, rank if rank in filled else rank - 0.5))
            order.move(*moves[-1])
        filled.add(rank)
    return moves
