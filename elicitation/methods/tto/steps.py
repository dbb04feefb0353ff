from typing import Any

from elicitation.instruments import DEAD
from elicitation.methods.base import ScreenBuilder
from elicitation.methods.trade import Option
from elicitation.methods.trading.pictures import Part, Picture
from elicitation.methods.trading.steps import TradeStep
from elicitation.methods.tto.section import Tto

MAX_TICKS = 10


class TtoStep(TradeStep[Tto]):
    """Two lives, as bars on one axis of time."""

    kind = "tto"

    def parts(self, page: ScreenBuilder, side: str, option: Option) -> list[Part]:
        parts, used, whole = [], 0.0, sum(share for _, share in option)
        for state, share in option:
            time = "" if state == DEAD else self._time(page, share)
            span = self.from_left(page, used, whole, share), round(100 * share / whole, 2)
            sentence = self._sentence(page, state, time, is_first=not used)
            parts.append(self.part(page, state, sentence, time, span))
            used += share
        if option[-1][0] != DEAD:
            parts.append(Part(DEAD, "", page.words("tto:ending"), 0, 0))
        return parts

    def _sentence(self, page: ScreenBuilder, state: str, time: str, *, is_first: bool) -> str:
        if state == DEAD:
            return page.words("tto:now" if is_first else "tto:ending")
        label = self.label(page, state)
        if self.player.section.narrative:
            key = f"life:{'first' if is_first else 'then'}-{self.told_as(page, state)}"
            return page.words(key, state=label, time=time)
        part = page.words("tto:part", state=label, time=time)
        return part if is_first else page.words("tto:then", part=part)

    def script(self, page: ScreenBuilder, a: Picture, b: Picture) -> str:
        if not self.player.section.narrative:
            return super().script(page, a, b)
        return page.words("life:script", name_a=a.heading, a=a.spoken, name_b=b.heading, b=b.spoken)

    def change(self, page: ScreenBuilder, state: str, now: float, before: float) -> str:
        key, time = "tto:longer" if now > before else "tto:shorter", abs(now - before)
        return page.words(key, state=self.label(page, state), time=self._time(page, time))

    def _time(self, page: ScreenBuilder, amount: float) -> str:
        return page.words.duration(self.player.section.clock.parts(amount))

    def from_left(
        self, page: ScreenBuilder, amount: float, whole: float, width: float = 0
    ) -> float:
        """Time runs the way that the language is read."""
        mirrored = page.words.direction == "rtl"
        return super().from_left(page, whole - amount - width if mirrored else amount, whole)

    def drawing(self, page: ScreenBuilder) -> dict[str, Any]:
        """The axis, in the largest unit of which it holds two or more."""
        whole = round(sum(share for _, share in self.offer.b))
        units = self.player.section.clock.units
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
