"""The two options of a trade-off or a gamble, as pictures with the same in words."""

import math
from dataclasses import dataclass

from elicitation.methods.base.cards import Card

FIGURES_A_ROW = 10


@dataclass(frozen=True, slots=True)
class Part:
    """A stretch of a life or a slice of the chances. `start` and `size` are percentages.

    `amount` is its time or its chance in words, and `card` describes its state if that needs it.
    """

    tone: str
    label: str
    sentence: str
    start: float
    size: float
    amount: str = ""
    card: Card | None = None

    @property
    def wedge(self) -> str:
        """The outline of this part of a wheel of radius 1, clockwise from the top.

        It has two arcs, since one cannot make a whole circle.
        """
        angles = (math.tau * (self.start + self.size * half / 2) / 100 for half in range(3))
        rim = "A1 1 0 0 1 ".join(f"{math.sin(at):.4f} {-math.cos(at):.4f}" for at in angles)
        return f"M0 0L{rim}z"

    @property
    def blocks(self) -> list[tuple[float, float, float, float]]:
        """Rectangles (x, y, width, height) that cover this part of a square of 100 figures."""
        blocks, at, end = [], self.start, self.start + self.size
        while at < end:
            row, column = divmod(at, FIGURES_A_ROW)
            width = min(FIGURES_A_ROW - column, end - at)
            height = (end - at) // FIGURES_A_ROW if width == FIGURES_A_ROW else 1
            blocks.append((column, row, width, height))
            at += width * height
        return blocks


@dataclass(frozen=True, slots=True)
class Picture:
    """Option A or B. `spoken` is the whole of it, as an interviewer would say it.

    `before` is where a life's boundary stood at the last offer.
    """

    heading: str
    parts: tuple[Part, ...]
    spoken: str
    change: str = ""
    before: float | None = None

    @property
    def cards(self) -> list[Card]:
        return [part.card for part in self.parts if part.card]
