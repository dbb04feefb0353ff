from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, cast

from elicitation.methods.base import Choice, Offer, Result, Screen, ScreenBuilder, Simulated, Step
from elicitation.methods.base.checks import KEEP
from elicitation.methods.base.reading import read_some
from elicitation.methods.ranking.order import Order, OrderPlayer, is_done, order_screen
from elicitation.methods.review.section import Review

REVIEW, REVIEW_BOARD, MOVED_CARD = "review", "review-board", "moved-card"
MOVED, FLAG = "moved", "flag"


class Outcome(NamedTuple):
    """`waiting` are the moved cards that have not yet been asked about."""

    flagged: Sequence[str] = ()
    waiting: Sequence[str] = ()
    needs_ticks: bool = False


class ReviewPlayer(OrderPlayer[Review]):
    """Without a board, the one choice lists the states that were flagged.

    On a board, moves come first. The answer that submits it names the cards that were moved and
    those that were ticked. One reply follows for each moved card. If any was answered again, the
    new order is shown once, and its ticks are the final ones.
    """

    def values(self) -> dict[str, float]:
        """The reviewed states' raw values."""
        finished = self.sitting.finished(self.section.of)
        return {result.state: result.raw for each in finished for result in each.results()}

    def tasks(self) -> dict[str, int]:
        """The task that gave each of them."""
        finished = self.sitting.finished(self.section.of)
        return {result.state: each.number for each in finished for result in each.results()}

    def order_of_values(self) -> Order:
        values = self.values()
        return Order({state: -values[state] for state in sorted(values, key=lambda s: -values[s])})

    @cached_property
    def order(self) -> Order:
        return self.order_of_values().play(self.choices)

    @cached_property
    def outcome(self) -> Outcome | None:
        """None until a board is submitted."""
        if not self.section.board:
            ticked = [state for choice in self.choices for state in cast(list[str], choice)]
            return Outcome(ticked, needs_ticks=not self.choices)
        at = next((n for n, choice in enumerate(self.choices) if is_done(choice)), None)
        if at is None:
            return None
        named = [each.partition(":") for each in cast(list[str], self.choices[at])]
        moved, ticked = ([card for verb, _, card in named if verb == it] for it in (MOVED, FLAG))
        later = self.choices[at + 1 :]
        if last := later[len(moved) :]:
            return Outcome(cast(list[str], last[0]))
        # What is said about a moved card overrules its tick.
        replies = dict.fromkeys(ticked, FLAG) | dict(zip(moved, later, strict=False))
        return Outcome(
            [card for card, reply in replies.items() if reply == FLAG],
            moved[len(later) :],
            any(reply not in (FLAG, KEEP) for reply in later),
        )

    def offer(self) -> Offer | None:
        outcome = self.outcome
        if outcome is None:
            return self.order.offer(REVIEW_BOARD) if len(self.order.ranks) > 1 else None
        if outcome.waiting:
            return Offer(MOVED_CARD, (outcome.waiting[0],))
        if not outcome.needs_ticks or len(values := self.values()) < 2:
            return None
        order = sorted(values.items(), key=lambda pair: -pair[1])
        return Offer(REVIEW, tuple(state for state, _ in order), placed=tuple(order))

    def results(self) -> list[Result]:
        return []

    def flagged(self) -> Iterable[str]:
        return self.outcome.flagged if self.outcome else ()


class ReviewStep(Step[ReviewPlayer]):
    """The cards can only be ticked."""

    kind = REVIEW
    seconds = 45

    def read(self, sent: Sequence[str]) -> Choice:
        return read_some(sent, self.player.values())

    def compared_states(self) -> Iterable[str]:
        return self.offer.subjects

    def screen(self, page: ScreenBuilder) -> Screen:
        guide = page.words("review:new-order") if self.player.choices else ""
        return order_screen(
            page,
            page.question("review:question"),
            self.player.order_of_values(),
            guide,
            lettered=False,
            guide=guide,
            ticks={state: state for state in self.offer.subjects},
            tick_label=page.words("review:wrong") if self.player.section.board else "",
            ticked=self.player.flagged(),
            help=page.words("review:help"),
        )

    def simulate(self, person: Simulated) -> list[str]:
        return list(self.player.flagged())
