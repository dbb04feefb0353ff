"""The covariance of a fit's parameters, clustered by respondent or by groups of respondents.

A respondent's influence is the change in the estimates that is due to them: the inverse of the
information matrix times their score. With u_g the sum of the influences in cluster g, of G in all,

    covariance = G / (G - 1) * the sum of u_g u_g',

and intervals use Student's t with G - 1 degrees of freedom.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from scoring.valuesets.formulas import Floats

_LARGEST_EXPONENT = 700


@dataclass(frozen=True, eq=False)
class Covariance:
    """`names` are those of the weights table. The matrix is singular where levels are tied.

    `influence` has one row for each of the problem's respondents, if the errors rest on them.
    The parameters in `positive` lie above 0, so their intervals are made on the log scale.
    """

    names: tuple[str, ...]
    matrix: Floats
    df: float
    influence: Floats | None = None
    positive: frozenset[str] = frozenset()

    @classmethod
    def from_influence(
        cls, names: Iterable[str], influence: Floats, positive: Iterable[str] = ()
    ) -> Self:
        df = len(influence) - 1
        return cls(tuple(names), sandwich(influence), df, influence, frozenset(positive))

    def clustered(self, cluster: NDArray[np.intp]) -> Self:
        """By these clusters instead: one number for each respondent, from 0 up, with no gaps."""
        if self.influence is None or cluster.max() < 1:
            raise ValueError("clustered errors need respondents in two or more clusters")
        sums = np.zeros((cluster.max() + 1, len(self.names)))
        np.add.at(sums, cluster, self.influence)
        return replace(self, matrix=sandwich(sums), df=len(sums) - 1)

    def standard_errors(self) -> dict[str, float]:
        """A parameter that is held fixed has none."""
        variances = zip(self.names, self.matrix.diagonal().tolist(), strict=True)
        return {name: variance**0.5 for name, variance in variances if variance > 0}

    def intervals(self, estimates: Mapping[str, float]) -> dict[str, tuple[float, float]]:
        """The 95% limits of each parameter that has a standard error."""
        critical_t = float(stdtrit(self.df, 0.975))
        found = {}
        for name, se in self.standard_errors().items():
            value, margin = estimates[name], critical_t * se
            if name in self.positive:
                ratio = float(np.exp(min(margin / value, _LARGEST_EXPONENT)))
                found[name] = (value / ratio, value * ratio)
            else:
                found[name] = (value - margin, value + margin)
        return found


def sandwich(influence: Floats) -> Floats:
    """The covariance from one row of influences a cluster."""
    clusters = len(influence)
    return np.asarray(influence.T @ influence * clusters / (clusters - 1))
