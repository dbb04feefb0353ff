from collections.abc import Callable, Iterable, Iterator
from typing import Literal

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import Planning, Result, Task
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.base.settings import Setting
from elicitation.methods.board.section import BOARD, BoardSection
from elicitation.methods.importance.lessons import importance_lessons
from elicitation.methods.rating.section import SECONDS_A_PLACING


class Importance(BoardSection):
    kind: Literal["importance"]

    elicits = True
    retestable = True
    teachable = True

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterable[Setting]:
        return [BOARD]

    def check(self, instrument: Instrument) -> None:
        if len(instrument.dimensions) < 2:
            raise ValueError("importance needs an instrument with two or more dimensions")

    def plan_tasks(self, planning: Planning) -> Iterator[Task]:
        dimensions = list(planning.instrument.dimensions)
        yield Task(self.name, tuple(planning.rng.sample(dimensions, len(dimensions))))

    def estimated_seconds(self, task: Task) -> float:
        return SECONDS_A_PLACING * len(task.subjects)

    def planned_results(
        self, task: Task, instrument: Instrument, value: Callable[[str], float]
    ) -> Iterable[Result]:
        return [Result("importance", name, 1.0, instrument.full, DEAD) for name in task.subjects]

    def outline(self) -> str:
        return self.text

    def lessons(self, instrument: Instrument) -> list[Lesson]:
        return list(importance_lessons(self, instrument))

    def technique(self) -> str:
        return f"rating of each dimension's importance{self.board_technique()}"
