"""The steps of a review whose cards can be moved."""

from collections.abc import Iterable, Sequence
from typing import cast

from elicitation.methods.base import Choice, Option, Screen, ScreenBuilder, Simulated, Step
from elicitation.methods.base.checks import KEEP, REVISE, about_task
from elicitation.methods.base.reading import read_one
from elicitation.methods.board.board import DONE
from elicitation.methods.ranking.order import OrderStep
from elicitation.methods.review.steps import FLAG, MOVED, MOVED_CARD, REVIEW_BOARD, ReviewPlayer
from elicitation.methods.trading.player import TradePlayer
from elicitation.methods.trading.simulated import is_mistaken


class ReviewBoardStep(OrderStep):
    kind = REVIEW_BOARD
    seconds = 45
    has_ticks = True

    def typical_seconds(self) -> float:
        return OrderStep.seconds if self.player.choices else self.seconds

    def submitted(self, ticked: Sequence[str]) -> list[str]:
        """Later answers change the values, so the cards are named and never worked out again."""
        moved = self.player.order.displaced()
        return [*(f"{MOVED}:{card}" for card in moved), *(f"{FLAG}:{card}" for card in ticked)]

    def texts(self, page: ScreenBuilder) -> tuple[str, str, str]:
        return page.question("review:question"), page.words("review:how"), page.words("button:next")

    def simulate(self, person: Simulated) -> list[str]:
        """They move a card that a slip has put in the wrong place, if they see it."""
        player = cast(ReviewPlayer, self.player)
        order, values = player.order, player.values()
        for card, task in player.tasks().items():
            if card in order.moved or (meant := _meant_instead(person, player, task)) is None:
                continue
            above = [order.ranks[each] for each in values if each != card and values[each] > meant]
            place = max(above, default=0) + 0.5
            if abs(place - order.ranks[card]) > 1 and person.notices():
                return [self.move_value(card, place)]
        return [DONE]


class MovedCardStep(Step[ReviewPlayer]):
    """A new place is no value. So the respondent answers again, flags the value, or keeps it."""

    kind = MOVED_CARD

    @property
    def _card(self) -> str:
        return self.offer.subjects[0]

    def compared_states(self) -> Iterable[str]:
        return self.offer.subjects

    def replies(self) -> dict[str, str]:
        """The keys of the buttons' texts, by their values."""
        task, replies = self.player.tasks().get(self._card), {}
        if task is not None and self.player.sitting.section(task).reopenable:
            replies[about_task(REVISE, task)] = "review:again"
        return replies | {FLAG: "review:flag", KEEP: "order:keep"}

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, self.replies())

    def screen(self, page: ScreenBuilder) -> Screen:
        words, card = page.words, page.states.card(self._card, tone="this")
        heading, guide = words("review:what-now"), words("review:moved")
        return page.screen(
            "one-card",
            heading,
            guide,
            *(line.labelled for line in card.lines),
            script=words(f"script:{self.kind}", question=f"{guide} {heading}"),
            guide=guide,
            card=card,
            replies=[Option(value, words(key)) for value, key in self.replies().items()],
        )

    def simulate(self, person: Simulated) -> list[str]:
        replies = list(self.replies())
        return [person.press(replies[0], replies)]

    def replay_offer(self) -> list[str]:
        return [f"{self.name(self._card)} was moved in the review"]

    def replay_choice(self, choice: Choice) -> str:
        return "Keep" if choice == KEEP else "Flag" if choice == FLAG else "Answer again"


def _meant_instead(person: Simulated, review: ReviewPlayer, task: int) -> float | None:
    """The value that a simulated respondent meant, if slips gave another."""
    player = review.sitting.player(task)
    if isinstance(player, TradePlayer) and is_mistaken(person, player):
        return player.trade.value(person.targets[task])
    return None
