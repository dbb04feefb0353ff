"""Bounds on worse-than-dead values, and their inverses."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bound = Literal["none", "minus-one", "aqol", "linear"]
BOUNDS: tuple[Bound, ...] = get_args(Bound)
BOUND_LABELS: dict[Bound, str] = {
    "none": "Leave them as they are",
    "minus-one": "Bound them at −1, by r / (1 − r)",
    "aqol": "Bound them at −0.25, as the AQoL does",
    "linear": "Scale them, so that the lowest possible is −1 (Torrance)",
}

_AQOL_LIMIT = 0.25
_AQOL_SLOPE = 28.57


def apply_bound(raw: ArrayLike, bound: Bound, floor: ArrayLike = -1.0) -> NDArray[np.float64]:
    """Map each negative raw value. `floor` is the lowest value that its task could reach."""
    values = np.asarray(raw, dtype=float)
    below = np.minimum(values, 0.0)
    if bound == "minus-one":
        below = below / (1 - below)
    elif bound == "aqol":
        below = -_AQOL_LIMIT - 1 / (_AQOL_SLOPE * below - 1 / _AQOL_LIMIT)
    elif bound == "linear":
        below = np.divide(below, np.abs(floor), out=np.zeros_like(below), where=below < 0)
    return np.where(values < 0, below, values)


def undo_bound(value: float, bound: Bound, floor: float = -1.0) -> float:
    """The raw value that the bound maps to `value`; minus infinity beyond the bound's reach."""
    if value >= 0 or bound == "none":
        return value
    if bound == "linear":
        return value * abs(floor)
    if bound == "minus-one":
        return value / (1 + value) if value > -1 else -np.inf
    if value <= -_AQOL_LIMIT:
        return -np.inf
    return (1 / _AQOL_LIMIT - 1 / (value + _AQOL_LIMIT)) / _AQOL_SLOPE
