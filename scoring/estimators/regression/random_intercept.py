"""The log likelihood of losses that share a normal intercept within each respondent.

With b the standard deviation of the intercepts, a respondent's likelihood is

    the integral over z of density(z) * the product of their values' likelihoods,

where normal.py gives a value's likelihood, here with the mean m + b z. The values that are known
exactly combine with density(z) into one normal curve, exp(linear z - precision z^2 / 2). So only
the respondents who have censored values or intervals need numerical integration.

Adaptive Gauss-Hermite quadrature (Liu and Pierce 1994) centres the nodes on the mode of each
respondent's integrand, and scales them to its curvature. Plain quadrature gives everyone the same
nodes, and is only there to reproduce programs that do so.

The gradient is the mean, over z given the respondent's values, of the gradient at a known z.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import roots_hermitenorm

from scoring.estimators.regression.normal import (
    LOG_ROOT_TWO_PI,
    Evaluation,
    Intervals,
    Losses,
    RowDerivatives,
)
from scoring.estimators.sums import Mask, Places
from scoring.valuesets.formulas import Floats

# Respondents are integrated in blocks of about this many rows times nodes, which bounds memory.
_BLOCK_SIZE = 60_000
_MAX_MODE_STEPS = 30
# The search for a mode ends at a step of this many of the integrand's standard deviations.
_SETTLED = 1e-3


@dataclass(frozen=True)
class Quadrature:
    points: int
    adaptive: bool


@cache
def _rule(points: int) -> tuple[Floats, Floats]:
    """As columns, the nodes t and the logs of the weights that integrate f(t) / sqrt(2 pi)."""
    nodes, weights = roots_hermitenorm(points)
    return nodes[:, None], (np.log(weights) - LOG_ROOT_TWO_PI + nodes**2 / 2)[:, None]


@dataclass(frozen=True)
class _Block:
    """Some respondents with their intervals. `owner` is each interval's place in `people`."""

    people: Places
    intervals: Intervals
    owner: Places
    points: int

    def by_owner(self, terms: Floats) -> Floats:
        """Sums over each respondent's intervals, along the last axis."""
        size = len(self.people)
        if terms.ndim == 1:
            return np.asarray(np.bincount(self.owner, terms, size), dtype=float)
        return np.array([np.bincount(self.owner, row, size) for row in terms], dtype=float)


class RandomIntercept:
    """`weights` has one entry a respondent, and each row of `losses` has its respondent's."""

    def __init__(self, losses: Losses, weights: Floats, quadrature: Quadrature) -> None:
        self._points, self._weights, self._adaptive = losses.points, weights, quadrature.adaptive
        self._blocks = list(_blocks(losses.intervals, weights > 0, quadrature))

    def evaluate(self, mean: Floats, sd: Floats, between: float) -> Evaluation:
        """`mean` and `sd` have one entry a state, and `between` is the sd of the intercepts."""
        points, people = self._points, len(self._weights)
        own = sd[points.state]
        residual, inverse = points.y - mean[points.state], 1 / (own * own)
        scaled = residual * inverse
        first = np.bincount(points.person, scaled, people).astype(float)
        second = np.bincount(points.person, inverse, people).astype(float)
        linear, precision = between * first, 1 + between**2 * second
        # Each respondent's log integral, and the mean and variance of z given their values.
        expected, variance = linear / precision, 1 / precision
        log_integral = (linear * expected - np.log(precision)) / 2
        parts, by_between = [], np.zeros(people)

        for block in self._blocks:
            who, rows = block.people, block.intervals
            integrand = _Integrand(
                block, mean[rows.state], sd[rows.state], between, linear[who], precision[who]
            )
            centre, scale = integrand.mode() if self._adaptive else (0.0, np.ones(len(who)))
            nodes, log_weights = _rule(block.points)
            z = centre + scale * nodes
            log_value, by_mean, by_sd = integrand.at(z)
            log_value += log_weights
            largest = log_value.max(axis=0)
            share = np.exp(log_value - largest)
            total = share.sum(axis=0)
            share /= total
            log_integral[who] = largest + np.log(total * scale)
            expected[who] = (share * z).sum(axis=0)
            variance[who] = (share * (z - expected[who]) ** 2).sum(axis=0)
            share = share[:, block.owner] * (rows.weight / integrand.sd)
            by_mean *= share
            parts.append(RowDerivatives(rows, by_mean.sum(axis=0), (share * by_sd).sum(axis=0)))
            by_between[who] = block.by_owner((by_mean * z[:, block.owner]).sum(axis=0))

        constant = np.log(sd) + LOG_ROOT_TWO_PI
        value = self._weights @ log_integral
        value -= points.weight @ (residual * scaled / 2 + constant[points.state])
        residual -= (between * expected)[points.person]
        squares = (residual * residual + (between**2 * variance)[points.person]) * inverse
        by_mean, by_sd = points.weight * inverse * residual, points.weight * (squares - 1) / own
        by_between += self._weights * (
            first * expected - between * second * (expected**2 + variance)
        )
        return Evaluation(
            float(value), [RowDerivatives(points, by_mean, by_sd), *parts], by_between
        )


