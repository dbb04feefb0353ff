"""One type of offer. A kind may have several, and several kinds may share one."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

from elicitation.methods.base.cards import short_name
from elicitation.methods.base.offers import Choice, Offer, as_text
from elicitation.methods.base.player import Player
from elicitation.methods.base.screen import Screen, ScreenBuilder
from elicitation.methods.base.section import Section
from elicitation.methods.base.simulated import Simulated

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording

P_co = TypeVar("P_co", bound=Player[Section], covariant=True)


class Step(ABC, Generic[P_co]):
    """An offer with its task's player."""

    #: The `kind` of its offers. It is stored with every answer, so it can never be renamed.
    kind: ClassVar[str]
    #: How long a simulated respondent typically takes.
    seconds: ClassVar[float] = 12

    def __init__(self, player: P_co, offer: Offer) -> None:
        self.player = player
        self.offer = offer

    @abstractmethod
    def read(self, sent: Sequence[str]) -> Choice:
        """The choice that a form's values make. Raises BadAnswerError."""

    @abstractmethod
    def screen(self, page: ScreenBuilder) -> Screen: ...

    @abstractmethod
    def simulate(self, person: Simulated) -> list[str]:
        """The form's values with which a simulated respondent answers."""

    def typical_seconds(self) -> float:
        return self.seconds

    def compared_states(self) -> Iterable[str]:
        """The states whose problems decide which items a focused card shows."""
        task = self.player.task
        return (*task.subjects, task.upper, task.lower)

    def build_screen(self, words: "Wording") -> Screen:
        return self.screen(ScreenBuilder(self.player, self.offer, words, self.compared_states()))

    def replay_offer(self) -> list[str]:
        """What was on screen, in a few lines for the researcher.

        In a replay the player holds the task's final choices, so only the offer tells of the step.
        """
        section = self.player.section
        return [", ".join(map(self.name, self.offer.subjects)) or section.title or section.name]

    def replay_choice(self, choice: Choice) -> str:
        return as_text(choice)

    def name(self, state: str) -> str:
        """What a researcher's page calls a state."""
        return short_name(self.player.instrument, state)
