"""Where the cards stand after the answers so far."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from elicitation.methods.base import Choice
from elicitation.methods.base.checks import CHANGE
from elicitation.methods.base.offers import Query

# An answer is a number, which places the card in hand, or DONE, or a reply to a query, or a list:
# [PICK, card, held] takes a placed card in hand, and [MOVE, card, place, held] moves one directly.
# `held` is the place that the card in hand had been given by then, or is empty.
PICK, MOVE, DONE = "pick", "move", "done"

Places = Mapping[str, float]


class Conflict(NamedTuple):
    """Two cards whose places look like a slip."""

    query: Query
    better: str
    worse: str


class Board:
    """`waiting` are the cards to be placed, and the first of them is in hand.

    `first` holds the places as they stood when the last card was first put down, and `changes`
    counts each card's moves since. `find_conflict` is asked whenever no card is waiting, until it
    has found something. `last_moved` is the card to point out, if the last answer moved one.
    """

    def __init__(
        self,
        cards: Sequence[str],
        *,
        dealt: Places | None = None,
        last_look: bool,
        find_conflict: Callable[[Places], Conflict | None] | None = None,
    ) -> None:
        self.places = dict(dealt or {})
        self.waiting = [card for card in cards if card not in self.places]
        self.first: Places | None = None
        self.changes: Counter[str] = Counter()
        self.conflict: Conflict | None = None
        self.is_queried = False
        self.needs_look = last_look
        self.last_moved = ""
        self._find_conflict = find_conflict

    @property
    def hand(self) -> str:
        return self.waiting[0] if self.waiting else ""

    def play(self, choices: Iterable[Choice]) -> "Board":
        for choice in choices:
            self._take(choice)
            self.settle()
            if self.waiting:
                continue
            self.first = self.first or dict(self.places)
            if self._find_conflict and not self.conflict:
                self.conflict = self._find_conflict(self.places)
                self.is_queried = self.conflict is not None
        return self

    def settle(self) -> None:
        """Tidy the places after an answer. Those on a scale need nothing."""

    def _take(self, choice: Choice) -> None:
        self.last_moved = ""
        if isinstance(choice, list):
            self._rearrange(*choice)
        elif not isinstance(choice, str):
            card = self.waiting.pop(0)
            self._put(card, choice)
            if self.first and not self.waiting:
                self.last_moved = card
        elif choice == DONE:
            self.needs_look = False
        else:
            self.is_queried = False
            if choice == CHANGE and self.conflict:
                self.waiting = [card for card in self.conflict[1:] if card in self.places]

    def _rearrange(self, verb: str, card: str, *places: str) -> None:
        if held := places[-1]:
            self._put(self.hand, float(held))
        if verb == MOVE:
            self.drop(card, float(places[0]))
            self.last_moved = card
            return
        # The card in hand is put down if it has a place. Otherwise it comes back after this one.
        rest = self.waiting[1:] if self.hand in self.places else self.waiting
        self.waiting = [card, *(other for other in rest if other != card)]

    def drop(self, card: str, place: float) -> None:
        """Move a card that is not in hand."""
        self._put(card, place)

    def _put(self, card: str, place: float) -> None:
        if self.first is not None and place != self.places[card]:
            self.changes[card] += 1
        self.places[card] = place
