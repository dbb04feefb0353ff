"""The mean width to expect after more interviews, and the number that would meet a goal.

    width(n)^2 = floor^2 + (present width^2 - floor^2) * shrinkage(n),  for each judged state.

The shrinkage is the present number of interviews over n. A regression's takes account of the tasks
that the next respondents will get, which may tell more than those so far did.
"""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from elicitation.protocols import Protocol
from scoring.steering.expected import Expected, why_not
from scoring.steering.measure import Measured
from scoring.valuesets.formulas import Floats

#: A smaller sample may give narrow intervals by luck, so it never meets a goal.
MIN_INTERVIEWS = 30
MAX_INTERVIEWS = 100_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """The interviews so far count towards the total, unless they are a `pilot`'s."""

    measured: Measured
    expected: Expected | None
    protocol: Protocol
    pilot: bool = False

    @classmethod
    def of(cls, measured: Measured, protocol: Protocol, *, pilot: bool = False) -> Self:
        expected = None if why_not(measured.options) else Expected(measured)
        return cls(measured, expected, protocol, pilot)

    @property
    def start(self) -> int:
        return 0 if self.pilot else self.measured.interviews

    @cached_property
    def _added(self) -> Floats | None:
        return self.expected.per_interview(self.protocol) if self.expected else None

    @cached_property
    def _present(self) -> Floats | None:
        if self.expected is None or self._added is None:
            return None
        variances = self.expected.variances(self.expected.collected)
        return variances if np.isfinite(variances).all() else None

    def _shrinkage(self, total: int) -> Floats | float:
        if self.expected is None or self._added is None or self._present is None:
            return self.measured.interviews / total
        sums = self.expected.collected * (not self.pilot) + (total - self.start) * self._added
        return self.expected.variances(sums) / self._present

    def width(self, total: int) -> float:
        """With this many interviews in all."""
        floors = self.measured.floors**2
        shrunk = (self.measured.widths**2 - floors) * self._shrinkage(total)
        return float(np.sqrt(floors + shrunk).mean())

    def total_for(self, width: float) -> int | None:
        """The interviews in all at which the mean width falls to this, or None if it never does."""
        totals = range(max(self.start, MIN_INTERVIEWS), max(MAX_INTERVIEWS, self.start) + 1)
        place = bisect_left(totals, True, key=lambda total: self.width(total) <= width)
        return totals[place] if place < len(totals) else None
