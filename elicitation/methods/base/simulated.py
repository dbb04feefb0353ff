"""What a step can ask of a simulated respondent. `scoring.simulation` provides it."""

import random
from collections.abc import Hashable, Sequence
from typing import Protocol


class Preferences(Protocol):
    """The population's values, with no error."""

    def loss(self, state: str) -> float:
        """1 - utility."""

    def traded(self, state: str, upper: str, lower: str) -> float:
        """The state's position between the anchors in a time trade-off or a gamble."""

    def rated(self, state: str, upper: str, lower: str) -> float:
        """The same on a rating scale."""

    def qalys(self, state: str, years: float) -> float:
        """What a life is worth, in discounted years of full health."""

    def importance(self, dimension: str) -> float: ...


class Errors(Protocol):
    """How far one person's answers stray from the population's values."""

    def parts(self, state: str, *, against_dead: bool, task: int | None) -> dict[Hashable, float]:
        """The sources of error. With no `task` it is a settled opinion, the same whenever asked."""

    def stray(
        self, value: float, low: float, high: float, parts: dict[Hashable, float], unit: float = 1
    ) -> float:
        """An answer from `low` to `high`, whose mean is `value`."""


class Simulated(Protocol):
    """One person. All chance must come from `rng` or `noise`, so that a seed repeats a study."""

    rng: random.Random
    #: Whether their interviewer hurries them.
    careless: bool
    #: What they have settled on in each task that takes several offers, by its number, and
    #: where they meant to put a card that slipped, by the task's number and the card.
    targets: dict[Hashable, float]

    @property
    def truth(self) -> Preferences: ...

    @property
    def noise(self) -> Errors: ...

    def slips(self) -> bool:
        """Draw whether this answer is a slip, such as a tap on the wrong button."""

    def press(self, meant: str, offered: Sequence[str]) -> str:
        """The button that they press: the one that they meant, unless they slip."""

    def notices(self) -> bool:
        """Draw whether they see that an answer is not what they meant, when it is put to them."""

    def prefers(self, advantage: float) -> bool:
        """Draw whether they choose an option whose utility is this much above the other's."""

    def prefers_life(self, qalys: float) -> bool:
        """The same for a life that is worth this much more than the other."""
