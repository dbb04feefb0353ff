from collections.abc import Callable, Iterable
from typing import Literal

from pydantic import Field

from elicitation.instruments import Instrument
from elicitation.methods.base import Result, StateSection, Task
from elicitation.methods.base.checks import QUERIES
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.base.parts import Entry, Key, Text
from elicitation.methods.base.settings import Setting, Switch
from elicitation.methods.base.states import DURATION, STATES_FROM, listed
from elicitation.methods.board.section import BOARD, BoardSection
from elicitation.methods.ranking.lessons import ranking_lessons
from elicitation.methods.rating.section import SECONDS_A_PLACING

_ONE_SCREEN = Switch(
    "one_screen",
    "All the cards are on one screen, where any can be moved",
    "Otherwise they come one at a time. The query and a tutorial need this.",
)

#: What came of a ranking's query. A section of several rankings reports the last that applies.
NOT_QUERIED, KEPT, CHANGED = QUERY_OUTCOMES = ("none", "kept", "changed")


class Ranking(StateSection, BoardSection):
    """A ranking gives no valuations. It warms up, and can decide the form of a later trade."""

    kind: Literal["ranking"]
    duration: Text = ""
    states_from: Key | None = None
    one_screen: bool = Field(default=False, description="All the cards are ordered on one board")
    queries: bool = Field(default=False, description="Query an order that looks like a slip")

    references = (STATES_FROM,)
    added_later = frozenset({"one_screen", "queries"})
    recommended = {"one_screen": True, "queries": True}
    teachable = True
    compares_with_dead = True
    states_a_task = None
    task_noun = "ranking"
    task_format = "One ranking a line, with commas between its states"

    @classmethod
    def own_settings(cls) -> Iterable[Setting]:
        return _ONE_SCREEN, QUERIES, BOARD, DURATION, STATES_FROM

    def check(self, instrument: Instrument) -> None:
        if self.queries and not self.one_screen:
            raise ValueError(
                "a ranking is queried only with all its cards on one screen; turn that on "
                "(one_screen), or turn the queries off"
            )
        super().check(instrument)

    @property
    def has_lessons(self) -> bool:
        return self.one_screen

    def lessons(self, instrument: Instrument) -> list[Lesson]:
        return list(ranking_lessons(self, instrument))

    @property
    def query_column(self) -> str:
        return f"{self.name.replace('-', '_')}_query"

    def attribute_labels(self) -> dict[str, str]:
        label = f"Query of the order in “{self.name}”: none, kept or changed"
        return super().attribute_labels() | ({self.query_column: label} if self.queries else {})

    def check_size(self, entry: Entry) -> None:
        if len(entry.states) < 2 and not self.states_from:
            raise ValueError(f"a ranking needs two or more states, not just {listed(entry)}")

    def estimated_seconds(self, task: Task) -> float:
        return SECONDS_A_PLACING * len(task.subjects)

    def planned_results(
        self, task: Task, instrument: Instrument, value: Callable[[str], float]
    ) -> Iterable[Result]:
        return ()

    def technique(self) -> str:
        if self.one_screen:
            queried = (
                "; an order in which no card was moved, or with dead above full health or a state "
                "above a logically better one, was queried once and could be kept"
            )
            dealt = "random" if self.shuffle else "a fixed"
            how = f"all shown at once in {dealt} order and then rearranged"
            return f"ranking of states, {how}{queried * self.queries}"
        how = "put into the order one at a time" if self.board else "by picking the best one left"
        return f"ranking of states, {how}{self.board_technique()}"
