"""Choices between two states, and their logistic log likelihood with its derivatives."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, log_expit

from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.problem import NotIdentified, need
from scoring.estimators.regression.design import Design
from scoring.estimators.regression.solver import Derivatives, Maximum
from scoring.estimators.sums import Places
from scoring.valuesets.formulas import Floats


def logistic(gaps: Floats, chosen: Floats, point: Floats) -> Derivatives:
    """`chosen` has two rows: the weight that chose each pair's first state, and its second."""
    index = gaps @ point
    first, second = expit(index), expit(-index)
    value = chosen[0] @ log_expit(index) + chosen[1] @ log_expit(-index)
    gradient = gaps.T @ (chosen[0] * second - chosen[1] * first)
    return float(value), gradient, -(gaps.T * (chosen.sum(axis=0) * first * second)) @ gaps


@dataclass(frozen=True)
class Choices:
    """Rows of choices. `gaps` has a row for each distinct pair: other's steps less state's."""

    gaps: Floats
    pair: Places
    person: Places
    chosen: Floats
    weight: Floats

    @classmethod
    def of(cls, design: Design, rows: Valuations, person: Places) -> Self:
        which = rows.method == "choice"
        if not which.any():
            raise NotIdentified([need("no-choices", "choices between two states")])
        states, places = factorize(np.concatenate([rows.state[which], rows.other[which]]))
        first, second = places.reshape(2, -1)
        pairs, pair = np.unique(first * len(states) + second, return_inverse=True)
        x = design.matrix(states)
        gaps = x[pairs % len(states)] - x[pairs // len(states)]
        return cls(gaps, pair, person[which], rows.value[which], rows.weight[which])

    def chosen_weights(self, counts: Floats) -> Floats:
        """Two rows: the weight that chose each pair's first state, and its second."""
        weight = self.weight * counts[self.person]
        shares = (self.chosen, 1 - self.chosen)
        return np.array([np.bincount(self.pair, weight * share) for share in shares])

    def residuals(self, steps: Floats) -> Floats:
        """Each row's weighted derivative of the log-likelihood in its pair's index."""
        return np.asarray(self.weight * (self.chosen - expit(self.gaps @ steps)[self.pair]))


def diverging_losses(design: Design, maximum: Maximum) -> str:
    """The losses that grow without limit where there is no maximum."""
    if maximum.drift is None:
        return ""
    drift = np.abs(design.to_losses @ maximum.drift[: len(design.names)])
    moving = drift > 1e-3 * np.abs(maximum.drift).max()
    return ", ".join(name for name, moves in zip(design.names, moving, strict=True) if moves)
