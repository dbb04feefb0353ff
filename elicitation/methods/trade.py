"""Time trade-off and standard gamble: what each offer shows, and what it is worth.

The two differ only in what is shared out: time, or chances in 100.
"""

from dataclasses import dataclass, replace
from typing import Literal

from elicitation.instruments import DEAD
from elicitation.methods.search import Found, Grid, Point

Form = Literal["state-first", "health-first", "lead-time", "gamble", "none"]
Option = tuple[tuple[str, int], ...]
"""States with their share of the time, in order, or of the chances."""


@dataclass(frozen=True, slots=True)
class Trade:
    """One state against two anchors. `whole`, `step` and `lead` are in the same unit.

    `steps_below` ends the worse-than-dead form early, after that many steps.
    """

    state: str
    upper: str
    lower: str
    whole: int
    step: int
    form: Form = "none"
    lead: int = 0
    begin_worse: bool = False
    steps_below: int | None = None
    way_back: bool = False

    @property
    def grid(self) -> Grid:
        top = self.whole // self.step
        if self.lower != DEAD or self.form == "none":
            return Grid(top)
        below = self.lead // self.step if self.form == "lead-time" else top - 1
        return Grid(top, -min(below, self.steps_below or below), self.begin_worse, self.way_back)

    @property
    def floor(self) -> float:
        """The lowest raw value that the task can reach."""
        return self.value(self.grid.bottom)

    def value(self, position: float) -> float:
        """The raw value of a respondent who is indifferent at this position."""
        amount = position * self.step
        if position >= 0 or self.form == "lead-time":
            return amount / self.whole
        return amount / (self.whole + amount)

    def position(self, value: float) -> float:
        """The inverse of `value`; it may lie off the grid."""
        top = self.whole / self.step
        if value >= 0 or self.form in ("lead-time", "none"):
            return value * top
        return top * (1 / (1 - value) - 1)

    def options(self, point: Point) -> tuple[Option, Option]:
        """Options A and B at this offer."""
        amount = abs(point.position) * self.step
        rest = self.whole - amount
        if not point.worse:
            a, b = [(self.upper, amount), (self.lower, rest)], [(self.state, self.whole)]
        elif self.form == "lead-time":
            a = [(self.upper, self.lead - amount), (DEAD, self.whole + amount)]
            b = [(self.upper, self.lead), (self.state, self.whole)]
        else:
            a, b = [(DEAD, self.whole)], [(self.upper, amount), (self.state, rest)]
            if self.form == "state-first":
                b.reverse()
        return tuple(part for part in a if part[1]), tuple(part for part in b if part[1])

    def amount(self, found: Found) -> int:
        """The middle of a final bracket in whole units of time or chance, negative below dead."""
        return (found.low + found.high) * self.step // 2

    def equal_options(self, found: Found) -> tuple[Option, Option]:
        """Options A and B in the middle of a final bracket, which may lie between two offers."""
        amount = self.amount(found)
        return replace(self, step=1).options(Point(amount, worse=amount < 0))
