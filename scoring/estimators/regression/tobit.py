"""Normal errors, where a value at the bottom of the scale means "this or lower".

With c = 1 - the censoring point, sd = sd:residual and w the sampling weight, a value adds

    w log(normal density((y - m(s)) / sd) / sd)     if y < c
    w log(normal distribution((m(s) - c) / sd))     if y >= c

to the log likelihood. Options add the other parts of combined.py.
"""

from scoring.estimators.regression.base import regression_model
from scoring.estimators.regression.combined import Combined
from scoring.estimators.regression.parts import ALL_PARTS


class Tobit(Combined):
    censors = True


TOBIT = regression_model(
    Tobit,
    name="tobit",
    label="Tobit",
    summary="One loss an item, added up, allowing that values at the end of the scale may lie "
    "beyond it.",
    sentence="Maximum likelihood, with normal errors and censored values.",
    options=ALL_PARTS,
)
