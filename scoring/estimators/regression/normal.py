"""The log likelihood of losses with independent normal errors, and its derivatives.

With m and sd the mean and standard deviation of its state, and w its weight, a value adds

    w log(density((y - m) / sd) / sd)                                  if its loss y is known,
    w log(distribution((high - m) / sd) - distribution((low - m) / sd))  if low < y < high.

A censored value is an interval with one infinite end.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.special import log_ndtr

from scoring.estimators.sums import Mask, Places
from scoring.valuesets.formulas import Floats

LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2
# This stands for an infinite end, so that zero times it is zero.
_FAR = 1e6


@dataclass(frozen=True)
class Rows:
    """Each value's place among the states and the respondents, and its weight."""

    state: Places
    person: Places
    weight: Floats

    def __len__(self) -> int:
        return len(self.state)

    def select(self, which: Mask | Places | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def counted(self, counts: Floats) -> Self:
        """With each respondent counted this many times."""
        return replace(self, weight=self.weight * counts[self.person])


@dataclass(frozen=True)
class Points(Rows):
    """Known losses. A row that pools several has their mean as `y`, and their `variance`."""

    y: Floats
    variance: Floats

    def pooled(self) -> "Points":
        """One row a state, which has the same likelihood but no respondent."""
        total = np.bincount(self.state, self.weight).astype(float)
        mean = np.bincount(self.state, self.weight * self.y) / np.where(total > 0, total, 1)
        squares = self.variance + (self.y - mean[self.state]) ** 2
        seen = np.flatnonzero(total)
        variance = np.bincount(self.state, self.weight * squares)[seen] / total[seen]
        return Points(seen, np.zeros_like(seen), total[seen], mean[seen], variance)


@dataclass(frozen=True)
class Intervals(Rows):
    """Losses between two limits. Rows with the same state and limits have the same `kind`."""

    low: Floats
    high: Floats
    kind: Places

    def pooled(self) -> "Intervals":
        """One row of each kind, which has the same likelihood."""
        total = np.bincount(self.kind, self.weight).astype(float)
        example = np.zeros(len(total), dtype=np.intp)
        example[self.kind] = np.arange(len(self))
        seen = np.flatnonzero(total)
        return replace(self.select(example[seen]), weight=total[seen])

    @cached_property
    def censored(self) -> Mask:
        return np.isinf(self.high - self.low)

    @cached_property
    def _one_sided(self) -> tuple[Floats, Floats] | None:
        """If all are censored: 1 or -1 for a loss above or below its limit, and that limit."""
        if not self.censored.all():
            return None
        above = np.isinf(self.high)
        return np.where(above, 1.0, -1.0), np.where(above, self.low, self.high)

    def terms(self, mean: Floats, sd: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's log probability, and sd times its derivatives in the mean and in sd.

        `mean` may have several rows, each with one entry an interval.
        """
        if self._one_sided:
            sign, limit = self._one_sided
            z = (mean - limit) * (sign / sd)
            log_p = log_ndtr(z)
            ratio = np.exp(-z * z / 2 - LOG_ROOT_TWO_PI - log_p)
            return log_p, sign * ratio, -z * ratio
        low, high = (self.low.clip(-_FAR) - mean) / sd, (self.high.clip(max=_FAR) - mean) / sd
        # An interval and its mirror image are equally probable, and the lower tail is accurate.
        near, far = log_ndtr(np.minimum(high, -low)), log_ndtr(np.minimum(low, -high))
        log_p = near + np.log(-np.expm1(far - near))
        scale = log_p + LOG_ROOT_TWO_PI
        at_low, at_high = np.exp(-low * low / 2 - scale), np.exp(-high * high / 2 - scale)
        return log_p, at_low - at_high, low * at_low - high * at_high


@dataclass(frozen=True)
class RowDerivatives:
    """Some rows' weighted derivatives, in the mean and in the sd of each one's state."""

    rows: Rows
    mean: Floats
    sd: Floats


@dataclass(frozen=True)
class Evaluation:
    """A log likelihood. `between` has each respondent's derivative in the sd of the intercepts."""

    value: float
    parts: list[RowDerivatives]
    between: Floats | None = None

    def by_state(self, states: int) -> tuple[Floats, Floats]:
        """The derivatives in each state's mean, and those in its sd."""
        mean, sd = np.zeros((2, states))
        for part in self.parts:
            mean += np.bincount(part.rows.state, part.mean, states)
            sd += np.bincount(part.rows.state, part.sd, states)
        return mean, sd

    def by_respondent(self, people: int, states: int) -> tuple[csr_array, csr_array]:
        """The same, with a row for each respondent."""
        person = np.concatenate([part.rows.person for part in self.parts])
        state = np.concatenate([part.rows.state for part in self.parts])

        def table(entries: list[Floats]) -> csr_array:
            return csr_array((np.concatenate(entries), (person, state)), shape=(people, states))

        return table([part.mean for part in self.parts]), table([part.sd for part in self.parts])


@dataclass(frozen=True)
class Losses:
    """A study's values, as the likelihood sees them."""

    points: Points
    intervals: Intervals

    def counted(self, counts: Floats) -> "Losses":
        return Losses(self.points.counted(counts), self.intervals.counted(counts))

    def pooled(self) -> "Losses":
        return Losses(self.points.pooled(), self.intervals.pooled())

    def without(self, states: Mask) -> "Losses":
        points, intervals = self.points, self.intervals
        return Losses(
            points.select(~states[points.state]), intervals.select(~states[intervals.state])
        )

    def with_weight(self) -> "Losses":
        """Without the rows that count for nothing."""
        points, intervals = self.points, self.intervals
        return Losses(points.select(points.weight > 0), intervals.select(intervals.weight > 0))


def independent(losses: Losses, mean: Floats, sd: Floats) -> Evaluation:
    """`mean` and `sd` have one entry a state."""
    points, intervals = losses.points, losses.intervals
    own = sd[points.state]
    z = (points.y - mean[points.state]) / own
    squares, scaled = z * z + points.variance / own**2, points.weight / own
    value = -points.weight @ (squares / 2 + np.log(own) + LOG_ROOT_TWO_PI)
    parts = [RowDerivatives(points, scaled * z, scaled * (squares - 1))]
    if len(intervals):
        own = sd[intervals.state]
        log_p, by_mean, by_sd = intervals.terms(mean[intervals.state], own)
        value, scaled = value + intervals.weight @ log_p, intervals.weight / own
        parts.append(RowDerivatives(intervals, scaled * by_mean, scaled * by_sd))
    return Evaluation(float(value), parts)
