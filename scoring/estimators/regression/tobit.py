"""Normal errors, where a value at the bottom of the scale means "this or lower".

With c = 1 - the censoring point, sd = sd:residual and w the sampling weight, a value adds

    w log(normal density((y - m(s)) / sd) / sd)     if y < c
    w log(normal distribution((m(s) - c) / sd))     if y >= c

to the log likelihood.
"""

import numpy as np

from elicitation.notices import Notice
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.regression.base import (
    Solution,
    Uncertainty,
    regression_model,
)
from scoring.estimators.regression.censoring import Censored
from scoring.estimators.regression.likelihood import (
    censored_normal,
)
from scoring.estimators.regression.solver import maximise
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats


class Tobit(Censored[Floats]):
    def read(self, rows: Valuations, options: FitOptions) -> None:
        super().read(rows, options)
        self.design.check_identified(self.x, "valuations")

    def summarise(self, counts: Floats) -> Floats:
        return self.value_sums(counts)

    def without(self, sums: Floats, states: Mask) -> Floats:
        return sums * ~states

    def optimum(self, sums: Floats, near: Solution | None) -> Solution:
        if exact := self.exact_fit(sums):
            return exact
        maximum = maximise(
            lambda point: censored_normal(self.x, sums, self.limit, point),
            self.start(sums, near),
            np.append(self.design.bounded, False),
        )
        self.refuse_divergence(maximum)
        sd = float(1 / maximum.point[-1])
        others = {"sd:residual": sd, "loglik": maximum.value}
        return Solution(maximum.point[:-1] * sd, others, maximum.converged)

    def uncertainty(self) -> Uncertainty | Notice:
        point = self.start(self.sums, self.best)
        information = -censored_normal(self.x, self.sums, self.limit, point)[2]
        return self.clustered(information, self.value_scores(point), self.jacobian(len(point)))


TOBIT = regression_model(
    Tobit,
    name="tobit",
    label="Tobit",
    summary="One loss an item, added up, allowing that values at the end of the scale may lie "
    "beyond it.",
    sentence="Maximum likelihood, with normal errors and censored values.",
    options=("censor",),
)
