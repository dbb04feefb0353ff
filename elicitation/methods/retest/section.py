from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import Field

from elicitation.instruments import Instrument
from elicitation.methods.base import Planning, Section, Task
from elicitation.methods.base.parts import Key
from elicitation.methods.base.section import counted, first_tasks
from elicitation.methods.base.settings import Count, Reference, Setting
from elicitation.notices import Notice, warning

_OF = Reference("of", "Of the earlier section", accepts=lambda section: section.retestable)


class Retest(Section):
    """Repeats tasks drawn from an earlier section, looking just as they did there."""

    kind: Literal["retest"]
    of: Key
    count: int = Field(default=1, ge=1)

    references = (_OF,)

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterator[Setting]:
        yield _OF
        yield Count("count", "How many tasks")

    def plan_tasks(self, planning: Planning) -> Iterator[Task]:
        """The tasks keep the name of the earlier section, which therefore plays and times them."""
        first = first_tasks(planning.earlier, self.of)
        for task in planning.rng.sample(first, min(self.count, len(first))):
            yield task._replace(repeat=True)

    def shortfalls(self, plan: Sequence[Task]) -> Iterator[Notice]:
        if (count := len(first_tasks(plan, self.of))) < self.count:
            yield warning(
                "too-few-to-retest",
                f"The section “{self.name}” repeats {counted(self.count, 'task')} of “{self.of}”, "
                f"which has {count} in some interviews. No task is repeated twice.",
            )

    def estimated_seconds(self, task: Task) -> float:
        return 0

    def outline(self) -> str:
        return f"{counted(self.count, 'task')} from “{self.of}”, asked again"

    def technique(self) -> str:
        return f"{counted(self.count, 'task')} of “{self.of}” again, never fitted"