@dataclass(frozen=True)
class _Integrand:
    """Of a block. `mean` and `sd` are its intervals', and the last two are its respondents'."""

    block: _Block
    mean: Floats
    sd: Floats
    between: float
    linear: Floats
    precision: Floats

    def at(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Its log for each respondent, and the derivatives of `Intervals.terms` for each row."""
        log_p, by_mean, by_sd = self._terms(z)
        normal = z * (self.linear - self.precision * z / 2)
        return self.block.by_owner(log_p) + normal, by_mean, by_sd

    def mode(self) -> tuple[Floats, Floats]:
        """Each respondent's mode, and the standard deviation of a normal curve that fits there.

        The log of the integrand is concave. Newton's method finds its top, and a step that
        would leave the range known to hold it is replaced by bisection.
        """
        block, rate = self.block, self.between / self.sd
        z = self._rough_mode()
        low, high = np.full(len(z), -np.inf), np.full(len(z), np.inf)
        for _ in range(_MAX_MODE_STEPS):
            _, by_mean, by_sd = self._terms(z)
            slope = self.linear - self.precision * z + block.by_owner(rate * by_mean)
            # For a normal mean, the second derivative follows from the two first derivatives.
            curvature = self.precision + block.by_owner(rate**2 * (by_mean**2 - by_sd).clip(0, 1))
            step, scale = slope / curvature, curvature**-0.5
            moving = np.abs(step) > _SETTLED * scale
            low, high = np.where(slope > 0, z, low), np.where(slope < 0, z, high)
            z = z + step
            if not moving.any():
                break
            astray = moving & ((z <= low) | (z >= high))
            z[astray] = (low[astray] + high[astray]) / 2
        return z, scale

    def _terms(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        shifted = self.mean + (self.between * z)[..., self.block.owner]
        return self.block.intervals.terms(shifted, self.sd)

    def _rough_mode(self) -> Floats:
        """As if each interval with two ends were a known value at its middle."""
        rows = self.block.intervals
        if rows.censored.all():
            return self.linear / self.precision
        low, high = (np.where(rows.censored, 0, end) for end in (rows.low, rows.high))
        inverse = ~rows.censored / (self.sd**2 + (high - low) ** 2 / 12)
        first = self.block.by_owner(inverse * ((low + high) / 2 - self.mean))
        second = self.block.by_owner(inverse)
        return (self.linear + self.between * first) / (self.precision + self.between**2 * second)


def _blocks(intervals: Intervals, counted: Mask, quadrature: Quadrature) -> Iterator[_Block]:
    """The respondents who need quadrature. Without a censored value, half the nodes are enough."""
    sizes = np.bincount(intervals.person, minlength=len(counted))
    groups = [(counted, quadrature.points)]
    if quadrature.adaptive:
        censored = np.bincount(intervals.person, intervals.censored, len(counted)) > 0
        groups = [(censored, quadrature.points), ((sizes > 0) & ~censored, quadrature.points // 2)]
    for members, points in groups:
        people = np.flatnonzero(members)
        if not len(people):
            continue
        number = np.cumsum(sizes[people].clip(1)) * points // _BLOCK_SIZE
        rows = np.flatnonzero(members[intervals.person])
        rows = rows[np.argsort(intervals.person[rows], kind="stable")]
        owners = intervals.person[rows]
        for who in np.split(people, np.flatnonzero(np.diff(number)) + 1):
            start, end = np.searchsorted(owners, [who[0], who[-1] + 1])
            owner = np.searchsorted(who, owners[start:end])
            yield _Block(who, intervals.select(rows[start:end]), owner, points)
