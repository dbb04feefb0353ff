"""Valuations, as rows and as columns.

Beyond the fixed columns a table keeps any others as text. Interviews fill in these:

floor                      the lowest raw value that the task could reach
bracket_low, bracket_high  the raw values between which the search ended
censored                   1 if the respondent's value lay beyond the end of the scale
worse_than_dead            1 if the task showed its worse-than-dead form, whatever its result
practice                   1 for a practice task, which is also excluded and may name any state
section                    the part of the protocol that asked
task                       the task's number in the interview; a rating page's rows share one
seconds, moves             time on screen for the whole task, and the number of answers in it
side                       for a choice, where the chosen state stood: left or right
interviewer, block, group, language, simulated, and one column a background question
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from itertools import count
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray

from elicitation.valuations.extras import Extras

Method = Literal["tto", "sg", "rating", "importance", "choice"]
METHODS: tuple[Method, ...] = get_args(Method)

Texts = NDArray[np.object_]


@dataclass(frozen=True, slots=True)
class Valuation:
    """One state placed between two anchors. States are canonical (see `Instrument.state`)."""

    respondent: str
    method: Method
    state: str
    value: float
    upper: str
    lower: str
    other: str = ""
    raw: float | None = None
    weight: float = 1.0
    repeat: bool = False
    excluded: bool = False
    extras: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Valuations:
    """The same in columns of equal length. `raw` equals `value` where a row gave none."""

    respondent: Texts
    method: Texts
    state: Texts
    value: NDArray[np.float64]
    upper: Texts
    lower: Texts
    other: Texts
    raw: NDArray[np.float64]
    weight: NDArray[np.float64]
    repeat: NDArray[np.bool_]
    excluded: NDArray[np.bool_]
    extras: Mapping[str, Texts] = field(default_factory=dict)

    @classmethod
    def from_rows(cls, rows: Iterable[Valuation]) -> Self:
        listed = list(rows)

        def column(name: str, kind: type) -> NDArray[Any]:
            return np.array([getattr(row, name) for row in listed], dtype=kind)

        names = dict.fromkeys(name for row in listed for name in row.extras)
        return cls(
            respondent=column("respondent", object),
            method=column("method", object),
            state=column("state", object),
            value=column("value", float),
            upper=column("upper", object),
            lower=column("lower", object),
            other=column("other", object),
            raw=np.array([row.value if row.raw is None else row.raw for row in listed], float),
            weight=column("weight", float),
            repeat=column("repeat", bool),
            excluded=column("excluded", bool),
            extras={
                name: np.array([row.extras.get(name, "") for row in listed], dtype=object)
                for name in names
            },
        )

    def __len__(self) -> int:
        return len(self.value)

    def rows(self) -> Iterator[Valuation]:
        fixed = zip(*(getattr(self, name).tolist() for name in COLUMNS), strict=True)
        for i, cells in enumerate(fixed):
            extras = {name: column[i] for name, column in self.extras.items()}
            yield Valuation(**dict(zip(COLUMNS, cells, strict=True)), extras=extras)

    def select(self, which: NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        """The rows picked by a mask or by positions."""
        columns = {name: getattr(self, name)[which] for name in COLUMNS}
        if isinstance(self.extras, Extras):
            return type(self)(**columns, extras=self.extras.select(which))
        return type(self)(**columns, extras={name: c[which] for name, c in self.extras.items()})

    def usable(self) -> Self:
        """The rows that some model could fit, before any option of a fit."""
        practice = self.numbers("practice") == 1
        return self.select(~(practice | self.excluded | self.repeat | (self.weight == 0)))

    def numbers(self, name: str) -> NDArray[np.float64]:
        """An extra column as numbers: NaN where it is blank, absent or not a number."""
        if name not in self.extras:
            return np.full(len(self), np.nan)
        if isinstance(self.extras, Extras) and name in self.extras.numbers:
            return self.extras.numbers[name].copy()
        texts, positions = factorize(self.extras[name])
        return np.array([_number(text) for text in texts], dtype=float)[positions]


COLUMNS = tuple(column.name for column in fields(Valuations) if column.name != "extras")


def factorize(column: Texts) -> tuple[list[str], NDArray[np.intp]]:
    """A column's distinct texts in order of first appearance, and each row's place among them."""
    texts = column.tolist()
    if texts and texts[0] == texts[-1] and texts.count(texts[0]) == len(texts):
        return texts[:1], np.zeros(len(texts), dtype=np.intp)
    places: dict[str, int] = defaultdict(count().__next__)
    positions = np.fromiter(map(places.__getitem__, texts), np.intp, len(texts))
    return list(places), positions


def factorize_sorted(column: Texts) -> tuple[list[str], NDArray[np.intp]]:
    """A column's distinct texts in sorted order, and each row's place among them."""
    texts, positions = factorize(column)
    order = sorted(range(len(texts)), key=texts.__getitem__)
    rank = np.empty(len(texts), dtype=np.intp)
    rank[order] = np.arange(len(texts))
    return [texts[at] for at in order], rank[positions]


def groups(*columns: NDArray[Any]) -> NDArray[np.intp]:
    """A number for each row, from 0 up, that rows share when they agree in all these columns."""
    found = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        places = factorize(column)[1] if column.dtype == object else _ranks(column)
        if places.any():
            found = _ranks(found * (places.max() + 1) + places) if found.any() else places
    return found


def _ranks(column: NDArray[Any]) -> NDArray[np.intp]:
    """Each number's place among the distinct ones. Small whole numbers need no sorting."""
    whole = column.dtype.kind == "i" and column.size > 0
    if whole and column.min() >= 0 and column.max() < 4 * column.size:
        seen = np.zeros(column.max() + 1, dtype=bool)
        seen[column] = True
        ranks: NDArray[np.intp] = np.cumsum(seen)[column] - 1
        return ranks
    return np.unique(column, return_inverse=True)[1]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
