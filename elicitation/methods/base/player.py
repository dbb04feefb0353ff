"""One task in progress."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from elicitation.instruments import Instrument
from elicitation.methods.base.offers import Choice, Offer, Result
from elicitation.methods.base.section import Section
from elicitation.notices import Notice

if TYPE_CHECKING:
    from elicitation.protocols import Sitting

S_co = TypeVar("S_co", bound=Section, covariant=True)


class Player(ABC, Generic[S_co]):
    """A task with the choices made in it so far. `number` is its place in the plan, from 0.

    An interview is replayed from its choices, so what a player offers for a stored section must
    never change. A new step needs a new field, which is off in the sections stored before it.
    """

    def __init__(
        self, sitting: "Sitting", number: int, section: S_co, choices: Sequence[Choice]
    ) -> None:
        self.sitting = sitting
        self.number = number
        self.section = section
        self.choices = choices
        self.task = sitting.plan[number]

    @property
    def instrument(self) -> Instrument:
        return self.sitting.protocol.instrument

    @abstractmethod
    def offer(self) -> Offer | None:
        """None once the task is done."""

    @abstractmethod
    def results(self) -> list[Result]:
        """The finished task's valuations."""

    def taken_back(self) -> list[Result]:
        """While the task is being answered again, the valuations of its last whole answer."""
        return []

    def stored_rows(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The finished task's rows of the valuations table. `rows` hold its results' fields."""
        return rows

    def attributes(self) -> dict[str, str]:
        """What the finished task tells about the respondent, by its column in exports."""
        return {}

    def ending(self) -> str | None:
        """The status with which the finished task ends the interview, if it does."""
        return None

    def below_dead(self, state: str) -> bool:
        """Whether the finished task placed this state below dead."""
        return False

    def flagged(self) -> Iterable[str]:
        """The states whose results in the section's `reviewed_section` are to be excluded."""
        return ()

    def notices(self) -> Iterable[Notice]:
        """Why the finished task gave fewer values than it asked for, if it did."""
        return ()
