from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Literal

from elicitation.instruments import Instrument
from elicitation.methods.base import Planning, Section, Task
from elicitation.methods.base.parts import Key
from elicitation.methods.base.settings import Reference, Setting
from elicitation.notices import Notice, warning

_OF = Reference(
    "of",
    "Teaches the tasks of",
    "Put the tutorial before that section, and before any practice.",
    accepts=lambda section: section.has_lessons,
    earlier_only=False,
)
# About seven screens. Like all practice, it is then counted at half the usual pace.
_SECONDS = 70


class Tutorial(Section):
    """Each lesson is a real screen of the section that it teaches, with an example state."""

    kind: Literal["tutorial"]
    of: Key

    references = (_OF,)
    accessory = True

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterator[Setting]:
        yield _OF

    @property
    def is_practice(self) -> bool:
        return True

    @property
    def column(self) -> str:
        """The column that holds the result of its check of understanding."""
        return f"{self.name.replace('-', '_')}_check"

    def attribute_labels(self) -> dict[str, str]:
        return {
            self.column: f"Check of understanding in “{self.name}”: passed, second try or failed"
        }

    def plan_tasks(self, planning: Planning) -> Iterator[Task]:
        yield Task(self.name)

    def shortfalls(self, plan: Sequence[Task]) -> Iterator[Notice]:
        before = takewhile(lambda task: task.section != self.name, plan)
        if any(task.section == self.of for task in before):
            yield warning(
                "tutorial-too-late",
                f"The tutorial “{self.name}” comes after “{self.of}”. Move it before the tasks "
                "that it teaches.",
            )

    def estimated_seconds(self, task: Task) -> float:
        return _SECONDS

    def outline(self) -> str:
        return f"A guided example of “{self.of}”, with a check of understanding"

    def technique(self) -> str:
        return (
            f"a guided example of the tasks of “{self.of}”, with a check of understanding in which "
            "a wrong answer was asked once more"
        )
