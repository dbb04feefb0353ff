"""Quadratic, Newton and quasi-Newton optimisation, with some coordinates held at or above zero."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from scoring.estimators.problem import NotIdentified
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats

# A log-likelihood's value, gradient and Hessian at a point.
Derivatives = tuple[float, Floats, Floats]
# From a point to the value and the gradient alone.
Function = Callable[[Floats], tuple[float, Floats]]

TOO_FEW_STATES = "valuations of enough different states to determine every loss"
_SINGULAR = 1e-11
_MAX_ITERATIONS = 200
_MAX_HALVINGS = 40
_SETTLED_STEP = 1e-7
_LONG_STEP = 1e-2
_NO_GAIN = 1e-9
_MAX_IDLE_STEPS = 6
_MAX_QUASI_NEWTON_STEPS = 80
_SETTLED_QUASI_NEWTON_STEP = 2e-8
# A likelihood whose curvature falls to this share of what it was is running out into a plateau.
_COLLAPSED = 1e-4


def factor(matrix: Floats) -> Floats | None:
    """The upper Cholesky factor, or None unless the matrix is safely positive definite."""
    upper, failed = lapack.dpotrf(matrix)
    if failed or not (upper.diagonal() ** 2 > _SINGULAR * matrix.diagonal()).all():
        return None
    return np.asarray(upper)


def _root(matrix: Floats) -> Floats:
    if (upper := factor(matrix)) is None:
        raise NotIdentified([TOO_FEW_STATES])
    return upper


def minimise_quadratic(matrix: Floats, vector: Floats, bounded: Mask) -> Floats:
    """The exact minimum of x'Ax / 2 - b'x where the bounded coordinates are not negative."""
    point = newton_step(matrix, vector)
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
    """`drift` is set where there is no maximum: the likelihood keeps rising in that direction.

    `information` is minus the Hessian where the search ended, or the search's estimate of that.
    """

    point: Floats
    value: float
    converged: bool
    drift: Floats | None = None
    information: Floats | None = None


def maximise(
    derivatives: Callable[[Floats], Derivatives],
    start: Floats,
    bounded: Mask,
    quick: Function | None = None,
) -> Maximum:
    """Newton's method, each step solving the bounded quadratic exactly.

    If second derivatives are costly, `quick` gives the value and gradient with which to try a step.
    """
    point = start
    value, gradient, hessian = derivatives(point)
    size = abs(value) + np.abs(hessian).max() * _NO_GAIN
    idle, drift = 0, None
    if not np.isfinite(value):
        return Maximum(point, value, converged=False, information=-hessian)
    for _ in range(_MAX_ITERATIONS):
        information = _made_definite(-hessian, held=bounded & (point <= 0) & (gradient <= 0))
        step = minimise_quadratic(information, information @ point + gradient, bounded) - point
        if np.abs(step).max() < _SETTLED_STEP * (1 + np.abs(point).max()):
            point = point + step
            if inverse_where_free(-hessian, ~bounded | (point > 0)) is None:
                return Maximum(point, value, False, drift, -hessian)
            return Maximum(point, value, converged=True, information=-hessian)
        for _ in range(_MAX_HALVINGS):
            trial = derivatives(point + step) if quick is None else (*quick(point + step), hessian)
            if _climbs(trial[0] - value, float((gradient + trial[1]) @ step / 2), size):
                break
            step = step / 2
        else:
            break
        if quick and not np.isfinite((trial := derivatives(point + step))[0]):
            return Maximum(point + step, value, converged=False, information=-hessian)
        stalled = trial[0] - value < _NO_GAIN * size
        if np.abs(step).max() > _LONG_STEP:
            drift = step
        idle = idle + 1 if stalled else 0
        point, (value, gradient, hessian) = point + step, trial
        if idle >= _MAX_IDLE_STEPS and (drift is step or idle >= 5 * _MAX_IDLE_STEPS):
            return Maximum(point, value, False, step if drift is None else drift, -hessian)
    return Maximum(point, value, converged=False, information=-hessian)


def quasi_newton(function: Function, start: Floats, information: Floats, bounded: Mask) -> Maximum:
    """The BFGS method.

    `information` is a first guess at minus the Hessian. The search gives up as soon as it looks as
    if there were no maximum, which it cannot diagnose.
    """
    point = start
    value, gradient = function(point)
    if not np.isfinite(value):
        return Maximum(point, value, converged=False)
    size = abs(value) + np.abs(information).max() * _NO_GAIN
    first = information = _made_definite(information, bounded & (point <= 0) & (gradient <= 0))
    for _ in range(_MAX_QUASI_NEWTON_STEPS):
        step = minimise_quadratic(information, information @ point + gradient, bounded) - point
        if np.abs(step).max() < _SETTLED_QUASI_NEWTON_STEP * (1 + np.abs(point).max()):
            return Maximum(point + step, value, converged=True, information=information)
        for _ in range(_MAX_HALVINGS):
            new_value, new_gradient = function(point + step)
            estimated = float((gradient + new_gradient) @ step / 2)
            if np.isfinite(estimated) and _climbs(new_value - value, estimated, size):
                break
            step = step / 2
        else:
            break
        updated = _updated(information, step, gradient - new_gradient)
        point, value, gradient = point + step, new_value, new_gradient
        if factor(updated - _COLLAPSED * first) is None:
            break
        information = updated
    return Maximum(point, value, converged=False, information=information)


def _updated(information: Floats, step: Floats, fall: Floats) -> Floats:
    """The BFGS update for this fall in the gradient, with Powell's damping to keep it definite."""
    predicted = information @ step
    expected, observed = step @ predicted, step @ fall
    if observed < 0.2 * expected:
        share = 0.8 * expected / (expected - observed)
        fall, observed = share * fall + (1 - share) * predicted, 0.2 * expected
    gained, lost = np.outer(fall, fall / observed), np.outer(predicted, predicted / expected)
    return np.asarray(information + gained - lost)


def _climbs(gain: float, estimated: float, size: float) -> bool:
    """Whether to take a step, given its gain and the gain that the gradients at its ends imply.

    Near a maximum, a gain is lost in the error of a likelihood that is found by quadrature, and
    the gradients are the better guide.
    """
    return gain >= -1e-13 * size or (estimated > 0 and gain >= -1e-6 * size)


def newton_step(information: Floats, gradient: Floats) -> Floats:
    """The move to the top of a quadratic with no bounds."""
    return np.asarray(lapack.dpotrs(_root(information), gradient)[0])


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
