from collections.abc import Iterator
from typing import Literal, Self, assert_never

from pydantic import Field, model_validator

from elicitation.methods.base.parts import Label
from elicitation.methods.base.settings import Line, Setting
from elicitation.methods.durations import Clock, clock
from elicitation.methods.trading.section import NOT_ASKED, Terms, TradeSection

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


class Tto(TradeSection):
    kind: Literal["tto"]
    horizon: Label = "10 years"
    step: Label = "3 months"
    worse_than_dead: Literal["state-first", "health-first", "lead-time", "none"] = "lead-time"
    lead: Label | None = Field(default=None, description="The horizon, unless given")

    always_written = TradeSection.always_written | {"horizon"}

    @property
    def clock(self) -> Clock:
        return clock(self.horizon, self.step, self.lead or self.horizon)

    @property
    def terms(self) -> Terms:
        time = self.clock
        return Terms("tto", time.base, time.horizon, time.step, self.worse_than_dead, time.lead)

    @model_validator(mode="after")
    def _check(self) -> Self:
        time = self.clock
        if not 2 <= time.horizon // time.step <= MAX_STEPS or time.lead > time.step * MAX_STEPS:
            raise ValueError(f"choose a step that gives from 2 to {MAX_STEPS} steps")
        if self.lead and self.worse_than_dead != "lead-time":
            raise ValueError("only the lead-time form uses a lead time; remove it")
        return self

    @classmethod
    def own_settings(cls) -> Iterator[Setting]:
        yield HORIZON
        yield STEP
        yield from cls.search_settings(FORMS)
        about = "Blank for as long as the time in the state."
        yield Line("lead", "Lead time", about, only_if=("worse_than_dead", ("lead-time",)))

    def outline(self) -> str:
        return self.outline_with(f"{self.horizon} in steps of {self.step}")

    def technique(self) -> str:
        search = self.search_technique(self._below_dead())
        return f"time trade-off over {self.horizon}, in steps of {self.step}, {search}"

    def _below_dead(self) -> str | None:
        match self.worse_than_dead:
            case "state-first":
                return "by a life of the state and then full health, against dying now"
            case "health-first":
                return "by a life of full health and then the state, against dying now"
            case "lead-time":
                return f"with a lead time in full health of {self.lead or self.horizon}"
            case "none":
                return None
            case _:
                assert_never(self.worse_than_dead)
