"""Health states in words: as a card with one line an item, or in brief."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from elicitation.instruments import FULL, Instrument, Item

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording


@dataclass(frozen=True, slots=True)
class Line:
    """Only the words say how bad a problem is: a severity mark would steer the valuation."""

    text: str
    label: str = ""
    problem: bool = False

    @property
    def labelled(self) -> str:
        return f"{self.label}: {self.text}" if self.label else self.text


@dataclass(frozen=True, slots=True)
class Card:
    state: str
    heading: str
    lines: tuple[Line, ...]
    footnote: str = ""
    tone: str = ""


class Describer:
    """Describes the states of one task. With `focus`, only items with a problem in any of them."""

    def __init__(
        self, instrument: Instrument, words: "Wording", states: Iterable[str], *, focus: bool
    ) -> None:
        self.instrument = instrument
        self.words = words
        coded = [levels for state in states if (levels := instrument.levels(state))]
        self._shown = [
            position
            for position in range(len(instrument.items))
            if not focus or any(levels[position] > 1 for levels in coded)
        ]
        # "None" or "Severe" means nothing without its item's name beside it.
        texts = [text for item in instrument.items for text in item.levels]
        self._labelled = len(set(texts)) < len(texts) or "" in texts

    def name(self, state: str) -> str:
        """What a state that needs no description is called; otherwise empty."""
        if state in self.instrument.vignettes:
            return ""
        return self.words(f"state:{FULL if state == self.instrument.full else state}")

    def card(self, state: str, heading: str = "", tone: str = "") -> Card:
        levels = self.instrument.levels(state)
        if levels is None or self.name(state):
            text = self.name(state) or self.words(f"vignette:{state}")
            lines = tuple(Line(line) for line in text.splitlines() if line.strip())
            return Card(state, heading, lines, tone=tone)
        items = self.instrument.items
        lines = tuple(self.line(items[position], levels[position]) for position in self._shown)
        footnote = self.words("state:otherwise") if len(lines) < len(items) else ""
        return Card(state, heading, lines, footnote, tone)

    def brief(self, state: str) -> list[str]:
        """Just the problems."""
        levels = zip(self.instrument.items, self.instrument.levels(state) or (), strict=False)
        problems = [self.line(item, level) for item, level in levels if level > 1]
        lines = problems if problems and not self.name(state) else self.card(state).lines
        return [line.labelled for line in lines]

    def summary(self, state: str) -> str:
        """The problems in one paragraph. A vignette's sentences need nothing between them."""
        return (" " if state in self.instrument.vignettes else " · ").join(self.brief(state))

    def line(self, item: Item, level: int) -> Line:
        text = self.words(f"level:{item.name}:{level}") or self.words("state:level", n=level)
        return Line(text, self.label(item) if self._labelled else "", problem=level > 1)

    def label(self, item: Item) -> str:
        if len(self.instrument.dimensions[item.dimension]) == 1:
            return self.words(f"dimension:{item.dimension}")
        return self.words(f"question:{item.name}") or item.name.replace("_", " ").capitalize()


def short_name(instrument: Instrument, state: str) -> str:
    """What a researcher's page calls a state."""
    return {instrument.full: "full health", instrument.worst: "worst"}.get(state, state)
