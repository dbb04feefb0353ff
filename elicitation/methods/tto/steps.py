from typing import Any

from elicitation.instruments import DEAD
from elicitation.methods.base import ScreenBuilder
from elicitation.methods.trade import Option
from elicitation.methods.trading.pictures import Part
from elicitation.methods.trading.steps import TradeStep
from elicitation.methods.tto.section import Tto

MAX_TICKS = 10


class TtoStep(TradeStep[Tto]):
    """Two lives, as bars on one axis of time."""

    kind = "tto"

    def sentence(self, page: ScreenBuilder, state: str, share: int, before: int, whole: int) -> str:
        if state == DEAD:
            return page.words("tto:ending" if before else "tto:now")
        part = page.words("tto:part", state=self.label(page, state), time=self._time(page, share))
        return page.words("tto:then", part=part) if before else part

    def closing_parts(self, page: ScreenBuilder, option: Option) -> list[Part]:
        return [] if option[-1][0] == DEAD else [Part(DEAD, "", page.words("tto:ending"), 0, 0)]

    def change(self, page: ScreenBuilder, state: str, now: int, before: int) -> str:
        key, time = "tto:longer" if now > before else "tto:shorter", abs(now - before)
        return page.words(key, state=self.label(page, state), time=self._time(page, time))

    def _time(self, page: ScreenBuilder, amount: int) -> str:
        return page.words.duration(self.player.section.clock.parts(amount))

    def from_left(self, page: ScreenBuilder, amount: int, whole: int, width: int = 0) -> float:
        """Time runs the way that the language is read."""
        mirrored = page.words.direction == "rtl"
        return super().from_left(page, whole - amount - width if mirrored else amount, whole)

    def drawing(self, page: ScreenBuilder) -> dict[str, Any]:
        """The axis, in the largest unit of which it holds two or more."""
        whole, units = sum(share for _, share in self.offer.b), self.player.section.clock.units
        unit, size = next((pair for pair in units if whole >= 2 * pair[1]), units[-1])
        gaps = (base * 10**power for power in range(7) for base in (1, 2, 5))
        gap = next(gap for gap in gaps if whole <= gap * size * MAX_TICKS)
        counts = range(0, whole // size + 1, gap)
        marks = [(count, self.from_left(page, count * size, whole)) for count in counts]
        return {"ticks": {"marks": marks, "unit": page.words(f"{unit}:other", n="").strip()}}

    def replay_option(self, option: Option) -> str:
        duration, clock = self.player.sitting.protocol.wording().duration, self.player.section.clock
        lived = [
            f"{self.name(state)} for {duration(clock.parts(time))}"
            for state, time in option
            if state != DEAD
        ]
        return ", then ".join(lived) or "dead now"
