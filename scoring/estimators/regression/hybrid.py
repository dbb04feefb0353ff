"""`tobit` on the values and `logit` on the choices, with one set of losses.

    log likelihood = tobit's for the values + logit's for the choices,
    with P(state is chosen) = 1 / (1 + exp(-theta (m(other) - m(state))))

A point is (steps / sd, 1 / sd, theta * sd), so the choices' log odds per step are its first part
times its last.
"""

import numpy as np

from elicitation.notices import Cure, Notice, warning
from elicitation.valuations import Valuations
from scoring.estimators.chaining import VALUE_METHODS
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import NOT_CONVERGED, Estimate
from scoring.estimators.regression.base import Solution, Uncertainty, regression_model
from scoring.estimators.regression.censoring import Censored
from scoring.estimators.regression.likelihood import Choices, censored_normal, logistic
from scoring.estimators.regression.logit import choice_table
from scoring.estimators.regression.solver import Derivatives, maximise
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats

# The values' sums, and the weight that chose each side of each pair.
Both = tuple[Floats, Floats]

_SEPARATED = warning(
    NOT_CONVERGED,
    "The fit did not converge: the losses predict every choice without exception (separation), so "
    "theta is infinite and is left out. Add respondents or closer pairs.",
    Cure("model", "tobit", "To fit the values alone"),
)
_CONTRARY = warning(
    "negative-theta",
    "Theta is negative: the states that were chosen are those that were valued lower. Check that "
    "a choice's 'value' is 1 where 'state' was chosen, and 0 where 'other' was.",
)


class Hybrid(Censored[Both]):
    def read(self, rows: Valuations, options: FitOptions) -> None:
        self.choices = Choices.of(self.design, rows, self.person)
        super().read(rows, options)
        both = np.vstack([self.x, self.choices.gaps])
        self.design.check_identified(both, "valuations or choices")

    def summarise(self, counts: Floats) -> Both:
        return self.value_sums(counts), self.choices.chosen_weights(counts)

    def without(self, sums: Both, states: Mask) -> Both:
        return sums[0] * ~states, sums[1]

    def determined_without(self, states: Mask) -> bool:
        """The choices may make up for the missing values; if not, the refit fails."""
        return bool(self.sums[0][0][~states].any())

    def derivatives(self, sums: Both, point: Floats) -> Derivatives:
        steps, scale, count = point[:-2], point[-1], len(point) - 2
        value, gradient, hessian = censored_normal(self.x, sums[0], self.limit, point[:-1])
        of_choices, slope, curvature = logistic(self.choices.gaps, sums[1], scale * steps)
        gradient = np.append(gradient, slope @ steps)
        gradient[:count] += scale * slope
        whole = np.zeros((len(point), len(point)))
        whole[:-1, :-1] = hessian
        whole[:count, :count] += scale**2 * curvature
        whole[-1, :count] = whole[:count, -1] = slope + scale * curvature @ steps
        whole[-1, -1] = steps @ curvature @ steps
        return value + of_choices, gradient, whole

    def optimum(self, sums: Both, near: Solution | None) -> Solution:
        if exact := self.exact_fit(sums[0]):
            return exact
        maximum = maximise(
            lambda point: self.derivatives(sums, point),
            self._start(sums, near),
            np.append(self.design.bounded, [False, False]),
        )
        sd = float(1 / maximum.point[-2])
        steps, theta = maximum.point[:-2] * sd, float(maximum.point[-1] / sd)
        index = self.choices.gaps @ steps * theta
        mispredicted = sums[1][0] @ (index < -1e-6) + sums[1][1] @ (index > 1e-6)
        if not maximum.converged and not mispredicted and index.any():
            return Solution(steps, {"sd:residual": sd}, converged=False, notices=(_SEPARATED,))
        self.refuse_divergence(maximum)
        others = {"sd:residual": sd, "theta": theta, "loglik": maximum.value}
        return Solution(steps, others, maximum.converged, notices=(_CONTRARY,) * (theta < 0))

    def _start(self, sums: Both, near: Solution | None) -> Floats:
        start = self.start(sums[0], near)
        if near and "theta" in near.others:
            return np.append(start, near.others["theta"] * near.others["sd:residual"])
        # Begin from the values alone, so that they settle the sign and size of the losses.
        ridge = np.append(np.full(len(start) - 1, 1e-4 * sums[0][0].sum()), 0)

        def penalised(point: Floats) -> Derivatives:
            value, gradient, hessian = censored_normal(self.x, sums[0], self.limit, point)
            return value - ridge @ point**2 / 2, gradient - ridge * point, hessian - np.diag(ridge)

        start = maximise(penalised, start, np.append(self.design.bounded, False)).point
        _, slope, curvature = logistic(
            (self.choices.gaps @ start[:-1])[:, None], sums[1], np.zeros(1)
        )
        return np.append(start, -slope / curvature[0] if curvature.any() else 1.0)

    def uncertainty(self) -> Uncertainty | Notice:
        choices, point = self.choices, self._start(self.sums, self.best)
        steps, precision, scale = point[:-2], point[-2], point[-1]
        by_row = choices.gaps[choices.pair] * choices.residuals(scale * steps)[:, None]
        slopes = self.by_respondent(choices.person, by_row)
        scores = np.column_stack([self.value_scores(point[:-1]), slopes @ steps])
        scores[:, :-2] += scale * slopes
        jacobian = self.jacobian(len(point))
        jacobian[-1, -2:] = scale, precision
        return self.clustered(-self.derivatives(self.sums, point)[2], scores, jacobian)

    def estimate(self) -> Estimate:
        estimate = super().estimate()
        if "theta" not in self.best.others:
            return estimate
        table = choice_table(self.choices, self.best.steps * self.best.others["theta"])
        return estimate.adding(tables=[table])


HYBRID = regression_model(
    Hybrid,
    name="hybrid",
    label="Hybrid",
    summary="Trade-off values and choices together, with one set of losses (EQ-5D-5L).",
    sentence="Maximum likelihood for censored values and logistic choices together, with shared "
    "losses.",
    methods=VALUE_METHODS | {"choice"},
    options=("censor",),
)
