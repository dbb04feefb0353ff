from collections.abc import Callable, Iterable
from typing import Literal

from elicitation.instruments import Instrument
from elicitation.methods.base import Result, StateSection, Task
from elicitation.methods.base.parts import Entry, Key, Text
from elicitation.methods.base.settings import Setting
from elicitation.methods.base.states import DURATION, STATES_FROM, listed
from elicitation.methods.board.section import BOARD, BoardSection
from elicitation.methods.rating.section import SECONDS_A_PLACING


class Ranking(StateSection, BoardSection):
    """A ranking gives no valuations. It warms up, and can decide the form of a later trade."""

    kind: Literal["ranking"]
    duration: Text = ""
    states_from: Key | None = None

    references = (STATES_FROM,)
    compares_with_dead = True
    states_a_task = None
    task_noun = "ranking"
    task_format = "One ranking a line, with commas between its states"

    @classmethod
    def own_settings(cls) -> Iterable[Setting]:
        return BOARD, DURATION, STATES_FROM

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
        how = "put into the order one at a time" if self.board else "by picking the best one left"
        return f"ranking of states, {how}{self.board_technique()}"
