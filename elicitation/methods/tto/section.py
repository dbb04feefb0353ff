import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, Self, assert_never

from pydantic import Field, model_validator

from elicitation.methods.base.parts import Label
from elicitation.methods.base.settings import Line, Number, Setting
from elicitation.methods.durations import Clock, clock
from elicitation.methods.trading.section import NOT_ASKED, Terms, TradeSection

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording

MAX_STEPS = 10_000
HORIZON = Line(
    "horizon", "Time in the state", "Such as 10 years, 6 months or 30 days.", required=True
)
STEP = Line("step", "Smallest step", "Such as 6 months, 2 weeks or 1 day.", required=True)
FORMS = (
    ("lead-time", "Lead time: healthy years come first in both lives"),
    ("state-first", "The state, then full health, against dying now (AQoL)"),
    ("health-first", "Full health, then the state, against dying now (Torrance)"),
    NOT_ASKED,
)
# In these forms the values fall ever faster, down to minus the number of steps.
_OPEN_ENDED_FORMS = ("state-first", "health-first")


class Tto(TradeSection):
    kind: Literal["tto"]
    horizon: Label = "10 years"
    step: Label = "3 months"
    worse_than_dead: Literal["state-first", "health-first", "lead-time", "none"] = "lead-time"
    lead: Label | None = Field(default=None, description="The horizon, unless given")
    floor: float | None = Field(default=None, lt=0, description="The lowest raw value offered")

    always_written = TradeSection.always_written | {"horizon"}
    added_later = frozenset({"floor"})

    @property
    def clock(self) -> Clock:
        return clock(self.horizon, self.step, self.lead or self.horizon)

    @property
    def terms(self) -> Terms:
        time, form, below = self.clock, self.worse_than_dead, self._steps_below()
        return Terms("tto", time.base, time.horizon, time.step, form, time.lead, below)

    @property
    def time_horizon(self) -> str:
        return self.horizon

    def _steps_below(self) -> int | None:
        """The most steps of full health, t of T, at which the value -t / (T - t) is in bounds."""
        if self.floor is None:
            return None
        steps = self.clock.horizon // self.clock.step
        # Rounding keeps a floor that lies on the grid from being missed by a float's error.
        return math.floor(round(steps * (self.floor / (self.floor - 1)), 9))

    @model_validator(mode="after")
    def _check(self) -> Self:
        time = self.clock
        if not 2 <= time.horizon // time.step <= MAX_STEPS or time.lead > time.step * MAX_STEPS:
            raise ValueError(f"choose a step that gives from 2 to {MAX_STEPS} steps")
        if self.lead and self.worse_than_dead != "lead-time":
            raise ValueError("only the lead-time form uses a lead time; remove it")
        if self.floor is not None and self.worse_than_dead not in _OPEN_ENDED_FORMS:
            raise ValueError("only the state-first and health-first forms use a floor; remove it")
        if self._steps_below() == 0:
            raise ValueError("the floor leaves no step below dead; lower it, or use a smaller step")
        return self

    def in_words(self, amount: float, words: "Wording") -> str:
        return words.duration(self.clock.parts(amount))

    @classmethod
    def own_settings(cls) -> Iterator[Setting]:
        yield HORIZON
        yield STEP
        yield from cls.search_settings(FORMS)
        about = "Blank for as long as the time in the state."
        yield Line("lead", "Lead time", about, only_if=("worse_than_dead", ("lead-time",)))
        about = "Such as -1. The offers stop there. Blank to go on to the last step."
        yield Number(
            "floor", "Lowest value offered", about, only_if=("worse_than_dead", _OPEN_ENDED_FORMS)
        )

    def outline(self) -> str:
        return self.outline_with(f"{self.horizon} in steps of {self.step}")

    def technique(self) -> str:
        search = self.search_technique(self._below_dead())
        return f"time trade-off over {self.horizon}, in steps of {self.step}, {search}"

    def _below_dead(self) -> str | None:
        floor = "" if self.floor is None else f", with no offer below a raw value of {self.floor:g}"
        match self.worse_than_dead:
            case "state-first":
                return f"by a life of the state and then full health, against dying now{floor}"
            case "health-first":
                return f"by a life of full health and then the state, against dying now{floor}"
            case "lead-time":
                return f"with a lead time in full health of {self.lead or self.horizon}"
            case "none":
                return None
            case _:
                assert_never(self.worse_than_dead)
