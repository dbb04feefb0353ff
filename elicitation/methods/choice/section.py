from collections.abc import Callable, Iterable, Iterator
from typing import Literal

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import Result, Task
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.base.pairs import PairSection
from elicitation.methods.base.parts import Entry, Text
from elicitation.methods.base.settings import Setting
from elicitation.methods.base.states import DURATION, listed
from elicitation.methods.choice.lessons import choice_lessons

_SECONDS = 30


class Choice(PairSection):
    kind: Literal["choice"]
    duration: Text = ""

    teachable = True
    task_format = "One pair a line, with a comma between its two states"

    @classmethod
    def own_settings(cls) -> Iterable[Setting]:
        return [DURATION]

    def check_size(self, entry: Entry) -> None:
        if len(entry.states) != 2:
            raise ValueError(f"a choice is between two states, not {listed(entry)}")

    def estimated_seconds(self, task: Task) -> float:
        return _SECONDS

    def planned_results(
        self, task: Task, instrument: Instrument, value: Callable[[str], float]
    ) -> Iterator[Result]:
        """Both answers, since a logit cannot be fitted to choices that all go one way."""
        state, other = task.subjects
        for chosen in (0.0, 1.0):
            yield Result("choice", state, chosen, instrument.full, DEAD, other)

    def lessons(self, instrument: Instrument) -> list[Lesson]:
        return list(choice_lessons(self))

    def technique(self) -> str:
        return "choices between two states"
