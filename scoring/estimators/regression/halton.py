"""Standard normal draws from Halton sequences, with one prime base for each dimension."""

from functools import lru_cache
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from scoring.estimators.sums import Places
from scoring.valuesets.formulas import Floats

#: The first points of different bases rise together, so they are left out, as is usual.
SKIPPED = 100
_MIN_TABLE = 1000


def primes(number: int) -> list[int]:
    found = (n for n in count(2) if all(n % d for d in range(2, int(n**0.5) + 1)))
    return list(islice(found, number))


def normal_draws(people: Places, dimensions: int, draws: int) -> NDArray[np.float32]:
    """By person, dimension and draw. Person i takes the i-th run of `draws` points of a sequence.

    Single precision halves the memory, and its error is far below that of the simulation.
    """
    index = SKIPPED + people[:, None] * draws + np.arange(draws)
    found = np.empty((len(people), dimensions, draws), np.float32)
    for dimension, base in enumerate(primes(dimensions)):
        found[:, dimension] = ndtri(_radical_inverse(index, base))
    return found


def _radical_inverse(index: Places, base: int) -> Floats:
    """Each number's digits in this base, mirrored about the point: 6 is 110, and gives 0.011."""
    table = _first_points(base)
    index, digits = np.divmod(index, len(table))
    points, scale = table[digits], 1.0
    while index.any():
        index, digits = np.divmod(index, len(table))
        scale /= len(table)
        points += scale * table[digits]
    return points


@lru_cache(maxsize=128)
def _first_points(base: int) -> Floats:
    """The sequence up to a power of the base, so that several digits can be mirrored at once."""
    points = np.zeros(1)
    while len(points) < _MIN_TABLE:
        points = ((points[:, None] + np.arange(base)) / base).ravel()
    return points
