"""Sharing pairs among blocks, so that each respondent sees a bit of everything."""

import numpy as np
from numpy.typing import NDArray

from scoring.designs.space import Levels, Severity

_PASSES = 2


def deal(
    pairs: Levels, blocks: int, severity: Severity, rng: np.random.Generator
) -> NDArray[np.intp]:
    """Each pair's block, from 0.

    The pairs are dealt in order of severity, as cards are. Pairs of the same third then change
    places wherever that makes the blocks' counts of each level more alike.
    """
    block = np.empty(len(pairs), np.intp)
    block[np.argsort(severity.loss(pairs), kind="stable")] = np.arange(len(pairs)) % blocks
    third = severity.third(pairs)
    shown = np.hstack(
        [(pairs == level).sum(axis=1) for level in range(1, pairs.max() + 1)], dtype=float
    )
    shown -= shown.mean(axis=0)
    totals = np.array([shown[block == each].sum(axis=0) for each in range(blocks)])
    for at in np.tile(rng.permutation(len(pairs)), _PASSES * (blocks > 1)).tolist():
        others = np.flatnonzero((third == third[at]) & (block != block[at]))
        moved = shown[others] - shown[at]
        # Half the change in the sum of the squared totals, for a swap with each of the others.
        change = (moved * (totals[block[at]] - totals[block[others]] + moved)).sum(axis=1)
        if len(others) and change[best := change.argmin()] < -1e-9:
            other = others[best]
            totals[block[at]] += moved[best]
            totals[block[other]] -= moved[best]
            block[at], block[other] = block[other], block[at]
    return block
