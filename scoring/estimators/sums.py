"""Valuations as numbered cells, so that any reweighting of respondents is a few sums."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from elicitation.notices import Notice, remark
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize_sorted
from scoring.valuesets.formulas import Floats

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

_MAX_FOLDS = 300


def folds(states: int, limit: int | None = None) -> Places:
    """The cross-validation fold of each state: one of its own, unless there are very many."""
    return np.arange(states) % (limit or _MAX_FOLDS)


def fold_notices(fold: Places) -> tuple[Notice, ...]:
    """Say so if states were left out in groups."""
    count = int(fold.max(initial=-1)) + 1
    text = (
        f"For the left-out error, the {len(fold):,} states were left out in {count} groups, and "
        "not one at a time."
    )
    return (remark("states-left-out-in-groups", text),) if count < len(fold) else ()


@dataclass(frozen=True)
class Values:
    """Rows of values. `state` and `person` are each row's places in `states` and respondents."""

    states: list[str]
    state: Places
    person: Places
    value: Floats
    weight: Floats

    @classmethod
    def of(cls, rows: Valuations, person: Places, which: Mask) -> Self:
        states, state = factorize_sorted(rows.state[which])
        return cls(states, state, person[which], rows.value[which], rows.weight[which])

    def by_state(self, terms: Floats) -> Floats:
        return np.bincount(self.state, terms, len(self.states)).astype(float)

    def weights(self, counts: Floats) -> Floats:
        return self.weight * counts[self.person]

    def sizes(self) -> Places:
        return np.bincount(self.state, minlength=len(self.states))

    def means(self, counts: Floats) -> Floats:
        """Each state's weighted mean; NaN where nobody who is counted valued it."""
        weight = self.weights(counts)
        with np.errstate(invalid="ignore"):
            return self.by_state(weight * self.value) / self.by_state(weight)

    def standard_errors(self) -> tuple[Floats, Places]:
        """Of each state's mean, with respondents as the independent units; and their number."""
        people = int(self.person.max()) + 1
        deviation = self.value - self.means(np.ones(people))[self.state]
        cells, cell = np.unique(self.state * people + self.person, return_inverse=True)
        squares = np.bincount(cells // people, np.bincount(cell, self.weight * deviation) ** 2)
        n = np.bincount(cells // people)
        inflation = np.divide(n, n - 1, out=np.full(len(n), np.nan), where=n > 1)
        return np.sqrt(inflation * squares) / self.by_state(self.weight), n
