"""What a life of t years is worth at a yearly rate of discount r: D(t) = (1 - exp(-r t)) / r."""

from math import factorial

import numpy as np

from scoring.valuesets.formulas import Floats

#: A rate is estimated only from lives of at least this many different lengths.
DURATIONS_FOR_A_RATE = 3
# Where r t is smaller than this, the closed forms lose their digits, and a series is exact.
_SMALL = 0.1
_TERMS = 12


def discounted_years(years: Floats, rate: float) -> tuple[Floats, Floats, Floats]:
    """D(t), and its first and second derivatives in the rate. At a rate of 0, D(t) is t."""
    x = rate * years
    small = np.abs(x) < _SMALL
    safe = np.where(small, 1.0, x)
    found, moment = [], np.zeros_like(x)
    # The n-th moment is the integral of u^n exp(-x u) over u from 0 to 1.
    for n in range(3):
        moment = ((n * moment if n else 1) - np.exp(-safe)) / safe
        series = sum((-x) ** k / (factorial(k) * (n + k + 1)) for k in range(_TERMS))
        found.append(years * (-years) ** n * np.where(small, series, moment))
    return found[0], found[1], found[2]
