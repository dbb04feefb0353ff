"""Valuations reduced to each respondent's sums, by state, anchors and kind of task."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from elicitation.instruments import BEST_IMAGINABLE, Instrument
from elicitation.valuations import Method, Valuations
from elicitation.valuations.table import factorize
from scoring.valuesets.formulas import Floats

METHODS: frozenset[Method] = frozenset({"tto", "sg", "rating"})

# The kinds of task. TTO and gambles give utilities; ratings may need a power to become such.
TRADED, RATED = 0, 1
Kinds = tuple[int, ...]
BOTH: Kinds = (TRADED, RATED)


class Cell(NamedTuple):
    state: str
    upper: str
    lower: str


@dataclass(frozen=True)
class Means:
    """Mean losses (1 - value) and the weight behind each, by kind, cell and refit.

    A mean with no weight behind it is 0.
    """

    loss: Floats
    weight: Floats


class Cells:
    """`cell` is each row's place in `keys`, and `slot` its place in `sizes` once flattened."""

    def __init__(self, instrument: Instrument, rows: Valuations) -> None:
        self.respondents, self._person = factorize(rows.respondent)
        columns = [
            np.where(column == BEST_IMAGINABLE, instrument.full, column).tolist()
            for column in (rows.state, rows.upper, rows.lower)
        ]
        triples = list(zip(*columns, strict=True))
        self.keys = [Cell(*triple) for triple in sorted(set(triples))]
        places: dict[tuple[str, ...], int] = {key: i for i, key in enumerate(self.keys)}
        self.cell = np.array([places[triple] for triple in triples], dtype=np.intp)
        self.slot = slot = self.cell + len(self.keys) * (rows.method == "rating")
        shape = (2 * len(self.keys), len(self.respondents))
        self.sizes = np.bincount(slot, minlength=shape[0]).reshape(2, -1)
        self._weights = sparse.csr_array((rows.weight, (slot, self._person)), shape)
        self._losses = sparse.csr_array(
            (rows.weight * (1 - rows.value), (slot, self._person)), shape
        )

    def means(self, counts: Floats) -> Means:
        """The group's means, for each row of counts of the respondents."""
        return self._divide(
            *(np.asarray(sums @ counts.T) for sums in (self._losses, self._weights))
        )

    def overall(self) -> Means:
        return self.means(np.ones((1, len(self.respondents))))

    def by_respondent(self) -> Means:
        return self._divide(self._losses.toarray(), self._weights.toarray())

    def sampling_weights(self) -> Floats:
        return np.asarray(self._weights.sum(axis=0) / np.bincount(self._person))

    def respondents_in(self, cells: list[int]) -> int:
        return len(np.unique(self._person[np.isin(self.cell, cells)]))

    def standard_error(self, kind: int, cell: int) -> float:
        """Of one mean, with respondents as the units; NaN with fewer than two of them."""
        slot = [kind * len(self.keys) + cell]
        weights, losses = self._weights[slot].toarray(), self._losses[slot].toarray()
        if (people := np.count_nonzero(weights)) < 2:
            return np.nan
        residuals = (losses - weights * losses.sum() / weights.sum()) / weights.sum()
        return float(np.sqrt((residuals**2).sum() * people / (people - 1)))

    def _divide(self, losses: Floats, weights: Floats) -> Means:
        shape = (2, len(self.keys), weights.shape[-1])
        loss = np.divide(losses, weights, out=np.zeros(weights.shape), where=weights > 0)
        return Means(loss.reshape(shape), weights.reshape(shape))
