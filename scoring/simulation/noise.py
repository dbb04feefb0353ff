"""How far one simulated person's answers stray from the population's value."""

import math
import random
from collections import defaultdict
from collections.abc import Hashable

from scipy.special import betaincinv, ndtr

from elicitation.instruments import Instrument

# Near an end of the scale, answers spread at most this share of what their mean allows.
_MAX_VARIANCE = 0.5


class Noise:
    """An error is a sum of normal parts, each drawn once, and so shared by the answers it names.

    The parts are the person's outlook on death, their tastes for items, their opinion of the
    state, and the moment. The sum picks a quantile of a beta distribution over the task's range.
    That distribution has the true value as its mean, so the ends of a scale bias nothing.
    """

    def __init__(self, instrument: Instrument, sd: float, rng: random.Random) -> None:
        self._instrument, self._sd = instrument, sd
        self._draws: dict[Hashable, float] = defaultdict(rng.gauss)

    def parts(self, state: str, *, against_dead: bool, task: int | None) -> dict[Hashable, float]:
        """Each part's size. With no `task` it is a settled opinion, the same whenever asked."""
        parts: dict[Hashable, float] = {("state", state): 0.4}
        if against_dead:  # between living anchors an outlook on death cancels out
            parts["outlook"] = 0.7
        if task is not None:
            parts["moment", task] = 0.5
        if levels := self._instrument.levels(state):
            items = self._instrument.items
            depths = [(n - 1) / (item.worst - 1) for n, item in zip(levels, items, strict=True)]
            mean = sum(depths) / len(depths)
            if size := math.hypot(*(depth - mean for depth in depths)):
                parts |= {("taste", i): 0.5 * (d - mean) / size for i, d in enumerate(depths)}
        return parts

    def stray(
        self, value: float, low: float, high: float, parts: dict[Hashable, float], unit: float = 1
    ) -> float:
        """An answer from `low` to `high`. `unit` is the distance between the task's anchors."""
        span = high - low
        mean = min(max((value - low) / span, 0.0), 1.0)
        room = mean * (1 - mean)
        variance = min((self._sd * unit / span) ** 2, _MAX_VARIANCE * room)
        if variance < 1e-10:
            return low + span * mean
        total = sum(size * self._draws[name] for name, size in parts.items())
        quantile = ndtr(total / math.hypot(*parts.values()))
        shape = room / variance - 1
        return low + span * float(betaincinv(mean * shape, (1 - mean) * shape, quantile))
