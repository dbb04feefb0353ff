"""Differences between the mean utilities of states that the same people valued.

    variance of (a - b) = var(a) + var(b) - 2 cov(a, b)

The covariance is the fit's own, clustered by respondent. If everyone valued both states once, and
there are no sampling weights, this is the paired t interval. A bootstrap resamples whole
respondents, so there the limits are percentiles of the refits' differences.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from scoring.fitting.bootstrap import spread
from scoring.valuesets import ValueSet


class Difference(NamedTuple):
    first: str
    second: str
    estimate: float
    se: float | None = None
    lower: float | None = None
    upper: float | None = None


def differences(value_set: ValueSet, pairs: Iterable[tuple[str, str]]) -> Iterator[Difference]:
    """The first of each pair less the second, from a value set of state means."""
    stored = value_set.uncertainty
    place = {
        name.removeprefix("state:"): at for at, name in enumerate(stored.names if stored else ())
    }
    matrix = stored.matrix() if stored else np.empty((0, 0))
    for first, second in pairs:
        gap = float(np.subtract(*value_set.utilities([first, second])))
        if stored is None or first not in place or second not in place:
            yield Difference(first, second, gap)
            continue
        a, b = place[first], place[second]
        if stored.method == "bootstrap":
            refits = gap + matrix[a] - matrix[b]
            yield Difference(first, second, gap, *spread(refits[:, None], stored.df)[:, 0].tolist())
            continue
        se = float(np.sqrt(max(matrix[a, a] + matrix[b, b] - 2 * matrix[a, b], 0)))
        # The state that fewer people valued sets the degrees of freedom.
        own = [stored.critical_t[at] for at in (a, b) if stored.critical_t]
        margin = se * max(own, default=float(stdtrit(stored.df or np.inf, 0.975)))
        yield Difference(first, second, gap, se, gap - margin, gap + margin)
