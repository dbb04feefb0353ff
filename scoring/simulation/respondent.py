"""One simulated person. Each kind's steps say how such a person answers them."""

import random
from collections.abc import Hashable, Sequence
from typing import Literal

from scipy.special import expit

from elicitation.notices import InputError, Place, error
from elicitation.protocols import Sitting
from scoring.simulation.noise import Noise
from scoring.simulation.truth import Truth

Manner = Literal["careful", "careless"]
"""How the interview is led."""

DEFAULT_NOISE = 0.15
MAX_NOISE = MOST_NOISE = 1.0
MAX_SLIPS = 0.25

#: How often a respondent sees a slip when it is read back or queried. It is our assumption.
DEFAULT_ATTENTION = 0.8

_PRACTICE_PACE = 2.5
_CARELESS_PACE = 0.3


class SimulatedRespondent:
    """With a `noise` of 0 they hold the value set exactly, and answer as finely as tasks allow.

    `slips` is the share of their answers that are not what they meant, and `attention` is the
    chance that they see such an answer when it is put to them.
    """

    def __init__(
        self,
        truth: Truth,
        *,
        noise: float,
        seed: int,
        manner: Manner = "careful",
        slips: float = 0.0,
        attention: float = DEFAULT_ATTENTION,
    ) -> None:
        if not 0 <= slips <= MAX_SLIPS:
            text = f"the rate of slips is {slips:g}; give a share from 0 to {MAX_SLIPS:g}"
            raise InputError(error("slips-out-of-range", text, place=Place(option="slips")))
        if not 0 <= noise <= MAX_NOISE:
            text = f"the noise is {noise:g}; give a number from 0 to {MAX_NOISE:g}"
            raise InputError(error("noise-out-of-range", text, place=Place(option="noise")))
        self.truth, self.careless = truth, manner == "careless"
        self.rng = random.Random(f"answers {seed}")
        self.noise = Noise(truth.protocol.instrument, noise, self.rng)
        self.targets: dict[Hashable, float] = {}
        self._slips, self._attention = slips, 0 if self.careless else attention
        # Slips are drawn apart, so that a seed gives the same opinions at any rate of slips.
        self._hand = random.Random(f"slips {seed}")
        self._clock = random.Random(f"seconds {seed}")
        self._pace = self._clock.lognormvariate(0, 0.15) * (_CARELESS_PACE if self.careless else 1)

    def step(self, sitting: Sitting) -> Sitting:
        """The sitting after one more move."""
        step = sitting.current_step()
        practice = step.player.section.is_practice
        pace = self._pace * (_PRACTICE_PACE if practice else 1) * self._clock.lognormvariate(0, 0.3)
        if self.careless and practice and step.offer.worse:
            return sitting.skip(round(pace, 1))
        return sitting.answer(self.reply(sitting), round(step.typical_seconds() * pace, 1))

    def reply(self, sitting: Sitting) -> list[str]:
        """The form values that answer the current offer."""
        return sitting.current_step().simulate(self)

    def slips(self) -> bool:
        return self._hand.random() < self._slips

    def press(self, meant: str, offered: Sequence[str]) -> str:
        others = [button for button in offered if button != meant]
        return self._hand.choice(others) if others and self.slips() else meant

    def notices(self) -> bool:
        return self._hand.random() < self._attention

    def prefers(self, advantage: float) -> bool:
        """Draw whether they choose an option whose utility is this much above the other's."""
        return bool(self.rng.random() < expit(self.truth.theta * advantage))

    def prefers_life(self, qalys: float) -> bool:
        """The same for a life that is worth this much more than the other."""
        theta = self.truth.time.theta if self.truth.time else 0
        return bool(self.rng.random() < expit(theta * qalys))
