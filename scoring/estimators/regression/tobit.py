"""Normal errors, where a value at the bottom of the scale means "this or lower"."""

from typing import TypeVar

import numpy as np

from elicitation.notices import Cure, InputError, Notice, warning
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, NotIdentified, need
from scoring.estimators.regression.base import (
    EXACT_FIT,
    NO_VARIANCE,
    Regression,
    Solution,
    Uncertainty,
    regression_model,
)
from scoring.estimators.regression.least_squares import least_squares, state_sums
from scoring.estimators.regression.likelihood import censored_normal, mills, runaway_losses
from scoring.estimators.regression.solver import Peak, maximise
from scoring.estimators.sums import Mask
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

Sums = TypeVar("Sums")

_DEFAULT_CENSOR = -1.0
_ROUNDING = 1e-9


class Censored(Regression[Sums]):
    """The values' side of `tobit` and `hybrid`. A point is (steps / sd, 1 / sd)."""

    def read(self, rows: Valuations, options: FitOptions) -> None:
        self.censor = _DEFAULT_CENSOR if options.censor is None else options.censor
        self.limit = 1 - self.censor
        self.censored = self.loss >= self.limit - _ROUNDING
        if not len(self.loss):
            raise NotIdentified(["values by time trade-off or standard gamble"])
        if self.censored.all():
            phrase = f"values above the censoring point, {self.censor:g}"
            raise NotIdentified([need("all-censored", phrase, Cure("censor", None, "To lower it"))])
        self.marked = (rows.numbers("censored") == 1)[rows.method != "choice"]

    def value_sums(self, counts: Floats) -> Floats:
        weight = self.values.weights(counts)
        seen = state_sums(self.values, self.loss, weight * ~self.censored)
        if not seen[0].any():
            raise NotIdentified([f"values above {self.censor:g}"])
        return np.vstack([seen, self.values.by_state(weight * self.censored)])

    def start(self, sums: Floats, near: Solution | None) -> Floats:
        if near and not near.exact:
            return np.asarray(np.append(near.steps, 1) / near.others["sd:residual"])
        spread = np.sqrt(sums[0] @ sums[1] ** 2 / sums[0].sum()) + 0.1
        return np.append(np.zeros(self.x.shape[1]), 1 / spread)

    def exact_fit(self, sums: Floats) -> Solution | None:
        """With no error at all the likelihood has no peak, though the losses are plain."""
        if sums[2].sum() > NO_VARIANCE * sums[0].sum():
            return None
        try:
            steps, variance = least_squares(self.x, sums, self.design.bounded)
        except InputError:
            return None
        if variance > NO_VARIANCE or (self.x @ steps < self.limit - 1e-6)[sums[3] > 0].any():
            return None
        return Solution(steps, {"sd:residual": 0.0}, exact=True, notices=(EXACT_FIT,))

    def refuse_runaway(self, peak: Peak) -> None:
        if names := runaway_losses(self.design, peak):
            phrase = (
                f"values above {self.censor:g} for states that bear on {names}. With every such "
                "value censored, the best loss is infinite"
            )
            cures = (
                Cure("censor", None, "To censor at a lower value"),
                Cure("model", "ols", "To censor nothing"),
            )
            raise NotIdentified([need("infinite-loss", phrase, *cures)])

    def value_scores(self, point: Floats) -> Floats:
        values, precision = self.values, point[-1]
        index = (self.x @ point[:-1])[values.state]
        error, hazard = precision * self.loss - index, mills(index - precision * self.limit)
        along = np.where(self.censored, hazard, error)
        scale = np.where(self.censored, -self.limit * hazard, 1 / precision - error * self.loss)
        scores = np.column_stack([self.x[values.state] * along[:, None], scale])
        return self.by_respondent(values.person, scores * values.weight[:, None])

    def jacobian(self, size: int) -> Floats:
        """Of (steps, sd) in the point's coordinates; any further ones are left as they are."""
        steps, sd = self.best.steps, self.best.others["sd:residual"]
        count, jacobian = len(steps), np.eye(size)
        jacobian[:count, :count] *= sd
        jacobian[: count + 1, count] = -sd * np.append(steps, sd)
        return jacobian

    def estimate(self) -> Estimate:
        notices = []
        if below := int((self.loss > self.limit + _ROUNDING).sum()):
            text = (
                f"{below:,} of the values lie below {self.censor:g}, and count only as "
                f'"{self.censor:g} or lower".'
            )
            notices.append(
                warning("below-censor", text, Cure("censor", None, "If the task could go lower"))
            )
        if early := int((self.marked & ~self.censored).sum()):
            text = (
                f"{early:,} of the values are marked as censored but lie above {self.censor:g}, "
                "so they count as exact."
            )
            notices.append(
                warning(
                    "marked-above-censor", text, Cure("censor", None, "If the task ended higher")
                )
            )
        table = Table(
            title="Censoring",
            columns=("censored at", "values", "censored values"),
            rows=((self.censor, len(self.loss), self.censored.sum()),),
            note="Where values are censored, the model rightly scores a state below its mean.",
        )
        return super().estimate().adding(*notices, tables=[table])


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
        peak = maximise(
            lambda point: censored_normal(self.x, sums, self.limit, point),
            self.start(sums, near),
            np.append(self.design.bounded, False),
        )
        self.refuse_runaway(peak)
        sd = float(1 / peak.point[-1])
        others = {"sd:residual": sd, "loglik": peak.value}
        return Solution(peak.point[:-1] * sd, others, peak.converged)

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
    sentence="Maximum likelihood, with normal errors and censored values. Standard errors are "
    "clustered by respondent.",
    options=("censor",),
)
