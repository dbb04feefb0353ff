"""The censored-normal and logistic log-likelihoods, with their first and second derivatives."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import erfcx, expit, log_expit, log_ndtr

from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.problem import NotIdentified
from scoring.estimators.regression.design import Design
from scoring.estimators.regression.solver import Expansion, Peak
from scoring.estimators.sums import Places
from scoring.valuesets.formulas import Floats

_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


def censored_normal(x: Floats, sums: Floats, limit: float, point: Floats) -> Expansion:
    """At (steps / sd, 1 / sd), in which it is concave (Olsen 1978).

    `sums` is the `state_sums` of the uncensored losses, then each state's censored weight.
    """
    total, mean, squares, censored = sums
    precision, weight = point[-1], total.sum()
    if precision <= 0:
        return -np.inf, point, np.eye(len(point))
    index = x @ point[:-1]
    error, beyond = precision * mean - index, index - precision * limit
    value = weight * (np.log(precision) - _LOG_ROOT_TWO_PI) + censored @ log_ndtr(beyond)
    value -= (total @ error**2 + precision**2 * squares.sum()) / 2
    hazard = mills(beyond)
    pull, bend = censored * hazard, censored * hazard * (hazard + beyond)
    widen = total @ (error * mean) + precision * squares.sum() + limit * pull.sum()
    gradient = np.append(x.T @ (total * error + pull), weight / precision - widen)
    hessian = np.empty((len(point), len(point)))
    hessian[:-1, :-1] = -(x.T * (total + bend)) @ x
    hessian[-1, :-1] = hessian[:-1, -1] = x.T @ (total * mean + limit * bend)
    hessian[-1, -1] = -weight / precision**2 - total @ mean**2 - squares.sum()
    hessian[-1, -1] -= limit**2 * bend.sum()
    return float(value), gradient, hessian


def mills(z: Floats) -> Floats:
    """The normal density over the normal distribution function."""
    return np.asarray(np.sqrt(2 / np.pi) / erfcx(-z / np.sqrt(2)))


def logistic(gaps: Floats, votes: Floats, point: Floats) -> Expansion:
    """`votes` has two rows: the weight that chose each pair's first state, and its second."""
    index = gaps @ point
    first, second = expit(index), expit(-index)
    value = votes[0] @ log_expit(index) + votes[1] @ log_expit(-index)
    gradient = gaps.T @ (votes[0] * second - votes[1] * first)
    return float(value), gradient, -(gaps.T * (votes.sum(axis=0) * first * second)) @ gaps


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
            raise NotIdentified(["choices between two states (method `choice`)"])
        states, places = factorize(np.concatenate([rows.state[which], rows.other[which]]))
        first, second = places.reshape(2, -1)
        pairs, pair = np.unique(first * len(states) + second, return_inverse=True)
        x = design.matrix(states)
        gaps = x[pairs % len(states)] - x[pairs // len(states)]
        return cls(gaps, pair, person[which], rows.value[which], rows.weight[which])

    def votes(self, counts: Floats) -> Floats:
        weight = self.weight * counts[self.person]
        shares = (self.chosen, 1 - self.chosen)
        return np.array([np.bincount(self.pair, weight * share) for share in shares])

    def residuals(self, steps: Floats) -> Floats:
        """Each row's weighted derivative of the log-likelihood in its pair's index."""
        return np.asarray(self.weight * (self.chosen - expit(self.gaps @ steps)[self.pair]))


def runaway_losses(design: Design, peak: Peak) -> str:
    """The losses that grow without limit where there is no peak."""
    if peak.drift is None:
        return ""
    drift = np.abs(design.to_losses @ peak.drift[: len(design.names)])
    moving = drift > 1e-3 * np.abs(peak.drift).max()
    return ", ".join(name for name, moves in zip(design.names, moving, strict=True) if moves)
