"""One simulated person, who answers whatever an interview puts on the screen."""

import math
import random
from collections.abc import Hashable
from typing import Literal, cast

from scipy.special import expit

from elicitation.instruments import DEAD
from elicitation.methods.bounds import apply_bound, undo_bound
from elicitation.notices import InputError
from elicitation.protocols import Offer, Sitting
from elicitation.protocols import sections as kinds
from elicitation.protocols.offers import OWN
from elicitation.protocols.players import TOP_OF_SCALE, TradePlayer
from scoring.simulation.noise import Noise
from scoring.simulation.truth import Truth

Manner = Literal["careful", "careless"]
"""How the interview is led."""

DEFAULT_NOISE = 0.15
MOST_NOISE = 1.0

# Typical seconds on a screen. A trade's first offer takes longer, as its state must be read.
_SECONDS = {
    "instruction": 40,
    "consent": 60,
    "tto": 7,
    "gamble": 7,
    "choice": 20,
    "review": 45,
    "ranking": 30,
}
_OTHER_SECONDS = 12
_READING_SECONDS = 18
_PRACTICE_PACE = 2.5
_CARELESS_PACE = 0.3
# A careless interviewer takes "about the same" at one of these first offers, if it is this near.
_FIRST_OFFERS = 3
_NEAR_ENOUGH = 0.2


