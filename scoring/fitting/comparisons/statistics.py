"""Agreement between two sets of figures, and Tukey's test among several means."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import chdtri, ndtr, stdtr

from scoring.valuesets.formulas import Floats

_NODES, _NODE_WEIGHTS = leggauss(96)
_NO_SPREAD = 1e-12


def pearson(x: Floats, y: Floats) -> float:
    if len(x) < 2 or min(np.ptp(x), np.ptp(y)) < _NO_SPREAD:
        return np.nan
    return float(np.corrcoef(x, y)[0, 1])


def spearman(x: Floats, y: Floats) -> float:
    # scipy.stats takes longer to load than most fits take to run, and only comparisons need it.
    from scipy.stats import spearmanr

    return np.nan if np.isnan(pearson(x, y)) else float(spearmanr(x, y).statistic)


@dataclass(frozen=True)
class Line:
    """A least-squares line, with two-sided t-tests of an intercept of 0 and of a slope of 1."""

    intercept: float = np.nan
    slope: float = np.nan
    intercept_p: float = np.nan
    slope_p: float = np.nan


def regress(y: Floats, x: Floats) -> Line:
    from scipy.stats import linregress

    if len(x) < 2 or np.ptp(x) < _NO_SPREAD:
        return Line()
    line, df = linregress(x, y), len(x) - 2
    if df < 1 or np.abs(y - line.intercept - line.slope * x).max() < _NO_SPREAD:
        return Line(line.intercept, line.slope)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = np.abs([line.intercept, line.slope - 1]) / [line.intercept_stderr, line.stderr]
    return Line(line.intercept, line.slope, *2 * stdtr(df, -t))


def range_tail(q: Floats, groups: int, df: float) -> Floats:
    """The probability of a studentized range above q.

    scipy's own takes about 10 ms a value, and a study of several groups needs thousands.
    """
    if groups == 2:
        return np.asarray(2 * stdtr(df, -q / np.sqrt(2)))
    low, high = np.sqrt(chdtri(df, [1 - 1e-12, 1e-12]) / df)
    # Squaring gathers the nodes near 0, where a large q with few degrees of freedom needs them.
    along = (_NODES + 1) / 2
    s, z = low + (high - low) * along**2, 7 * _NODES
    log_density = (df - 1) * np.log(s) - df * s**2 / 2
    s_weights = _NODE_WEIGHTS * along * np.exp(log_density - log_density.max())
    z_weights = 7 * _NODE_WEIGHTS * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    inside = (ndtr(z) - ndtr(z - q[:, None, None] * s[:, None])) ** (groups - 1)
    return np.asarray(np.clip(1 - groups * inside @ z_weights @ s_weights / s_weights.sum(), 0, 1))


def tukey(samples: list[tuple[Floats, Floats]]) -> list[tuple[int, int, float, float, float]]:
    """For each pair of (values, weights): their places, their means, and Tukey and Kramer's p.

    A weighted sample counts as the unweighted one that would be as precise (Kish).
    """
    means = np.array([np.average(values, weights=weights) for values, weights in samples])
    sizes = np.array([weights.sum() ** 2 / (weights**2).sum() for _, weights in samples])
    spreads = [
        np.average((values - mean) ** 2, weights=weights)
        for (values, weights), mean in zip(samples, means, strict=True)
    ]
    first, second = np.array(list(combinations(range(len(samples)), 2))).T
    df, squares = sizes.sum() - len(samples), sizes @ spreads
    p = np.full(len(first), np.nan)
    if df >= 1 and squares > _NO_SPREAD:
        se = np.sqrt(squares / df * (1 / sizes[first] + 1 / sizes[second]) / 2)
        p = range_tail(np.abs(means[first] - means[second]) / se, len(samples), df)
    return list(zip(first, second, means[first], means[second], p, strict=True))
