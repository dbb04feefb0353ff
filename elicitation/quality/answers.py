"""Valuations, with the numbering that the rules share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.valuations import Valuations
from elicitation.valuations.columns import TAKEN_BACK
from elicitation.valuations.table import factorize, groups

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]
#: How a table tells where the chosen state stood: in its column `side`; by the order of `state`
#: and `other`; or not at all, because it puts the chosen state first.
Sides = Literal["recorded", "by order", "unknown"]

# 0.8 - 0.3 must count as 0.5.
ROUNDING = 1e-9
NO_ROW = -1
#: The extra columns that the flags and the profiles look at.
COLUMNS_READ = (
    *("practice", "task", "seconds", "moves"),
    *("censored", "bracket_low", "worse_than_dead", "side", "anchor_gap"),
    *("query", "changes", TAKEN_BACK, "years", "other_years"),
)

_WORD = 64
_Kept = TypeVar("_Kept")


@dataclass(frozen=True)
class Finding:
    """The rows that raise a flag, each with the row that it conflicts with, if there is one."""

    rows: Places
    against: Places

    @classmethod
    def of(cls, mask: Mask, against: Places | None = None) -> "Finding":
        rows = np.flatnonzero(mask)
        return cls(rows, np.full(len(rows), NO_ROW) if against is None else against[rows])


class Answers:
    """States, anchors included, are numbered by their place in `states`."""

    def __init__(self, instrument: Instrument, rows: Valuations) -> None:
        self.instrument = instrument
        self.rows = rows
        self.names, self.who = factorize(rows.respondent)
        place: dict[str, int] = {}
        self.state, self.upper, self.lower, self.other = (
            np.array([place.setdefault(name, len(place)) for name in names], np.intp)[found]
            for names, found in map(factorize, (rows.state, rows.upper, rows.lower, rows.other))
        )
        self.states = list(place)
        self._methods, self.method = factorize(rows.method)
        self.numbers = cache(rows.numbers)
        self._kept: dict[object, Any] = {}
        self.practice: Mask = self.numbers("practice") == 1
        self.first_time: Mask = ~self.practice & ~rows.repeat
        self.traded = self.by("tto") | self.by("sg")
        self.valued: Mask = self.first_time & (self.traded | self.by("rating"))
        # The row that records anchors rated alike holds no value of the respondent's.
        self.valued &= self.numbers("anchor_gap") != 0
        # Nor does an answer that they took back, which must not raise a flag against them.
        self.valued &= self.numbers(TAKEN_BACK) != 1

        levels = [instrument.levels(state) or () for state in self.states]
        self.coded: Mask = np.array([bool(found) for found in levels], dtype=bool)
        best = (1,) * len(instrument.items)
        self.levels = np.array([found or best for found in levels], np.int8).reshape(
            len(levels), len(best)
        )

    def kept(self, find: "Callable[[Answers], _Kept]") -> _Kept:
        """What two rules share is worked out once."""
        if find not in self._kept:
            self._kept[find] = find(self)
        return cast(_Kept, self._kept[find])

    def by(self, method: str) -> Mask:
        return np.array([name == method for name in self._methods], dtype=bool)[self.method]

    def named(self, *states: str) -> Mask:
        """Which of `states` are these."""
        return np.array([state in states for state in self.states], dtype=bool)

    @cached_property
    def sided(self) -> Mask:
        return self.rows.extras.get("side", np.zeros(len(self.who))).astype(bool)

    @cached_property
    def choices(self) -> Mask:
        return ~self.practice & self.by("choice")

    @cached_property
    def scale(self) -> Places:
        """Values can be compared only within one respondent, method and pair of anchors."""
        return groups(self.who, self.method, self.upper, self.lower)

    @cached_property
    def task(self) -> Places:
        """Rows of one rating page share a task, and its time; an unnumbered row has its own."""
        numbers = self.numbers("task")
        alone = np.isnan(numbers) | self.traded
        return groups(
            self.who,
            self.method,
            np.where(alone, np.arange(len(alone)), -1),
            np.nan_to_num(numbers),
        )

    @cached_property
    def steps(self) -> NDArray[np.uint64]:
        """Each state as bits, one for every step down from an item's best level.

        A state is no worse than another on any item when the other has all of its bits.
        """
        bits = [
            self.levels[:, position] > level
            for position, item in enumerate(self.instrument.items)
            for level in range(1, item.worst)
        ]
        words = np.zeros((len(bits) // _WORD + 1, len(self.states)), np.uint64)
        for place, bit in enumerate(bits):
            words[place // _WORD] |= bit.astype(np.uint64) << np.uint64(place % _WORD)
        return words

    def better(self, first: Places, second: Places) -> Mask:
        """Whether each first state is better than the second on some item, and worse on none."""
        found: Mask = self.coded[first] & self.coded[second] & (first != second)
        for word in self.steps:
            found &= (word[first] & ~word[second]) == 0
        return found

    def extreme(self, group: Places, among: Mask, *, highest: bool = False) -> Places:
        """For each row, the row with its group's lowest value among these, or NO_ROW."""
        rows = np.flatnonzero(among)
        values = -self.rows.value[rows] if highest else self.rows.value[rows]
        least = np.full(len(group), np.inf)
        np.minimum.at(least, group[rows], values)
        rows = rows[values == least[group[rows]]]
        found = np.full(len(group), len(group))
        np.minimum.at(found, group[rows], rows)
        return np.where(found == len(group), NO_ROW, found)[group]

    def value_of(self, rows: Places) -> NDArray[np.float64]:
        return np.where(rows == NO_ROW, np.nan, self.rows.value[rows])


def sides_of(recorded: Mask, choices: NDArray[np.float64]) -> Sides:
    """From where a side is recorded and the values of the choices, over all respondents."""
    if recorded.any():
        return "recorded"
    return "by order" if len(np.unique(choices)) > 1 else "unknown"


def total(group: Places, amounts: Mask | NDArray[np.float64]) -> NDArray[np.float64]:
    """For each row, the sum over its group."""
    return np.bincount(group, amounts).astype(float)[group]


def once(group: Places, among: Mask) -> Mask:
    """The first of these rows in each group."""
    rows = np.flatnonzero(among)
    first = np.zeros(len(group), dtype=bool)
    first[rows[np.unique(group[rows], return_index=True)[1]]] = True
    return first
