"""The pictures of a time trade-off and of a gamble, with the same in words."""

import math
from dataclasses import dataclass, replace
from typing import Any

from elicitation.instruments import DEAD
from elicitation.methods.durations import Clock
from elicitation.methods.trade import Option
from elicitation.protocols import Offer, Sitting
from elicitation.protocols.sections import Tto
from elicitation.screens.cards import Describer

MOST_TICKS = 10
FIGURES_A_ROW = 10


@dataclass(frozen=True, slots=True)
class Part:
    """A stretch of a life or a slice of the chances. `start` and `size` are percentages."""

    tone: str
    label: str
    sentence: str
    start: float
    size: float

    @property
    def wedge(self) -> str:
        """The outline of this part of a wheel of radius 1, clockwise from the top.

        It has two arcs, since one cannot make a whole circle.
        """
        angles = (math.tau * (self.start + self.size * half / 2) / 100 for half in range(3))
        rim = "A1 1 0 0 1 ".join(f"{math.sin(at):.4f} {-math.cos(at):.4f}" for at in angles)
        return f"M0 0L{rim}z"

    @property
    def blocks(self) -> list[tuple[int, int, int, int]]:
        """Rectangles (x, y, width, height) that cover this part of a square of 100 figures."""
        blocks, at, end = [], round(self.start), round(self.start + self.size)
        while at < end:
            row, column = divmod(at, FIGURES_A_ROW)
            width = min(FIGURES_A_ROW - column, end - at)
            height = (end - at) // FIGURES_A_ROW if width == FIGURES_A_ROW else 1
            blocks.append((column, row, width, height))
            at += width * height
        return blocks


@dataclass(frozen=True, slots=True)
class Picture:
    """Option A or B. `before` is where a life's boundary stood at the last offer."""

    heading: str
    parts: tuple[Part, ...]
    change: str = ""
    before: float | None = None

    @property
    def spoken(self) -> str:
        return " ".join(part.sentence for part in self.parts)


def trade_context(sitting: Sitting, number: int, offer: Offer, states: Describer) -> dict[str, Any]:
    task, section, words = sitting.plan[number], sitting.section(number), states.words
    roles = {task.upper: "better", task.lower: "worse", task.subjects[0]: "this"}
    labels = {state: states.name(state) or words(f"state:{role}") for state, role in roles.items()}
    tones = roles | {DEAD: DEAD}
    painter = _Painter(states, labels, tones, section.clock if isinstance(section, Tto) else None)
    player = sitting.player(number)
    last = replace(player, choices=player.choices[:-1]).offer() if player.choices else None
    same_form = last is not None and last.worse == offer.worse
    return {
        "cards": [
            states.card(state, labels[state], tones[state])
            for state in (task.subjects[0], task.upper, task.lower)
            if not states.name(state)
        ],
        "pictures": [
            painter.picture(
                words(f"{offer.kind}:{side}"),
                getattr(offer, side),
                getattr(last, side) if same_form else None,
                task.upper,
            )
            for side in "ab"
        ],
        "ticks": painter.ticks(sum(share for _, share in offer.b)),
        "notice": "" if same_form else words("trade:new-form" if last else "trade:new"),
    }


@dataclass(frozen=True)
class _Painter:
    states: Describer
    labels: dict[str, str]
    tones: dict[str, str]
    clock: Clock | None

    def picture(self, heading: str, option: Option, last: Option | None, upper: str) -> Picture:
        whole = sum(share for _, share in option)
        parts, used = [], 0
        for state, share in option:
            start = self._from_left(used, whole, share)
            sentence = self._sentence(state, share, whole, first=not used)
            size = round(100 * share / whole, 2)
            parts.append(Part(self.tones[state], self.labels[state], sentence, start, size))
            used += share
        if self.clock and option[-1][0] != DEAD:
            parts.append(Part(DEAD, "", self.states.words("tto:ending"), 0, 0))
        if last is None or last == option:
            return Picture(heading, tuple(parts))
        now, before = dict(option).get(upper, 0), dict(last).get(upper, 0)
        boundary = self._from_left(last[0][1], whole) if last[1:] else None
        return Picture(heading, tuple(parts), self._change(upper, now, before), boundary)

    def ticks(self, whole: int) -> dict[str, Any]:
        """The axis, in the largest unit of which it holds two or more."""
        if self.clock is None:
            return {}
        units = self.clock.units
        unit, size = next((pair for pair in units if whole >= 2 * pair[1]), units[-1])
        gaps = (base * 10**power for power in range(7) for base in (1, 2, 5))
        gap = next(gap for gap in gaps if whole <= gap * size * MOST_TICKS)
        counts = range(0, whole // size + 1, gap)
        return {
            "marks": [(count, self._from_left(count * size, whole)) for count in counts],
            "unit": self.states.words(f"{unit}:other", n="").strip(),
        }

    def _from_left(self, amount: int, whole: int, width: int = 0) -> float:
        """Time runs the way that the language is read."""
        mirrored = self.clock and self.states.words.direction == "rtl"
        return round(100 * (whole - amount - width if mirrored else amount) / whole, 2)

    def _sentence(self, state: str, share: int, whole: int, *, first: bool) -> str:
        words, label = self.states.words, self.labels[state]
        if self.clock is None:
            key = "gamble:certain" if share == whole else "gamble:chance"
            return words(key, n=share, state=label)
        if state == DEAD:
            return words("tto:now" if first else "tto:ending")
        part = words("tto:part", state=label, time=words.duration(self.clock.parts(share)))
        return part if first else words("tto:then", part=part)

    def _change(self, state: str, now: int, before: int) -> str:
        words, label = self.states.words, self.labels[state]
        if self.clock is None:
            return words("gamble:changed", state=label, before=before, n=now)
        time = words.duration(self.clock.parts(abs(now - before)))
        return words("tto:longer" if now > before else "tto:shorter", state=label, time=time)
