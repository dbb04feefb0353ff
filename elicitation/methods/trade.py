"""Time trade-off and standard gamble: what each offer shows, and what it is worth.

The two differ only in what is shared out: time, or chances in 100.
"""

from dataclasses import dataclass
from typing import Literal

from elicitation.instruments import DEAD
from elicitation.methods.search import Found, Grid, Point

Form = Literal["state-first", "health-first", "lead-time", "gamble", "none"]
Option = tuple[tuple[str, float], ...]
"""States with their share of the time, in order, or of the chances.

A share is a whole number, except in a read-back, which can end halfway between two offers.
"""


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
        return self.options_at(abs(point.position) * self.step, worse=point.worse)

    def options_at(self, amount: float, *, worse: bool) -> tuple[Option, Option]:
        """Options A and B, where this much time or chance is at stake."""
        rest = self.whole - amount
        a: list[tuple[str, float]]
        b: list[tuple[str, float]]
        if not worse:
            a, b = [(self.upper, amount), (self.lower, rest)], [(self.state, self.whole)]
        elif self.form == "lead-time":
            a = [(self.upper, self.lead - amount), (DEAD, self.whole + amount)]
            b = [(self.upper, self.lead), (self.state, self.whole)]
        else:
            a, b = [(DEAD, self.whole)], [(self.upper, amount), (self.state, rest)]
            if self.form == "state-first":
                b.reverse()
        return tuple(part for part in a if part[1]), tuple(part for part in b if part[1])

    def amount(self, value: float) -> float:
        """The time or chance that gives the raw value of a finished search, negative below dead.

        It is a whole number of units, or lies halfway between two.
        """
        halves = round(2 * self.position(value) * self.step)
        return halves / 2 if halves % 2 else halves // 2

    def equal_options(self, found: Found) -> tuple[Option, Option]:
        """Options A and B at the end of a search, in the whole units in which offers are stored."""
        amount = (found.low + found.high) * self.step // 2
        return self.options_at(abs(amount), worse=amount < 0)
