from collections.abc import Callable, Iterator
from typing import Literal

from pydantic import Field

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import Result, StateSection, Task
from elicitation.methods.base.settings import Count, Setting, Switch


class OpenTto(StateSection):
    kind: Literal["open-tto"]
    years: int = Field(default=10, ge=1)
    read_back: bool = False

    retestable = True
    one_value_a_task = True

    @classmethod
    def own_settings(cls) -> Iterator[Setting]:
        yield Count("years", "Years in the state")
        yield Switch("read_back", "Read each answer back", group="details")

    def estimated_seconds(self, task: Task) -> float:
        return 45

    def planned_results(
        self, task: Task, instrument: Instrument, value: Callable[[str], float]
    ) -> Iterator[Result]:
        (state,) = task.subjects
        yield Result("tto", state, value(state), instrument.full, DEAD)

    def technique(self) -> str:
        return f"open-ended time trade-off over {self.years} years"
