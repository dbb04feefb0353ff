import math
from collections.abc import Iterator
from functools import cached_property
from itertools import permutations
from typing import Any

from elicitation.instruments import DEAD
from elicitation.methods.base import Offer, Result
from elicitation.methods.base.checks import plainly_better
from elicitation.methods.base.offers import Query
from elicitation.methods.base.reading import TOP_OF_SCALE
from elicitation.methods.board.board import Board, Conflict, Places
from elicitation.methods.board.steps import BoardPlayer
from elicitation.methods.rating.section import Rating
from elicitation.notices import Notice, warning

RATING_QUERY = "query-rating"


class RatingPlayer(BoardPlayer[Rating]):
    """States go on one scale, one at a time, with those placed so far in view."""

    @cached_property
    def board(self) -> Board:
        finder = self._find_conflict if self.section.queries else None
        cards = self.task.subjects
        look = self.section.board and len(cards) > 1
        return Board(cards, last_look=look, find_conflict=finder).play(self.choices)

    def _with_ends(self, places: Places) -> dict[str, float]:
        top, bottom = self.section.scale_ends(self.task)
        return {top: TOP_OF_SCALE, bottom: 0, **places}

    def _span(self, places: Places) -> float:
        """How far the upper anchor stands above the lower one."""
        scale = self._with_ends(places)
        return scale[self.task.upper] - scale[self.task.lower]

    def _value(self, state: str, places: Places) -> float:
        return (places[state] - self._with_ends(places)[self.task.lower]) / self._span(places)

    def _find_conflict(self, places: Places) -> Conflict | None:
        """The anchors if they are reversed or alike, or else the pair that is most out of order."""
        if self._span(places) <= 0:
            return Conflict("anchors", self.task.upper, self.task.lower)
        reversals = [
            Conflict("order", better, worse)
            for better, worse in permutations(places, 2)
            if places[worse] > places[better] and plainly_better(self.instrument, better, worse)
        ]
        return max(reversals, key=lambda it: places[it.worse] - places[it.better], default=None)

    def offer(self) -> Offer | None:
        board, ends = self.board, self.section.scale_ends(self.task)
        if board.is_queried and board.conflict:
            pair, scale = board.conflict[1:], self._with_ends(board.places)
            return Offer(RATING_QUERY, pair, ends=ends, placed=tuple((s, scale[s]) for s in pair))
        return self.board_offer("rating", ends)

    def results(self) -> list[Result]:
        places, upper, lower = self.board.places, self.task.upper, self.task.lower
        span = self._span(places)
        return [
            Result(
                "rating",
                state,
                self._value(state, places),
                upper,
                lower,
                excluded=span < 0,
                first_raw=self._first_value(state),
                query=self._query(state),
                changes=self._changes(state),
            )
            for state in places
            if span and state not in (upper, lower)
        ]

    @property
    def _is_checked(self) -> bool:
        return self.section.board or self.section.queries

    def _first_value(self, state: str) -> float | None:
        """Anchors that were first reversed or alike gave no value that a fit could use."""
        first = self.board.first
        if first is None or not self._is_checked or self._span(first) <= 0:
            return None
        return self._value(state, first)

    def _query(self, state: str) -> Query:
        conflict = self.board.conflict
        if conflict and (conflict.query == "anchors" or state in conflict[1:]):
            return conflict.query
        return ""

    def _changes(self, state: str) -> int | None:
        """Moving an anchor changes the value of every state."""
        cards = {state, self.task.upper, self.task.lower}
        return sum(self.board.changes[card] for card in cards) if self._is_checked else None

    def stored_rows(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        task = self.task
        if gap := round(float(self._span(self.board.places)), 6):
            return [row | {"anchor_gap": gap} for row in rows]
        # Anchors that were rated alike give no values. The lower anchor is 0 by definition, so its
        # excluded row records the page for the flags and the exports without inventing a number.
        return [
            {"method": "rating", "state": task.lower, "upper": task.upper, "lower": task.lower}
            | {"value": 0.0, "raw": 0.0, "excluded": True, "anchor_gap": 0.0, "repeat": task.repeat}
            | {"task": self.number + 1, "section": self.section.name}
            | {"practice": self.section.is_practice}
            | {"query": self._query(task.lower), "changes": self._changes(task.lower)}
        ]

    def notices(self) -> Iterator[Notice]:
        span = self._span(self.board.places)
        if span == 0:
            text = "The two anchors were rated alike, so this scale gives no values."
            yield warning("anchors-rated-alike", text)
        elif span < 0:
            text = "The lower anchor was rated above the upper one, so fits leave this scale out."
            yield warning("anchors-reversed", text)

    def below_dead(self, state: str) -> bool:
        scale = self._with_ends(self.board.places)
        return scale.get(state, math.inf) < scale.get(DEAD, -math.inf)