class SimulatedRespondent:
    """With a `noise` of 0 they hold the value set exactly, and answer as finely as tasks allow."""

    def __init__(
        self, truth: Truth, *, noise: float, seed: int, manner: Manner = "careful"
    ) -> None:
        if not 0 <= noise <= MOST_NOISE:
            raise InputError(f"the noise is {noise:g}; give a number from 0 to {MOST_NOISE:g}")
        self._truth, self._careless = truth, manner == "careless"
        self._chance = random.Random(f"answers {seed}")
        self._clock = random.Random(f"seconds {seed}")
        self._noise = Noise(truth.protocol.instrument, noise, self._chance)
        self._pace = self._clock.lognormvariate(0, 0.15) * (_CARELESS_PACE if self._careless else 1)
        self._targets: dict[int, float] = {}

    def step(self, sitting: Sitting) -> Sitting:
        """The sitting after one more move."""
        task, offer = cast(tuple[int, Offer], sitting.position[:2])
        section = sitting.section(task)
        practice = getattr(section, "practice", False)
        seconds = _SECONDS.get(offer.kind, _OTHER_SECONDS)
        seconds += _READING_SECONDS if offer.a and not sitting.choices(task) else 0
        pace = self._pace * (_PRACTICE_PACE if practice else 1) * self._clock.lognormvariate(0, 0.3)
        if self._careless and practice and offer.worse:
            return sitting.skip(round(pace, 1))
        return sitting.answer(self.reply(sitting), round(seconds * pace, 1))

    def reply(self, sitting: Sitting) -> list[str]:
        """The form values that answer the current offer."""
        task, offer = cast(tuple[int, Offer], sitting.position[:2])
        match offer.kind:
            case "tto" | "gamble":
                return [self._trade(sitting, task, offer)]
            case "rating" if offer.subjects == (OWN,):
                return [str(round(TOP_OF_SCALE * self._chance.betavariate(8, 2)))]
            case "rating":
                return [str(self._rating(sitting, task, offer))]
            case "most-important":
                return [max(offer.subjects, key=self._importance)]
            case "importance":
                share = self._importance(offer.subjects[0]) / self._importance(offer.placed[0][0])
                return [str(round(TOP_OF_SCALE * share))]
            case "ranking":
                opinions = {state: self._opinion(state) for state in offer.subjects}
                return [state for state in opinions if opinions[state] == max(opinions.values())]
            case "choice":
                left, right = map(self._truth.loss, offer.subjects)
                first = self._chance.random() < expit(self._truth.theta * (right - left))
                return ["A" if first else "B"]
            case "describe":
                item = sitting.protocol.instrument.items[len(sitting.choices(task))]
                return [str(min(1 + int(self._chance.expovariate(1.2)), item.worst))]
            case "question":
                return [self._background(sitting.protocol.questions[offer.subjects[0]])]
            case "review":
                return []
        return ["agree" if offer.kind == "consent" else "next"]

    def _trade(self, sitting: Sitting, task: int, offer: Offer) -> str:
        player = cast(TradePlayer, sitting.player(task))
        if task not in self._targets:
            self._targets[task] = self._target(sitting, task, player)
        gap = self._targets[task] - round(player.trade.position(cast(float, offer.value)))
        # A bracket's midpoint serves the middle half of a step; `composite` ends only on "same".
        same = 0.5 if player.search == "composite" else 0.25
        if self._careless and len(player.choices) < _FIRST_OFFERS:
            same = max(same, _NEAR_ENOUGH * player.trade.grid.top)
        return "same" if abs(gap) <= same else "B" if gap > 0 else "A"

    def _target(self, sitting: Sitting, task: int, player: TradePlayer) -> float:
        """Where on the grid the two options are equal."""
        trade, bound = player.trade, sitting.protocol.bound
        section = cast(kinds.TradeSection, sitting.section(task))
        if section.practice and section.begin_worse and trade.grid.bottom:
            return self._chance.uniform(trade.grid.bottom, -1)  # they follow the demonstration
        moment = None if section.form_from else task
        parts = self._noise.parts(trade.state, against_dead=trade.lower == DEAD, task=moment)
        value = self._truth.traded(trade.state, trade.upper, trade.lower)
        lowest = float(apply_bound(trade.floor, bound, trade.floor)) if trade.floor else 0.0
        value = self._noise.stray(value, lowest, 1, parts)
        return trade.position(undo_bound(value, bound, trade.floor))

    def _rating(self, sitting: Sitting, task: int, offer: Offer) -> int:
        """Anchors that must be placed get no error of their own, which would bias the rest."""
        state, upper, lower = offer.subjects[0], sitting.plan[task].upper, sitting.plan[task].lower
        top, bottom = (
            min(max(round(TOP_OF_SCALE * self._truth.rated(anchor, *offer.ends)), 0), TOP_OF_SCALE)
            for anchor in (upper, lower)
        )
        if state in (upper, lower):
            return top if state == upper else bottom
        rating = bottom + (top - bottom) * self._truth.rated(state, upper, lower)
        parts = self._noise.parts(state, against_dead=lower == DEAD, task=task)
        return round(self._noise.stray(rating, 0, TOP_OF_SCALE, parts, unit=top - bottom))

    def _importance(self, dimension: str) -> float:
        instrument = self._truth.protocol.instrument
        highest = max(map(self._truth.importance, instrument.dimensions))
        share = self._truth.importance(dimension) / highest if highest > 0 else 1
        parts: dict[Hashable, float] = {("taste", instrument.dimensions[dimension][0]): -1}
        return max(self._noise.stray(share, 0, 2, parts), 1e-9)

    def _opinion(self, state: str) -> float:
        if state == DEAD:
            return 0
        utility = 1 - self._truth.loss(state)
        parts = self._noise.parts(state, against_dead=True, task=None)
        return self._noise.stray(utility, min(-1, utility), 1, parts)

    def _background(self, question: kinds.Question) -> str:
        if question.kind == "text":
            return "simulated" if question.required else ""
        if question.kind == "number":
            lowest, highest = question.lowest, question.highest
            low = min(0, highest or 0) if lowest is None else lowest
            high = low + 100 if highest is None else highest
            number = low + (high - low) * self._chance.betavariate(3, 7)
            whole = max(round(number), math.ceil(low))
            return str(whole) if whole <= high else f"{number:.6f}"
        count = len(question.options)
        weights = [
            1e-9 if option in question.screen_out else 1 / (1 + (3 * place / count) ** 4)
            for place, option in enumerate(question.options)
        ]
        return str(self._chance.choices(range(1, count + 1), weights)[0])
