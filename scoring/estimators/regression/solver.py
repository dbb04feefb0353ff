"""Quadratic and Newton optimisation, with some coordinates held at or above zero."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from scoring.estimators.problem import NotIdentified
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats

# A log-likelihood's value, gradient and Hessian at a point.
Derivatives = tuple[float, Floats, Floats]

_SINGULAR = 1e-11
_MAX_ITERATIONS = 200
_MAX_HALVINGS = 40
_SETTLED_STEP = 1e-7
_LONG_STEP = 1e-2
_NO_GAIN = 1e-9
_MAX_IDLE_STEPS = 6


def factor(matrix: Floats) -> Floats | None:
    """The upper Cholesky factor, or None unless the matrix is safely positive definite."""
    upper, failed = lapack.dpotrf(matrix)
    if failed or not (upper.diagonal() ** 2 > _SINGULAR * matrix.diagonal()).all():
        return None
    return np.asarray(upper)


def _root(matrix: Floats) -> Floats:
    if (upper := factor(matrix)) is None:
        raise NotIdentified(["valuations of enough different states to determine every loss"])
    return upper


def minimise_quadratic(matrix: Floats, vector: Floats, bounded: Mask) -> Floats:
    """The exact minimum of x'Ax / 2 - b'x where the bounded coordinates are not negative."""
    point = np.asarray(lapack.dpotrs(_root(matrix), vector)[0])
    if not (point[bounded] < 0).any():
        return point
    from scipy.optimize import nnls  # slow to load, and most fits do without

    # With the free coordinates solved out, what is left is non-negative least squares.
    free = ~bounded
    across = matrix[np.ix_(free, bounded)]
    response = np.linalg.solve(matrix[np.ix_(free, free)], across)
    root = _root(matrix[np.ix_(bounded, bounded)] - across.T @ response)
    root /= np.abs(root).max()
    held = nnls(root, root @ point[bounded], maxiter=100 * len(root))[0]
    point[free] -= response @ (held - point[bounded])
    point[bounded] = held
    return point


def inverse_where_free(information: Floats, free: Mask) -> Floats | None:
    """The inverse over the free coordinates and 0 elsewhere; None except at a strict maximum."""
    inverse = np.zeros_like(information)
    if free.any():
        if (upper := factor(information[np.ix_(free, free)])) is None:
            return None
        inverse[np.ix_(free, free)] = lapack.dpotrs(upper, np.eye(len(upper)))[0]
    return inverse


@dataclass(frozen=True)
class Maximum:
    """`drift` is set where there is no maximum: the likelihood keeps rising in that direction."""

    point: Floats
    value: float
    converged: bool
    drift: Floats | None = None


def maximise(derivatives: Callable[[Floats], Derivatives], start: Floats, bounded: Mask) -> Maximum:
    """Newton's method, each step solving the bounded quadratic exactly."""
    point = start
    value, gradient, hessian = derivatives(point)
    size = abs(value) + np.abs(hessian).max() * _NO_GAIN
    idle, drift = 0, None
    for _ in range(_MAX_ITERATIONS):
        information = _made_definite(-hessian, held=bounded & (point <= 0) & (gradient <= 0))
        step = minimise_quadratic(information, information @ point + gradient, bounded) - point
        if np.abs(step).max() < _SETTLED_STEP * (1 + np.abs(point).max()):
            point = point + step
            if inverse_where_free(-hessian, ~bounded | (point > 0)) is None:
                return Maximum(point, value, converged=False, drift=drift)
            return Maximum(point, value, converged=True)
        for _ in range(_MAX_HALVINGS):
            trial = derivatives(point + step)
            if trial[0] >= value - 1e-13 * size:
                break
            step = step / 2
        else:
            break
        stalled = trial[0] - value < _NO_GAIN * size
        if np.abs(step).max() > _LONG_STEP:
            drift = step
        idle = idle + 1 if stalled else 0
        point, (value, gradient, hessian) = point + step, trial
        if idle >= _MAX_IDLE_STEPS and (drift is step or idle >= 5 * _MAX_IDLE_STEPS):
            return Maximum(point, value, converged=False, drift=drift)
    return Maximum(point, value, converged=False)


def _made_definite(matrix: Floats, held: Mask) -> Floats:
    """The information matrix, changed as little as it takes for a step to go uphill."""
    if factor(matrix) is not None:
        return matrix
    # Against a bound, a maximum need only curve down along the coordinates that are free to move.
    matrix = np.where(held[:, None] | held, np.diag(np.abs(matrix.diagonal())), matrix)
    if factor(matrix) is not None:
        return matrix
    sizes, directions = np.linalg.eigh(matrix)
    sizes = np.maximum(np.abs(sizes), 1e-9 * np.abs(sizes).max() + 1e-300)
    return np.asarray((directions * sizes) @ directions.T)
