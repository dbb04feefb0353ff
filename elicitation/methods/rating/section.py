from collections.abc import Callable, Iterator
from typing import Literal, assert_never

from pydantic import Field

from elicitation.instruments import BEST_IMAGINABLE, WORST_IMAGINABLE, Instrument
from elicitation.methods.base import AnchoredSection, Result, Task
from elicitation.methods.base.checks import QUERIES
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.base.parts import Entry, Key, Text
from elicitation.methods.base.settings import Menu, Setting
from elicitation.methods.base.states import DURATION, STATES_FROM
from elicitation.methods.board.section import BOARD, BoardSection
from elicitation.methods.rating.lessons import rating_lessons

SECONDS_A_PLACING = 15


class Rating(AnchoredSection, BoardSection):
    """An entry is one scale. With imaginable `ends`, the anchors are rated on it too.

    "open-below" keeps the upper anchor at the top, and leaves room below the lower one.
    """

    kind: Literal["rating"]
    ends: Literal["anchors", "imaginable", "open-below"] = "anchors"
    duration: Text = Field(default="", description="A sentence on how long the states last")
    states_from: Key | None = Field(default=None, description="Add that section's states")
    queries: bool = Field(default=False, description="Query answers that look like slips")

    references = (STATES_FROM,)
    added_later = frozenset({"queries"})
    recommended = {"queries": True}
    always_written = frozenset({"ends"})
    retestable = True
    teachable = True
    compares_with_dead = True
    states_a_task = None
    task_noun = "scale"
    task_format = "One scale a line, with commas between its states"

    @classmethod
    def own_settings(cls) -> Iterator[Setting]:
        ends = (
            ("anchors", "The two anchors"),
            ("open-below", "The upper anchor and the worst imaginable; the lower anchor is rated"),
            ("imaginable", "Best and worst imaginable health; the anchors are rated too"),
        )
        yield Menu("ends", "The ends of the scale", choices=ends)
        yield BOARD
        yield QUERIES
        yield DURATION
        yield STATES_FROM

    def scale_ends(self, task: Task) -> tuple[str, str]:
        """The states that stand at 100 and at 0."""
        match self.ends:
            case "anchors":
                return task.upper, task.lower
            case "open-below":
                return task.upper, WORST_IMAGINABLE
            case "imaginable":
                return BEST_IMAGINABLE, WORST_IMAGINABLE
            case _:
                assert_never(self.ends)

    def task_for(self, entry: Entry, states: tuple[str, ...], instrument: Instrument) -> Task:
        task = super().task_for(entry, states, instrument)
        ends = self.scale_ends(task)
        rated = (state for state in (task.upper, *states, task.lower) if state not in ends)
        return task._replace(subjects=tuple(rated))

    def estimated_seconds(self, task: Task) -> float:
        return SECONDS_A_PLACING * len(task.subjects)

    def planned_results(
        self, task: Task, instrument: Instrument, value: Callable[[str], float]
    ) -> Iterator[Result]:
        for state in task.subjects:
            if state not in (task.upper, task.lower):
                yield Result("rating", state, value(state), task.upper, task.lower)

    @property
    def keeps_first_answers(self) -> bool:
        return self.board or self.queries

    def lessons(self, instrument: Instrument) -> list[Lesson]:
        return list(rating_lessons(self, instrument))

    def technique(self) -> str:
        imaginable = self.ends == "imaginable"
        ends = "the best and worst imaginable health" if imaginable else "two anchor states"
        queried = (
            "; anchors that were reversed or alike, or else a state above a logically better one, "
            "were queried once and could be kept"
        )
        checks = self.board_technique() + queried * self.queries
        return f"rating on a scale from 0 to 100, between {ends}{checks}"
