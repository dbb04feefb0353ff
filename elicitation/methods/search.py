"""Searches for the point of indifference: pure functions of the answers so far.

Offers lie on a line of whole steps. The upper anchor is at `top` and the lower at 0; the
worse-than-dead form, where there is one, continues the line below 0. Option B always holds the
state, so answering A means "the state is worth less than this offer", and B "more".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

Reply = Literal["A", "B", "same"]
REPLIES: tuple[Reply, ...] = get_args(Reply)
SearchName = Literal["bisection", "ping-pong", "titration", "titration-up", "composite"]
SEARCHES: tuple[SearchName, ...] = get_args(SearchName)


@dataclass(frozen=True, slots=True)
class Grid:
    """`bottom` is 0 without a worse-than-dead form. `begin_worse` starts in that form.

    With `way_back`, a respondent who passes the top of that form goes on above 0. The composite
    search always allows that.
    """

    top: int
    bottom: int = 0
    begin_worse: bool = False
    way_back: bool = False


@dataclass(frozen=True, slots=True)
class Point:
    """An offer. `worse` tells the two forms apart at 0, where both have one."""

    position: int
    worse: bool = False


@dataclass(frozen=True, slots=True)
class Found:
    """The final bracket. `censored` means that the respondent's value lies beyond the grid."""

    low: int
    high: int
    censored: bool = False

    @property
    def position(self) -> float:
        return (self.low + self.high) / 2


def search(name: SearchName, grid: Grid, replies: Sequence[Reply]) -> Point | Found:
    """The next offer, or the result."""
    if name == "composite":
        return _composite(grid, replies)
    return _close_in(_RULES[name], grid, replies)


# A rule picks a position strictly between `low` and `high`, which start one step off the grid.
Rule = Callable[[Grid, int, int, int], int]


def _unchecked_end(grid: Grid, low: int, high: int) -> int | None:
    if high > grid.top:
        return grid.top
    return 0 if low < 0 < high else None


def _bisection(grid: Grid, low: int, high: int, turn: int) -> int:
    end = _unchecked_end(grid, low, high)
    return (low + high) // 2 if end is None else end


def _ping_pong(grid: Grid, low: int, high: int, turn: int) -> int:
    end = _unchecked_end(grid, low, high)
    return (low + 1 if turn % 2 else high - 1) if end is None else end


def _titration(grid: Grid, low: int, high: int, turn: int) -> int:
    return high - 1


def _titration_up(grid: Grid, low: int, high: int, turn: int) -> int:
    return max(low + 1, 0) if high > 0 else high - 1


_RULES: dict[SearchName, Rule] = {
    "bisection": _bisection,
    "ping-pong": _ping_pong,
    "titration": _titration,
    "titration-up": _titration_up,
}


def _close_in(rule: Rule, grid: Grid, replies: Sequence[Reply]) -> Point | Found:
    def pick(low: int, high: int, turn: int) -> int:
        if grid.begin_worse and low < 0 < high:
            return 0 if low == -1 else rule(grid, low, 0, turn)
        return rule(grid, low, high, turn)

    low, high = grid.bottom - 1, 0 if grid.begin_worse and not grid.way_back else grid.top + 1
    for turn, reply in enumerate(replies):
        position = pick(low, high, turn)
        if reply == "same":
            return Found(position, position)
        low, high = (low, position) if reply == "A" else (position, high)
    if high - low > 1:
        position = pick(low, high, len(replies))
        return Point(position, worse=position < 0)
    if low < grid.bottom:
        return Found(high, high, censored=True)
    return Found(low, low, censored=True) if high > grid.top else Found(low, high)


def _composite(grid: Grid, replies: Sequence[Reply]) -> Point | Found:
    """Top, 0, the middle; then strides of two steps, and one step at each reversal.

    The first visit to the worse-than-dead form jumps to its middle likewise. Our choice at the
    ends: an answer that points off the grid ends the task there, censored.
    """
    point = Point(0, worse=True) if grid.begin_worse else Point(grid.top)
    walking: Reply | None = None
    been_worse = False
    for turn, reply in enumerate(replies):
        at = point.position
        if reply == "same":
            return Found(at, at)
        off_the_grid = at == grid.bottom if reply == "A" else at == grid.top
        if off_the_grid:
            return Found(at, at, censored=True)
        if at == grid.top and turn == 0:
            point = Point(0)
        elif at == 0 and reply == "A" and not point.worse:
            point, walking = Point(0, worse=True), reply
        elif at == 0 and reply == "A" and not been_worse:
            point, walking, been_worse = Point(grid.bottom // 2, worse=True), None, True
        elif at == 0 and turn == 1 and not grid.begin_worse:
            point = Point(grid.top // 2)
        else:
            stride = 1 if at % 2 or walking not in (None, reply) else 2
            to = max(at - stride, grid.bottom) if reply == "A" else min(at + stride, grid.top)
            point, walking = Point(to, worse=to < 0 or (to == 0 and at < 0)), reply
    return point
