"""A normal intercept for each respondent, by maximum likelihood.

    y = m(s) + a + e,  with a ~ N(0, sd:respondent^2) for a respondent and e ~ N(0, sd:residual^2)

Write b and v for those two variances, and r for a respondent's n residuals y - m(s). That
respondent's log likelihood, which their sampling weight multiplies, is

    -(n log(2 pi) + (n - 1) log(v) + log(v + n b) + (sum(r^2) - b sum(r)^2 / (v + n b)) / v) / 2.

Given the ratio of the respondents' variance to the residual's, the losses and the residual variance
have closed forms, so only that ratio is searched. Respondents with equally many values are pooled,
which makes each step of the search independent of the size of the sample.

Shared levels and a spread that varies have no such closed forms, so they go to combined.py.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from elicitation.instruments import Instrument
from elicitation.notices import Notice
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Problem
from scoring.estimators.regression.base import (
    EXACT_FIT,
    NO_RESPONDENT_VARIANCE,
    NO_VARIANCE,
    Regression,
    Solution,
    Uncertainty,
    regression_model,
)
from scoring.estimators.regression.combined import Combined
from scoring.estimators.regression.parts import UNCENSORED_PARTS
from scoring.estimators.regression.solver import minimise_quadratic
from scoring.estimators.sums import Mask, Places
from scoring.valuesets.formulas import Floats

# The profile can have two maxima, so the first fit looks along all of it.
_RATIOS = np.array([0, 1e-2, 0.1, 0.3, 1, 3, 10, 1e2, 1e4, 1e6, 1e8])
_NEARBY = np.array([0.8, 1.25])


@dataclass(frozen=True)
class Pooled:
    """Cross-products of z = (design row, loss), for respondents pooled by their number of rows.

    `products` sums z z' over rows; `between` sums each respondent's (sum of z)(sum of z)'.
    """

    products: Floats
    sizes: Floats
    people: Floats
    between: Floats

    @classmethod
    def of(cls, products: Floats, sizes: Places, totals: Floats, weight: Floats) -> Self:
        pools = {size: sizes == size for size in sorted(set(sizes.tolist()))}
        return cls(
            products,
            np.array(list(pools), dtype=float),
            np.array([weight[pool].sum() for pool in pools.values()]),
            np.array([(totals[pool].T * weight[pool]) @ totals[pool] for pool in pools.values()]),
        )

    def whitened(self, ratio: float) -> Floats:
        shrink = ratio / (1 + self.sizes * ratio)
        pooled = shrink @ self.between.reshape(len(shrink), -1)
        return self.products - pooled.reshape(self.products.shape)


@dataclass(frozen=True)
class Profile:
    """The best fit at one variance ratio, and the log-likelihood's slope in that ratio."""

    ratio: float
    steps: Floats
    variance: float
    loglik: float
    slope: float


def profile(sums: Pooled, ratio: float, bounded: Mask) -> Profile:
    whitened, rows = sums.whitened(ratio), sums.people @ sums.sizes
    steps = minimise_quadratic(whitened[:-1, :-1], whitened[:-1, -1], bounded)
    contrast = np.concatenate([-steps, [1.0]])
    variance = max(contrast @ whitened @ contrast / rows, NO_VARIANCE / 100)
    inflation = 1 + sums.sizes * ratio
    loglik = -(rows * (np.log(2 * np.pi * variance) + 1) + sums.people @ np.log(inflation)) / 2
    squares = sums.between @ contrast @ contrast
    slope = (squares @ inflation**-2 / variance - sums.people @ (sums.sizes / inflation)) / 2
    return Profile(ratio, steps, float(variance), float(loglik), float(slope))


