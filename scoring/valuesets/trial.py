"""A trial's visits: when they were due, and what each adds to its person's QALYs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scoring.valuesets.answers import Flags
from scoring.valuesets.formulas import Floats
from scoring.valuesets.qalys import PersonQalys, years_counted

Places = NDArray[np.intp]

#: A time, or a number of visits, is part of the trial's plan if this share of people have it.
_PLANNED = 0.1
#: Times are nominal, such as month 6, if this share of visits fall on planned ones.
_ON_TIME = 0.9


@dataclass(frozen=True)
class Trial:
    """The arrays have one entry a visit, and `person` gives its place among the people."""

    person: Places
    years: Floats
    dead: Flags

    @cached_property
    def size(self) -> int:
        return int(self.person.max()) + 1

    def _earliest(self, times: Floats) -> Floats:
        found = np.full(self.size, np.inf)
        np.fmin.at(found, self.person, times)
        return found

    @cached_property
    def starts(self) -> Floats:
        """Each person's baseline. If most share the file's first time, it is everyone's."""
        own = self._earliest(self.years)
        return np.full(self.size, own.min()) if np.mean(own == own.min()) > 0.5 else own

    @cached_property
    def since(self) -> Floats:
        """Each visit's years since its person's baseline."""
        return np.asarray((self.years - self.starts[self.person]).round(8))

    @cached_property
    def deaths(self) -> Floats:
        """Each person's years from baseline to death, and infinity for those who live."""
        return self._earliest(np.where(self.dead, self.since, np.nan))

    @cached_property
    def schedule(self) -> Floats:
        """The years since baseline at which visits were due.

        Where visits fall on any day, the first, the second and so on are each due at their median
        time among the people who had all of them.
        """
        living = np.isfinite(self.since) & ~self.dead
        if not living.any():
            return np.zeros(1)
        person, times = np.unique([self.person[living], self.since[living]], axis=1)
        distinct, counts = np.unique(times, return_counts=True)
        planned = counts >= max(2, _PLANNED * self.size)
        visits = np.bincount(person.astype(int))
        # In a large trial, the days around one visit are all common, but nobody has them all.
        if counts[planned].sum() >= _ON_TIME * len(times) and planned.sum() < 1.5 * visits.max():
            return np.asarray(distinct[planned])
        how_many = np.bincount(visits[visits > 0])
        full = np.flatnonzero(how_many >= min(_PLANNED * self.size, how_many.max()))[-1]
        theirs = times[visits[person.astype(int)] == full]
        return np.asarray(np.median(theirs.reshape(-1, full), axis=0))

    @cached_property
    def slot(self) -> Places:
        """For each visit, the place in `schedule` of the nearest time."""
        return np.searchsorted((self.schedule[1:] + self.schedule[:-1]) / 2, self.since)

    def baselines(self, results: Sequence[PersonQalys]) -> Places:
        """Each person's scored visit at baseline, or -1 if they have none or have no QALYs."""
        first = np.array([each.used[0] if each.used else -1 for each in results])
        return np.where((first >= 0) & (self.slot[first] == 0), first, -1)

    def followed_to_the_end(self, results: Sequence[PersonQalys]) -> Flags:
        """Whether each person's QALYs run to the last visit that was due, or to their death."""
        last = np.array([each.used[-1] if each.used else -1 for each in results])
        ended = self.dead[last] | (self.slot[last] == len(self.schedule) - 1)
        return np.asarray((last >= 0) & ended)

    def weights(self, results: Sequence[PersonQalys], discount: float) -> sparse.csr_array:
        """The matrix that takes the visits' utilities to each person's QALYs."""
        own_starts = self._earliest(self.years)
        visits = [visit for each in results for visit in each.used]
        counted = [
            share
            for start, each in zip(own_starts, results, strict=True)
            for share in years_counted((self.years[list(each.used)] - start).tolist(), discount)
        ]
        shape = (self.size, len(self.person))
        return sparse.csr_array((counted, (self.person[visits], visits)), shape)

    def at_each_time(self, utility: Floats) -> tuple[Floats, Flags]:
        """By person and scheduled time: the mean utility or NaN, and whether they were dead."""
        shape = (self.size, len(self.schedule))
        scored = np.isfinite(utility + self.since) & ~self.dead
        cells = np.ravel_multi_index((self.person[scored], self.slot[scored]), shape)
        totals, counts = (
            np.bincount(cells, each, np.prod(shape)).reshape(shape)
            for each in (utility[scored], None)
        )
        dead = (self.deaths[:, None] <= self.schedule + 1e-7) & (counts == 0)
        return np.where(counts > 0, totals / counts.clip(1), np.where(dead, 0.0, np.nan)), dead
