"""The difference in QALYs between a trial's arms, adjusted for baseline utility.

    QALYs = a constant for each arm + slope * baseline utility + error,

by least squares, with Student's t intervals. The value set's own uncertainty is the variance of the
adjusted difference over its joint draws. It comes from another sample, and so adds to the trial's.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import stdtr, stdtrit

from elicitation.notices import InputError, Place, error, quoted
from scoring.valuesets.formulas import Floats
from scoring.valuesets.trial import Places

_CONTROL = re.compile(
    r"\b(control|usual|placebo|standard|comparator|sham|wait(ing)? ?list|tau|soc)\b", re.IGNORECASE
)
_DRAWS_AT_ONCE = 50
_NO_SPREAD = 1e-18


class Difference(NamedTuple):
    """One arm less the reference. The last three figures include the value set's uncertainty."""

    unadjusted: float
    adjusted: float
    se: float
    lower: float
    upper: float
    p: float
    se_with_value_set: float
    lower_with_value_set: float
    upper_with_value_set: float


def reference_arm(arms: Sequence[str], asked: str | None) -> str:
    """The arm that was asked for; or else one that sounds like a control, or the first."""
    if not asked:
        return next((arm for arm in arms if _CONTROL.search(arm.replace("_", " "))), arms[0])
    found = [arm for arm in arms if arm.casefold() == asked.strip().casefold()]
    if not found:
        text = f"no group is called {quoted(asked)}; choose from: {', '.join(map(quoted, arms))}"
        raise InputError(error("unknown-group", text, place=Place(option="reference")))
    return asked if asked in found else found[0]


@dataclass(frozen=True)
class Comparison:
    """The people who are compared, whose QALYs and baselines are linear in the states' utilities.

    `arm` numbers the arms from 0, which is the reference. `weights` has one row a person and one
    column a state, and `baseline` gives each person's state at baseline.
    """

    arm: Places
    weights: sparse.csr_array
    baseline: Places

    @np.errstate(all="ignore")
    def _fit(self, utilities: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The unadjusted and the adjusted differences, the latter's variances, and their df.

        `utilities` has one row a state, and one column for each value set that is tried.
        """
        sizes = np.bincount(self.arm)
        average = (np.arange(len(sizes))[:, None] == self.arm) / sizes[:, None]
        qalys, baseline = self.weights @ utilities, utilities[self.baseline]
        mean_qalys, mean_baseline = average @ qalys, average @ baseline
        y, x = qalys - mean_qalys[self.arm], baseline - mean_baseline[self.arm]
        spread, imbalance = (x * x).sum(axis=0), mean_baseline[1:] - mean_baseline[0]
        # If everyone starts alike, there is nothing to adjust for.
        alike = np.ptp(baseline, axis=0) ** 2 < _NO_SPREAD
        spread = np.where(alike, np.inf, np.where(spread < _NO_SPREAD, np.nan, spread))
        slope = (x * y).sum(axis=0) / spread
        df = len(self.arm) - len(sizes) - 1.0 + alike
        residual = ((y - slope * x) ** 2).sum(axis=0) / np.where(df > 0, df, np.nan)
        variance = residual * ((1 / sizes[1:] + 1 / sizes[0])[:, None] + imbalance**2 / spread)
        unadjusted = mean_qalys[1:] - mean_qalys[0]
        return unadjusted, unadjusted - slope * imbalance, variance, df

    @np.errstate(all="ignore")
    def differences(self, utilities: Floats, draws: Floats | None) -> Iterator[Difference]:
        """For each arm but the reference. `draws` has one row a draw and one column a state."""
        unadjusted, adjusted, variance, df = (
            each[..., 0] for each in self._fit(utilities[:, None])
        )
        added = np.full(len(adjusted), np.nan)
        if draws is not None:
            batches = np.split(draws, range(_DRAWS_AT_ONCE, len(draws), _DRAWS_AT_ONCE))
            added = np.hstack([self._fit(batch.T)[1] for batch in batches]).var(axis=1, ddof=1)
        se, whole, t = np.sqrt(variance), np.sqrt(variance + added), stdtrit(df, 0.975)
        figures = [unadjusted, adjusted, se, adjusted - t * se, adjusted + t * se]
        figures.append(2 * stdtr(df, -np.abs(adjusted / se)))
        figures += [whole, adjusted - t * whole, adjusted + t * whole]
        return (Difference(*row) for row in np.transpose(figures).tolist())
