"""Least squares on every valuation (`ols`), or on state means (`mean-ols`).

    ols:       minimise the sum over valuations of w (y - m(s))^2
    mean-ols:  minimise the sum over states of (the weighted mean of y - m(s))^2

Here w is the sampling weight; base.py defines y and m. The second is the first with each weight
divided by its state's total, and its errors are clustered by respondent in that form.

A spread that varies must be estimated with the losses, so `ols` with that goes to combined.py.
"""

from dataclasses import replace

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Notice, remark
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Problem
from scoring.estimators.regression.base import (
    EXACT_FIT,
    NO_VARIANCE,
    Regression,
    Solution,
    Uncertainty,
    no_errors,
    regression_model,
)
from scoring.estimators.regression.combined import Combined
from scoring.estimators.regression.parts import UNCENSORED_PARTS
from scoring.estimators.sums import Mask, Values
from scoring.valuesets.formulas import Floats


def state_sums(values: Values, loss: Floats, weight: Floats) -> Floats:
    """Three rows: each state's weight, its mean loss, and the squares about that mean."""
    total = values.by_state(weight)
    mean = values.by_state(weight * loss) / np.where(total > 0, total, 1)
    return np.array([total, mean, values.by_state(weight * (loss - mean[values.state]) ** 2)])


def mean_square(sums: Floats, fitted: Floats | float) -> float:
    """The mean squared residual of `state_sums` about these losses of the states."""
    total, mean, squares = sums
    return float((total @ (mean - fitted) ** 2 + squares.sum()) / total.sum())


class Ols(Regression[Floats]):
    def summarise(self, counts: Floats) -> Floats:
        return state_sums(self.values, self.loss, self.values.weights(counts))

    def without(self, sums: Floats, states: Mask) -> Floats:
        return sums * ~states

    def optimum(self, sums: Floats, near: Solution | None) -> Solution:
        solution = self.least_squares(sums)
        exact = mean_square(sums, self.x @ solution.steps) < NO_VARIANCE
        return replace(solution, exact=exact, notices=(EXACT_FIT,) * exact)

    def least_squares(self, sums: Floats) -> Solution:
        x, coordinates, (total, mean, _) = self.x, self.coordinates, sums
        found = coordinates.least_squares((x.T * total) @ x, x.T @ (total * mean))
        steps, shares = coordinates.steps(found.point), coordinates.shares(found.point)
        return Solution(steps, shares, found.converged, maximum=found)

    @property
    def observations(self) -> int:
        return len(self.loss)

    @property
    def df(self) -> int:
        return self.observations - int(self.free_coordinates.sum())

    @property
    def variance(self) -> float:
        return mean_square(self.sums, self.x @ self.best.steps)

    def uncertainty(self) -> Uncertainty | Notice:
        return self.sandwich(self.values.weight)

    def sandwich(self, weight: Floats) -> Uncertainty | Notice:
        """The clustered covariance of least squares in which the rows have these weights."""
        values, x, rows = self.values, self.x, len(self.loss)
        residual = self.loss - (x @ self.best.steps)[values.state]
        scores = x[values.state] * (weight * residual)[:, None]
        correction = np.sqrt((rows - 1) / max(rows - int(self.free_coordinates.sum()), 1))
        point, information, jacobian = self.curvature()
        scores = self.coordinates.chain(point, self.by_respondent(values.person, scores))
        return self.clustered(information, scores, correction * jacobian)

    def curvature(self) -> tuple[Floats, Floats, Floats]:
        """The best point, its information matrix, and the steps' and shares' derivatives in it."""
        assert self.best.maximum is not None
        x, point, (total, mean, _) = self.x, self.best.maximum.point, self.sums
        gradient = x.T @ (total * (mean - x @ self.best.steps))
        information = self.coordinates.information(point, gradient, (x.T * total) @ x)
        return point, information, self.coordinates.jacobian(point)

    def adjusted_r_squared(self) -> float:
        """About the mean, even with no constant: about zero it would flatter every fit."""
        spread = mean_square(self.sums, float(np.average(self.sums[1], weights=self.sums[0])))
        if self.df < 1 or spread < NO_VARIANCE:
            return np.nan
        return 1 - self.variance / spread * (self.observations - 1) / self.df


class MeanOls(Ols):
    def summarise(self, counts: Floats) -> Floats:
        total, mean, _ = super().summarise(counts)
        return np.array([total > 0, mean, np.zeros_like(mean)])

    def optimum(self, sums: Floats, near: Solution | None) -> Solution:
        return self.least_squares(sums)

    @property
    def observations(self) -> int:
        return len(self.x)

    def uncertainty(self) -> Uncertainty | Notice:
        values = self.values
        if len(self.respondents) == 1:
            return self._classical()
        if np.abs(self.loss - (self.x @ self.best.steps)[values.state]).max() ** 2 < NO_VARIANCE:
            return no_errors("the model fits every value exactly")
        return self.sandwich(values.weight / values.by_state(values.weight)[values.state])

    def _classical(self) -> Uncertainty | Notice:
        """For a file of means, which has no respondents to cluster by."""
        if self.df < 1 or self.variance < NO_VARIANCE:
            return no_errors("the model fits every state's mean exactly")
        _, information, jacobian = self.curvature()
        inverse = self.inverse(information)
        if isinstance(inverse, Notice):
            return inverse
        text = (
            "With one respondent, as in a file of means, the standard errors cannot be clustered. "
            "They come from the scatter of the states about the model."
        )
        covariance = jacobian @ inverse @ jacobian.T * self.variance * self.observations / self.df
        return Uncertainty(covariance, self.df, (remark("errors-not-clustered", text),))


def _prepare(instrument: Instrument, rows: Valuations, options: FitOptions) -> Problem:
    return (Combined if options.variance else Ols)(instrument, rows, options)


OLS = regression_model(
    _prepare,
    name="ols",
    label="Least squares",
    summary="One loss an item, added up; least squares on every valuation.",
    sentence="Least squares on all valuations, with errors clustered by respondent.",
    options=UNCENSORED_PARTS,
)
MEAN_OLS = regression_model(
    MeanOls,
    name="mean-ols",
    label="Least squares on state means",
    summary="One loss an item, added up; least squares on state means (SF-6D).",
    sentence="Least squares on the states' means, each state counting once.",
    options=("shared_levels",),
)
