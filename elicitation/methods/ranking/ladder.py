"""A board whose places are ranks."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import groupby

from elicitation.methods.board.board import Board
from elicitation.methods.board.steps import Label


class Ladder(Board):
    """The cards that are not in hand have the ranks 1, 2, 3 and so on, and may share one.

    A card is put at a rank to tie with it, or at a half to go between two: 0.5 is above all.
    """

    def drop(self, card: str, place: float) -> None:
        # Two cards that were put in one gap are not meant to be equal.
        is_taken = place % 1 and place in self.places.values()
        super().drop(card, place + 0.25 if is_taken else place)

    def settle(self) -> None:
        ranks = sorted({place for card, place in self.places.items() if card != self.hand})
        self.places = {
            card: bisect_left(ranks, place) + (1 if place in ranks else 0.5)
            for card, place in self.places.items()
        }


def rungs(labels: Iterable[Label]) -> list[list[Label]]:
    """The cards at each rank, best first."""
    ordered = sorted(labels, key=lambda label: label.place or 0)
    return [list(equals) for _, equals in groupby(ordered, key=lambda label: label.place)]
