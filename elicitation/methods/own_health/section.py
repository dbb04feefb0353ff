from collections.abc import Iterator
from typing import Literal

from elicitation.instruments import Instrument
from elicitation.methods.base import Planning, Section, Task
from elicitation.methods.base.settings import Setting, Switch
from elicitation.methods.questions.section import SECONDS_A_QUESTION
from elicitation.methods.rating.section import SECONDS_A_PLACING

# The columns of its answers in exports.
OWN_HEALTH = "own_health"
OWN_HEALTH_RATING = "own_health_rating"


class OwnHealth(Section):
    """The respondent picks their level of each item, rates their health, or both."""

    kind: Literal["own-health"]
    describe: bool = True
    rate: bool = True

    background = True

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterator[Setting]:
        yield Switch("describe", "They pick their level of each item")
        yield Switch("rate", "They rate their health from 0 to 100")

    def plan_tasks(self, planning: Planning) -> Iterator[Task]:
        items = planning.instrument.items if self.describe else ()
        yield Task(self.name, tuple(item.name for item in items))

    def estimated_seconds(self, task: Task) -> float:
        return SECONDS_A_QUESTION * len(task.subjects) + SECONDS_A_PLACING * self.rate

    def outline(self) -> str:
        return self.text

    def technique(self) -> None:
        return None
