"""The mixed logit's simulated log likelihood, with its exact gradient and Hessian.

For one respondent, let x_t be the terms of the rejected state of choice t less those of the chosen
one, d_t the same for the random losses alone, and z_r one of R standard normal draws. Then

    a_tr = (x_t, d_t * z_r),    p_tr = logistic(a_tr . (mean, sd)),    L_r = product over t of p_tr,

and the respondent adds log(the mean of L_r) to the log likelihood. With w_r = L_r / (the sum of L)
and s_r = the sum over t of (1 - p_tr) a_tr, their gradient and Hessian are

    g = sum_r w_r s_r,    H = sum_r w_r (s_r s_r' - sum_t p_tr (1 - p_tr) a_tr a_tr') - g g'.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scoring.estimators.regression.halton import normal_draws
from scoring.estimators.sums import Mask, Places
from scoring.valuesets.formulas import Floats

Singles = NDArray[np.float32]

# A batch of respondents should fit in the processor's cache.
_NUMBERS_A_BATCH = 400_000
# Draws beyond this many are made again at each pass, which keeps them to 500 MB.
_MAX_DRAWS_KEPT = 125_000_000
_LOWEST_LOG_ODDS = -700.0


@dataclass(frozen=True)
class _Batch:
    """Respondents with the same number of choices. `x` and `d` are by person, choice and term."""

    people: Places
    x: Floats
    d: Floats


class SimulatedLikelihood:
    """`x` and `d` have one row a choice, and `person` numbers the respondents from 0."""

    def __init__(self, x: Floats, d: Floats, person: Places, draws: int) -> None:
        self.draws, self.random = draws, d.shape[1]
        self.people = int(person.max()) + 1
        self._batches = list(self._batched(x, d, person))
        self._kept: dict[int, Singles] = {}
        self._room = _MAX_DRAWS_KEPT

    def _batched(self, x: Floats, d: Floats, person: Places) -> Iterator[_Batch]:
        order, sizes = np.argsort(person, kind="stable"), np.bincount(person)
        starts = np.cumsum(sizes) - sizes
        for size in np.unique(sizes[sizes > 0]).tolist():
            people = np.flatnonzero(sizes == size)
            length = max(1, _NUMBERS_A_BATCH // (size * self.random * self.draws))
            for some in np.split(people, range(length, len(people), length)):
                rows = order[starts[some, None] + np.arange(size)]
                yield _Batch(some, x[rows], d[rows])

    def _draws_of(self, number: int) -> Singles:
        if (z := self._kept.get(number)) is None:
            z = normal_draws(self._batches[number].people, self.random, self.draws)
            if z.size <= self._room:
                self._kept[number], self._room = z, self._room - z.size
        return z

    def by_respondent(self, point: Floats, weights: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood, each respondent's row of its gradient, and its Hessian.

        The point has the means and then the standard deviations. Each respondent has one weight.
        """
        value, hessian = 0.0, np.zeros((len(point), len(point)))
        scores = np.zeros((self.people, len(point)))
        for number, batch in enumerate(self._batches):
            counted = weights[batch.people] > 0  # A resample leaves out a third of the people.
            if not counted.any():
                continue
            some = slice(None) if counted.all() else counted
            people, z = batch.people[some], self._draws_of(number)[some]
            own, gradients, curvature = _parts(
                batch.x[some], batch.d[some], z, point, weights[people]
            )
            scores[people] = gradients * weights[people, None]
            value += float(own @ weights[people])
            hessian += curvature - gradients.T @ scores[people]
        return value, scores, hessian


def _parts(
    x: Floats, d: Floats, singles: Singles, point: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each person's log likelihood and gradient g, and the weighted sum of H + g g'."""
    fixed, z = x.shape[2], singles.astype(float)
    log_odds = (d * point[fixed:]) @ z + (x @ point[:fixed])[:, :, None]
    p = 1 / (1 + np.exp(-np.maximum(log_odds, _LOWEST_LOG_ODDS)))
    logs = np.log(p).sum(axis=1)
    highest = logs.max(axis=1, keepdims=True)
    w = np.exp(logs - highest)
    total = w.sum(axis=1, keepdims=True)
    w /= total
    q = 1 - p
    wq = q * w[:, None]
    by_mean = np.einsum("nt,ntk->nk", wq.sum(axis=2), x)
    by_sd = (wq @ z.mT * d).sum(axis=1)
    values = (highest + np.log(total / z.shape[2]))[:, 0]
    hessian = _curvature(x, d, singles, q, w * weights[:, None])
    return values, np.hstack([by_mean, by_sd]), hessian


def _curvature(x: Floats, d: Floats, z: Singles, q64: Floats, w64: Floats) -> Floats:
    """The sums over the draws are in single precision, which is ample for a Hessian."""
    (people, choices, fixed), random = x.shape, d.shape[2]
    # Numbers too small for single precision are slow to work with, and add nothing.
    q, w = (np.maximum(each, 1e-9).astype(np.float32) for each in (q64, w64[:, None]))
    wq = w * q
    wpq = wq * (1 - q)
    s = d.mT.astype(np.float32) @ q * z
    flat = x.reshape(-1, fixed)

    inner = wq @ q.mT - wpq.sum(axis=2)[:, :, None] * np.eye(choices)
    means = flat.T @ (inner @ x).reshape(-1, fixed)
    across = flat.T @ (wq @ s.mT - wpq @ z.mT * d).reshape(-1, random)
    moments = (wpq[:, :, None] * z[:, None]).reshape(people, choices * random, -1) @ z.mT
    moments = moments.reshape(people, choices, random, random) * d[:, :, None]
    sds = (s * w @ s.mT).sum(axis=0, dtype=float) - np.einsum("ntk,ntkl->kl", d, moments)
    return np.block([[means, across], [across.T, (sds + sds.T) / 2]])


def damped(gradient: Floats, hessian: Floats, free: Mask, radius: float) -> Floats:
    """A Hessian with which Newton's step goes uphill, and at most `radius` along any of its axes.

    This likelihood is not concave, and is almost flat in an sd that is small. Near a maximum, the
    Hessian of the `free` coordinates is left as it is.
    """
    sizes, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
    sizes = np.maximum(np.abs(sizes), np.abs(gradient[free] @ axes) / radius)
    changed = -np.diag(1 + np.abs(hessian.diagonal()))
    changed[np.ix_(free, free)] = -(axes * sizes) @ axes.T
    return changed