class RandomEffects(Regression[Pooled]):
    def read(self, rows: Valuations, options: FitOptions) -> None:
        super().read(rows, options)
        values = self.values
        self.sizes = np.bincount(values.person)
        self.require_repeated_values()
        self.weight = self.respondent_weights(values.person, values.weight)
        steps = self._own_sums(np.ones(len(self.loss)))
        self.totals: Floats = np.column_stack([steps, np.bincount(values.person, self.loss)])

    def _own_sums(self, terms: Floats) -> Floats:
        """For each respondent, the sum of their design rows times these terms."""
        order = self.values.person.argsort(kind="stable")
        by_person = (terms[order], self.values.state[order], np.append(0, self.sizes.cumsum()))
        return np.asarray(csr_array(by_person, shape=(len(self.sizes), len(self.x))) @ self.x)

    def summarise(self, counts: Floats) -> Pooled:
        weight = self.weight * counts
        by_row = weight[self.values.person]
        total, losses = self.values.by_state(by_row), self.values.by_state(by_row * self.loss)
        products = np.empty((self.totals.shape[1],) * 2)
        products[:-1, :-1] = (self.x.T * total) @ self.x
        products[-1, :-1] = products[:-1, -1] = losses @ self.x
        products[-1, -1] = by_row @ self.loss**2
        return Pooled.of(products, self.sizes, self.totals, weight)

    def without(self, sums: Pooled, states: Mask) -> Pooled:
        """Takes out the respondents who valued these states, and puts back what is left of them."""
        values = self.values
        rows = np.flatnonzero(states[values.state])
        z = np.column_stack([self.x[values.state[rows]], self.loss[rows]])
        people, place, lost = np.unique(values.person[rows], False, True, True)
        left = self.totals[people]
        np.subtract.at(left, place, z)
        change = Pooled.of(
            sums.products - (z.T * self.weight[values.person[rows]]) @ z,
            np.concatenate([self.sizes[people], self.sizes[people] - lost]),
            np.vstack([self.totals[people], left]),
            np.concatenate([-self.weight[people], self.weight[people]]),
        )
        return Pooled(
            change.products,
            np.concatenate([sums.sizes, change.sizes]),
            np.concatenate([sums.people, change.people]),
            np.concatenate([sums.between, change.between]),
        )

    def optimum(self, sums: Pooled, near: Solution | None) -> Solution:
        maxima = []
        if near and near.others["sd:residual"] and near.others["sd:respondent"]:
            ratio = (near.others["sd:respondent"] / near.others["sd:residual"]) ** 2
            maxima = self._maxima(sums, [self._at(sums, r) for r in ratio * _NEARBY])
        if not maxima:
            pooled = self._at(sums, 0)
            if pooled.variance < NO_VARIANCE:
                spreads = {"sd:respondent": 0.0, "sd:residual": 0.0}
                return Solution(pooled.steps, spreads, exact=True, notices=(EXACT_FIT,))
            grid = [pooled, *(self._at(sums, ratio) for ratio in _RATIOS[1:])]
            maxima = self._maxima(sums, grid)
            maxima += [pooled] * (pooled.slope <= 0) + [grid[-1]] * (grid[-1].slope > 0)
        maximum = max(maxima, key=lambda found: found.loglik)
        if maximum.ratio == _RATIOS[-1]:
            offsets = self.totals @ np.append(-maximum.steps, 1) / self.sizes
            spread = float(np.sqrt(np.average(offsets**2, weights=self.weight)))
            text = f"{EXACT_FIT.text} Respondents differ only by a constant."
            spreads = {"sd:respondent": spread, "sd:residual": 0.0}
            return Solution(
                maximum.steps, spreads, exact=True, notices=(replace(EXACT_FIT, text=text),)
            )
        others = {
            "sd:respondent": float(np.sqrt(maximum.ratio * maximum.variance)),
            "sd:residual": float(np.sqrt(maximum.variance)),
            "loglik": maximum.loglik,
        }
        notices = (NO_RESPONDENT_VARIANCE,) * int(maximum.ratio == 0)
        return Solution(maximum.steps, others, notices=notices)

    def _at(self, sums: Pooled, ratio: float) -> Profile:
        return profile(sums, ratio, self.design.bounded)

    def _maxima(self, sums: Pooled, grid: list[Profile]) -> list[Profile]:
        from scipy.optimize import brentq  # slow to load, and most models do without

        seen = {point.ratio: point for point in grid}

        def slope(ratio: float) -> float:
            if ratio not in seen:
                seen[ratio] = self._at(sums, ratio)
            return seen[ratio].slope * (1 + ratio)

        return [
            seen[brentq(slope, low.ratio, high.ratio, xtol=1e-12, rtol=1e-9)]
            for low, high in pairwise(grid)
            if low.slope > 0 >= high.slope
        ]

    def uncertainty(self) -> Uncertainty | Notice:
        between, residual = self.best.others["sd:respondent"], self.best.others["sd:residual"]
        scores, information = self.derivatives(self.best.steps, between**2, residual**2)
        if not between:  # on its boundary, this variance is held fixed
            information[-2] = information[:, -2] = np.eye(len(information))[-2]
        scales = [0.5 / between if between else 0, 0.5 / residual]
        jacobian = np.diag([*np.ones(self.x.shape[1]), *scales])
        return self.clustered(information, scores, jacobian)

    def derivatives(self, steps: Floats, between: float, residual: float) -> tuple[Floats, Floats]:
        """Each respondent's gradient, and minus the Hessian, in the steps and the two variances."""
        values, n, weight = self.values, self.sizes, self.weight
        error = self.loss - (self.x @ steps)[values.state]
        mean = np.bincount(values.person, error) / n
        error -= mean[values.person]
        squares = np.bincount(values.person, error**2)
        within = self._own_sums(error)
        whole, across = residual + n * between, self.totals[:, :-1] * mean[:, None]
        # The first derivative in `whole`, which both variances feed, and minus the second.
        slope, curvature = (
            (n * mean**2 / whole - 1) / (2 * whole),
            (n * mean**2 / whole - 0.5) / whole**2,
        )
        scores = np.column_stack(
            [
                within / residual + across / whole[:, None],
                n * slope,
                slope + (squares / residual - (n - 1)) / (2 * residual),
            ]
        )
        information = np.zeros((scores.shape[1],) * 2)
        information[:-2, :-2] = self.sums.whitened(between / residual)[:-1, :-1] / residual
        information[-2, :-2] = (weight * n / whole**2) @ across
        information[-1, :-2] = (weight / whole**2) @ across + weight @ within / residual**2
        information[-2:, -2] = weight @ (n**2 * curvature), weight @ (n * curvature)
        information[-1, -1] = weight @ (
            curvature + (squares / residual - (n - 1) / 2) / residual**2
        )
        return scores * weight[:, None], np.tril(information) + np.tril(information, -1).T


def _prepare(instrument: Instrument, rows: Valuations, options: FitOptions) -> Problem:
    if options.shared_levels or options.variance:
        return Combined(instrument, rows, options.model_copy(update={"random_intercept": True}))
    return RandomEffects(instrument, rows, options)


RANDOM_EFFECTS = regression_model(
    _prepare,
    name="random-effects",
    label="Random effects",
    summary="One loss an item, added up, allowing that some respondents value everything higher.",
    sentence="Maximum likelihood, with a normal intercept for each respondent.",
    options=UNCENSORED_PARTS,
)
