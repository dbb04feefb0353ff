from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from pydantic import Field

from elicitation.instruments import Instrument
from elicitation.methods.base import Planning, Section, Task
from elicitation.methods.base.parts import Key
from elicitation.methods.base.section import first_tasks
from elicitation.methods.base.settings import Reference, Setting, Switch
from elicitation.notices import Notice, warning

_OF = Reference("of", "Of the earlier section", accepts=lambda section: section.one_value_a_task)
_BOARD = Switch(
    "board",
    "Cards can be moved as well as ticked",
    "For a moved card the respondent answers again, flags the value or keeps it. The first answer "
    "is stored.",
)
_SECONDS = 30


class Review(Section):
    """Shows an earlier section's states in the order of their values, to flag any that is wrong."""

    kind: Literal["review"]
    of: Key
    board: bool = Field(default=False, description="Cards can be moved as well as ticked")

    references = (_OF,)
    added_later = frozenset({"board"})
    recommended = {"board": True}

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterable[Setting]:
        return [_OF, _BOARD]

    @property
    def reviewed_section(self) -> str:
        return self.of

    @property
    def keeps_first_answers(self) -> bool:
        return self.board

    def plan_tasks(self, planning: Planning) -> Iterable[Task]:
        return [Task(self.name)]

    def shortfalls(self, plan: Sequence[Task]) -> Iterator[Notice]:
        if len({task.subjects for task in first_tasks(plan, self.of)}) < 2:
            yield warning(
                "too-few-to-review",
                f"The section “{self.name}” is not shown in some interviews, because “{self.of}” "
                "has fewer than two states in them.",
            )

    def estimated_seconds(self, task: Task) -> float:
        return _SECONDS

    def outline(self) -> str:
        return f"The values from “{self.of}”, in order"

    def technique(self) -> str:
        moves = "; a state could also be moved, and was then answered again, marked or kept"
        return f"a review of the answers in “{self.of}”, to mark any that is wrong" + (
            moves * self.board
        )
