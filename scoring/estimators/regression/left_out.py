"""The random-effects fit without each state, for all of the states at once.

One state's values move the fit only a little, so every refit starts from the fit to everyone and
takes a few cheap steps: Newton's in the variance ratio, and one in the losses with the normal
equations inverted only once. An array's first axis is the refit.
"""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from scoring.estimators.sums import Mask, Places
from scoring.valuesets.formulas import Floats

_MOST_ROUNDS = 25
_SETTLED = 1e-10
_MOST_NUMBERS = 10_000_000


def refit_without(
    fold: Places,
    wanted: Mask,
    person: Places,
    z: Floats,
    weight: Floats,
    steps: Floats,
    ratio: float,
    reach: tuple[float, float],
) -> Floats:
    """The steps without each wanted fold; NaN where they did not settle with a ratio in `reach`.

    A row of `z` is a valuation's design row and then its loss, and `weight` is by respondent.
    `steps` and `ratio` are the fit to everyone. Every wanted refit must be determined.
    """
    folds, width = len(wanted), z.shape[1]
    counts, totals = np.bincount(person), _added(person, z)
    pairs, pair, lost = np.unique(fold * len(weight) + person, False, True, True)
    whose_fold, who = np.divmod(pairs, len(weight))
    sizes = np.union1d(counts, counts[who] - lost)
    if folds * len(sizes) * width**2 > _MOST_NUMBERS:
        return np.full((wanted.sum(), width - 1), np.nan)

    # Those who valued a fold's states leave the pool of their size, and join a smaller one.
    pool, shape = np.searchsorted(sizes, counts), (folds, len(sizes))
    left = whose_fold * len(sizes) + pool[who]
    joined = whose_fold * len(sizes) + np.searchsorted(sizes, counts[who] - lost)
    before, own = totals[who], weight[who]
    between = np.zeros((*shape, width, width))
    _add_products(between[0], pool, totals, weight)
    between[1:] = between[0]
    _add_products(between, left, before, -own)
    _add_products(between, joined, before - _added(pair, z), own)
    moved = np.bincount(joined, own, folds * len(sizes)) - np.bincount(
        left, own, folds * len(sizes)
    )
    people = np.bincount(pool, weight, len(sizes)) + moved.reshape(shape)
    products = np.zeros((folds, width, width))
    _add_products(products, fold, z, weight[person])
    products = products.sum(axis=0) - products
    if not wanted.all():
        products, between, people = products[wanted], between[wanted], people[wanted]
    return _settle(products, between, people, sizes, steps, ratio, reach)


@np.errstate(all="ignore")
def _settle(
    products: Floats,
    between: Floats,
    people: Floats,
    sizes: Places,
    steps: Floats,
    start: float,
    reach: tuple[float, float],
) -> Floats:
    folds, width = products.shape[:2]
    pooled = start / (1 + sizes * start) @ between.reshape(folds, len(sizes), -1)
    inverse = np.linalg.inv((products - pooled.reshape(products.shape))[:, :-1, :-1])
    contrast = np.tile(np.append(-steps, 1), (folds, 1))[:, :, None]
    ratio, rows = np.full((folds, 1), start), people @ sizes
    for _ in range(_MOST_ROUNDS):
        across = (between.reshape(folds, -1, width) @ contrast).reshape(folds, -1, width)
        plain, squares = products @ contrast, (across @ contrast)[..., 0]
        inverse_spread = 1 / (1 + sizes * ratio)
        shares = sizes * inverse_spread
        residual = (plain * contrast).sum(axis=(1, 2)) - (ratio * inverse_spread * squares).sum(1)
        fall = squares * inverse_spread**2 / residual[:, None]
        # Twice the log-likelihood's first and second derivatives in the ratio.
        slope = rows * fall.sum(axis=1) - (people * shares).sum(axis=1)
        bend = rows * (fall.sum(axis=1) ** 2 - 2 * (fall * shares).sum(axis=1))
        bend += (people * shares**2).sum(axis=1)
        ratio = np.clip(ratio - (slope / bend)[:, None], *reach)
        shrunk = (ratio / (1 + sizes * ratio))[:, None] @ across
        move = inverse @ (plain - shrunk.mT)[:, :-1]
        contrast[:, :-1] -= move
        settled = (np.abs(move).max(axis=(1, 2)) < _SETTLED) & (bend < 0)
        settled &= np.abs(slope / bend) < _SETTLED * 100 * start
        if (settled | np.isin(ratio[:, 0], reach)).all():
            break
    return np.where(settled[:, None], -contrast[:, :-1, 0], np.nan)


def _added(group: Places, z: Floats) -> Floats:
    columns = np.arange(len(group) + 1)
    return np.asarray(csr_array((np.ones(len(group)), group, columns)).T @ z)


def _add_products(sums: Floats, group: Places, z: Floats, weight: Floats) -> None:
    """Add each row's weight z z' to its group's matrix."""
    order = np.argsort(group, kind="stable")
    group, weight, flat = group[order], weight[order], sums.reshape(-1, *sums.shape[-2:])
    edges = [0, *(np.flatnonzero(np.diff(group)) + 1).tolist(), len(group)]
    for first, end in pairwise(edges):
        block = z.take(order[first:end], axis=0)  # small enough to stay in the processor's cache
        flat[group[first]] += (block * weight[first:end, None]).T @ block
