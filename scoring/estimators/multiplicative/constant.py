"""The scaling constant k, which makes a set of weights combine to exactly 1."""

import numpy as np

from scoring.valuesets.formulas import Floats

_MAX_STEPS = 200
_ROUNDING = 4 * np.finfo(float).eps


def combine_with_slope(losses: Floats, k: Floats) -> tuple[Floats, Floats]:
    """(prod(1 + k x) - 1) / k over the last axis, and its derivative by k."""
    total = slope = np.zeros(losses.shape[:-1])
    for x in np.moveaxis(losses, -1, 0):
        total, slope = total + x + k * total * x, slope * (1 + k * x) + total * x
    return total, slope


def solve_k(weights: Floats) -> Floats:
    """The non-zero root of 1 + k = prod(1 + k w), for weights from 0 to 1 on the last axis.

    It is 0 where they sum to 1. It is NaN where there is no root: fewer than two weights are
    above 0, and none is 1.

    Dividing the equation by k removes its root at 0 and leaves a polynomial that rises and is
    convex from -1 on. Newton's method, started to the right of the root, therefore only descends.
    """
    excess = weights.sum(axis=-1) - 1
    with np.errstate(all="ignore"):
        k = np.where(excess > 0, 0.0, _above_root(weights))
        for _ in range(_MAX_STEPS):
            total, slope = combine_with_slope(weights, k)
            lower = np.maximum(k - (total - 1) / slope, -1.0)
            if not (lower < k).any():
                break
            k = np.where(lower < k, lower, k)
    k = np.where(weights.max(axis=-1) == 1, -1.0, k)
    k = np.where(np.abs(excess) <= _ROUNDING, 0.0, k)
    return np.where(np.isfinite(k), k, np.nan)


def _above_root(weights: Floats) -> Floats:
    """The least k at which a single term of the polynomial reaches 1."""
    logs = np.cumsum(np.log(-np.sort(-weights, axis=-1)), axis=-1)[..., 1:]
    degrees = np.arange(1, weights.shape[-1])
    return np.asarray(np.exp(np.min(-logs / degrees, axis=-1, initial=np.inf)))
