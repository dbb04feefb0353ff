"""Derivatives by central finite differences, for parameters whose size is about 1."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from scoring.valuesets.formulas import Floats

# Each step balances truncation error against rounding error for its order of derivative.
_FIRST_STEP = np.finfo(float).eps ** (1 / 3)
_SECOND_STEP = np.finfo(float).eps ** (1 / 4)


def jacobian(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    """One row for each of the function's results, and one column for each coordinate."""
    sizes = _FIRST_STEP * np.maximum(np.abs(point), 1)
    changes = [function(point + step) - function(point - step) for step in np.diag(sizes)]
    return np.asarray(np.column_stack(changes) / (2 * sizes))


def hessian(function: Callable[[Floats], float], point: Floats) -> Floats:
    """The second derivatives, from p (p + 1) + 1 values of a function of p coordinates."""
    sizes = _SECOND_STEP * np.maximum(np.abs(point), 1)
    steps, centre = np.diag(sizes), function(point)

    def second_difference(step: Floats) -> float:
        return function(point + step) + function(point - step) - 2 * centre

    found = np.diag([second_difference(step) for step in steps])
    for i, j in combinations(range(len(point)), 2):
        both = second_difference(steps[i] + steps[j])
        found[i, j] = found[j, i] = (both - found[i, i] - found[j, j]) / 2
    return np.asarray(found / np.outer(sizes, sizes))
