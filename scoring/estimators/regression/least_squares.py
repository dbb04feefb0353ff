"""Least squares on every valuation (`ols`), or on state means (`mean-ols`).

    ols:       minimise the sum over valuations of w (y - m(s))^2
    mean-ols:  minimise the sum over states of (the weighted mean of y - m(s))^2

Here w is the sampling weight; base.py defines y and m. The second is the first with each weight
divided by its state's total, and its errors are clustered by respondent in that form.
"""

import numpy as np

from elicitation.notices import Notice, remark
from scoring.estimators.regression.base import (
    EXACT_FIT,
    NO_VARIANCE,
    Regression,
    Solution,
    Uncertainty,
    no_errors,
    regression_model,
)
from scoring.estimators.regression.solver import minimise_quadratic
from scoring.estimators.sums import Mask, Values
from scoring.valuesets.formulas import Floats


def state_sums(values: Values, loss: Floats, weight: Floats) -> Floats:
    """Three rows: each state's weight, its mean loss, and the squares about that mean."""
    total = values.by_state(weight)
    mean = values.by_state(weight * loss) / np.where(total > 0, total, 1)
    return np.array([total, mean, values.by_state(weight * (loss - mean[values.state]) ** 2)])


def least_squares(x: Floats, sums: Floats, bounded: Mask) -> tuple[Floats, float]:
    """The best steps for `state_sums`, and the mean squared residual."""
    total, mean, squares = sums[:3]
    steps = minimise_quadratic((x.T * total) @ x, x.T @ (total * mean), bounded)
    return steps, float((total @ (mean - x @ steps) ** 2 + squares.sum()) / total.sum())


class Ols(Regression[Floats]):
    def summarise(self, counts: Floats) -> Floats:
        return state_sums(self.values, self.loss, self.values.weights(counts))

    def without(self, sums: Floats, states: Mask) -> Floats:
        return sums * ~states

    def optimum(self, sums: Floats, near: Solution | None) -> Solution:
        steps, variance = least_squares(self.x, sums, self.design.bounded)
        exact = variance < NO_VARIANCE
        return Solution(steps, exact=exact, notices=(EXACT_FIT,) * exact)

    @property
    def observations(self) -> int:
        return len(self.loss)

    @property
    def df(self) -> int:
        return self.observations - int(self.free.sum())

    @property
    def variance(self) -> float:
        return least_squares(self.x, self.sums, self.design.bounded)[1]

    def uncertainty(self) -> Uncertainty | Notice:
        return self.sandwich(self.values.weight)

    def sandwich(self, weight: Floats) -> Uncertainty | Notice:
        """The clustered covariance of least squares in which the rows have these weights."""
        values, x, rows = self.values, self.x, len(self.loss)
        residual = self.loss - (x @ self.best.steps)[values.state]
        scores = x[values.state] * (weight * residual)[:, None]
        correction = np.sqrt((rows - 1) / (rows - int(self.free.sum())))
        return self.clustered(
            (x.T * self.sums[0]) @ x,
            self.by_respondent(values.person, scores),
            correction * np.eye(x.shape[1]),
        )

    def adjusted_r_squared(self) -> float:
        """About the mean, even with no constant: about zero it would flatter every fit."""
        spread = least_squares(np.ones((len(self.x), 1)), self.sums, np.array([False]))[1]
        if self.df < 1 or spread < NO_VARIANCE:
            return np.nan
        return 1 - self.variance / spread * (self.observations - 1) / self.df


class MeanOls(Ols):
    def summarise(self, counts: Floats) -> Floats:
        total, mean, _ = super().summarise(counts)
        return np.array([total > 0, mean, np.zeros_like(mean)])

    def optimum(self, sums: Floats, near: Solution | None) -> Solution:
        return Solution(least_squares(self.x, sums, self.design.bounded)[0])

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
        inverse = self.inverse(self.x.T @ self.x)
        if isinstance(inverse, Notice):
            return inverse
        text = (
            "With one respondent, as in a file of means, the standard errors cannot be clustered. "
            "They come from the scatter of the states about the model."
        )
        covariance = inverse * self.variance * self.observations / self.df
        return Uncertainty(covariance, self.df, (remark("errors-not-clustered", text),))


OLS = regression_model(
    Ols,
    name="ols",
    label="Least squares",
    summary="One loss an item, added up; least squares on every valuation.",
    sentence="Least squares on all valuations, with errors clustered by respondent.",
)
MEAN_OLS = regression_model(
    MeanOls,
    name="mean-ols",
    label="Least squares on state means",
    summary="One loss an item, added up; least squares on state means (SF-6D).",
    sentence="Least squares on the states' means, each state counting once.",
)
