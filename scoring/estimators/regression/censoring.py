"""Censored values, as `tobit` and `hybrid` both fit them. tobit.py gives the likelihood."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy.special import ndtr

from elicitation.notices import Cure, InputError, Notice, remark, warning
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Evidence, NotIdentified, need
from scoring.estimators.regression.base import (
    EXACT_FIT,
    NO_VARIANCE,
    Regression,
    Solution,
)
from scoring.estimators.regression.least_squares import least_squares, state_sums
from scoring.estimators.regression.likelihood import (
    diverging_losses,
    inverse_mills,
)
from scoring.estimators.regression.solver import Maximum
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

Sums = TypeVar("Sums")

_DEFAULT_CENSOR = -1.0
_ROUNDING = 1e-9
# A heap at the lowest value holds at least this many values, and this share of them all.
_MIN_IN_HEAP = 3
_MIN_SHARE_IN_HEAP = 0.005


def heaped_floor(values: Floats) -> float | None:
    """The lowest value, if values heap there as they do at the end of a task's scale.

    A lowest value above 0 is no floor, since every task reaches down to dead.
    """
    lowest = float(values.min(initial=np.inf))
    heap = int((values <= lowest + _ROUNDING).sum())
    if lowest > _ROUNDING or heap < max(_MIN_IN_HEAP, _MIN_SHARE_IN_HEAP * len(values)):
        return None
    return _typed(lowest)


def _typed(value: float) -> float:
    """A value as a user would give it for the censoring point, without its rounding error."""
    return round(float(value), 10) + 0.0


class Censored(Regression[Sums]):
    """The values' side of `tobit` and `hybrid`. A point is (steps / sd, 1 / sd)."""

    censors = True

    def read(self, rows: Valuations, options: FitOptions) -> None:
        self.censor = _DEFAULT_CENSOR if options.censor is None else options.censor
        self.limit = 1 - self.censor
        self.censored = self.loss >= self.limit - _ROUNDING
        if not len(self.loss):
            raise NotIdentified([need("no-values", "values by time trade-off or standard gamble")])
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
        """With no error at all the likelihood has no maximum, though the losses are plain."""
        if sums[2].sum() > NO_VARIANCE * sums[0].sum():
            return None
        try:
            steps, variance = least_squares(self.x, sums, self.design.bounded)
        except InputError:
            return None
        if variance > NO_VARIANCE or (self.x @ steps < self.limit - 1e-6)[sums[3] > 0].any():
            return None
        return Solution(steps, {"sd:residual": 0.0}, exact=True, notices=(EXACT_FIT,))

    def refuse_divergence(self, maximum: Maximum) -> None:
        if names := diverging_losses(self.design, maximum):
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
        error, hazard = precision * self.loss - index, inverse_mills(index - precision * self.limit)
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
        table = Table(
            title="Censoring",
            columns=("censored at", "values", "censored values"),
            rows=((self.censor, len(self.loss), self.censored.sum()),),
            note="Where values are censored, the model rightly scores a state below its mean.",
        )
        return super().estimate().adding(*self._censoring_notices(), tables=[table])

    def evidence(self, estimate: Estimate, *, held_out: bool = True) -> Evidence:
        evidence = super().evidence(estimate, held_out=held_out)
        if not self.censored.any():
            return evidence
        # The mean of max(u, censor), where u is normal about the predicted utility.
        above, sd = evidence.predicted - self.censor, self.best.others["sd:residual"]
        if sd:
            z = above / sd
            above = above * ndtr(z) + sd * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        # The model says nothing of how far below the censoring point a value lies.
        below = replace(self.values, value=np.minimum(self.values.value - self.censor, 0))
        expected = self.censor + np.maximum(above, 0) + below.means(self.everyone)
        return replace(evidence, expected=expected)

    def _censoring_notices(self) -> Iterator[Notice]:
        values = self.values.value
        lowest = _typed(values.min())
        if not self.censored.any():
            yield self._nothing_censored(lowest)
        if below := int((self.loss > self.limit + _ROUNDING).sum()):
            text = (
                f"{below:,} of the values lie below {self.censor:g}, and count only as "
                f'"{self.censor:g} or lower".'
            )
            cure = Cure("censor", lowest, f"If the task could go down to {lowest:g}")
            yield warning("below-censor", text, cure)
        if (early := self.marked & ~self.censored).any():
            text = (
                f"{early.sum():,} of the values are marked as censored but lie above "
                f"{self.censor:g}, so they count as exact."
            )
            end = lowest if (values[early] <= lowest + _ROUNDING).all() else None
            yield warning(
                "marked-above-censor", text, Cure("censor", end, "If the task ended higher")
            )

    def _nothing_censored(self, lowest: float) -> Notice:
        """A warning where values heap at a floor; with no heap, there is nothing to censor."""
        values = self.values.value
        text = f"Nothing was censored, because no value is {self.censor:g} or lower."
        if heaped_floor(values) is None:
            return remark("nothing-censored", f"{text} The lowest is {lowest:g}.")
        heap = int((values <= lowest + _ROUNDING).sum())
        text += (
            f" The floor of these values is {lowest:g}, where {heap:,} of them lie "
            f"({heap / len(values):.1%}). They count as exact, so severe states may score too high."
        )
        return warning("nothing-censored", text, Cure("censor", lowest, "If the task ended there"))
