"""Health states in words: as a card with one line an item, or in brief."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple, assert_never

from markupsafe import Markup

from elicitation.formatting import PLAIN, Formatter
from elicitation.instruments import FULL, Instrument, Item
from elicitation.methods.base.emphasis import Emphasis, severity_words, shade

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording

# A card with more lines than this is set in columns, and under the names of its dimensions.
_MAX_PLAIN_LINES = 8
_BOLD = Markup("<b>{}</b>")


class Line(NamedTuple):
    """`look` is the class that draws its emphasis, and `cue` tells a screen reader the same.

    `markup` is the text as HTML, where some of it is bold or formatted.
    """

    text: str
    label: str = ""
    look: str = ""
    cue: str = ""
    markup: str = ""

    @property
    def labelled(self) -> str:
        return f"{self.label}: {self.text}" if self.label else self.text


@dataclass(frozen=True, slots=True)
class Card:
    """`topics` are the headings of a long card, each with the number of lines under it."""

    state: str
    heading: str
    lines: tuple[Line, ...]
    footnote: str = ""
    tone: str = ""
    topics: tuple[tuple[str, int], ...] = ()

    @property
    def is_long(self) -> bool:
        return len(self.lines) > _MAX_PLAIN_LINES

    @property
    def groups(self) -> list[tuple[str, tuple[Line, ...]]]:
        """The lines under each heading. Most cards are one group, with no heading."""
        groups, start = [], 0
        for topic, count in self.topics:
            groups.append((topic, self.lines[start : start + count]))
            start += count
        return groups or [("", self.lines)]


@lru_cache(maxsize=64)
def _lines_made(words: "Wording", emphasis: Emphasis) -> dict[tuple[int, int, bool], Line]:
    """A protocol's lines in one language, by item, level and whether the compared states differ."""
    return {}


class Describer:
    """Describes the states of one task. With `focus`, only items with a problem in any of them."""

    def __init__(
        self,
        instrument: Instrument,
        words: "Wording",
        states: Iterable[str],
        *,
        focus: bool,
        emphasis: Emphasis = "problems",
        formatter: Formatter = PLAIN,
    ) -> None:
        self._formatter = formatter
        self.instrument = instrument
        self.words = words
        self.emphasis = emphasis
        self._made = _lines_made(words, emphasis)
        self._compared = {
            levels
            for state in states
            if state != instrument.full and (levels := instrument.levels(state))
        }
        self._shown = [
            position
            for position in range(len(instrument.items))
            if not focus or any(levels[position] > 1 for levels in self._compared)
        ]
        # "None" or "Severe" means nothing without its item's name beside it.
        texts = [text for item in instrument.items for text in item.levels]
        self._labelled = len(set(texts)) < len(texts) or "" in texts

    def name(self, state: str) -> str:
        """What a state that needs no description is called; otherwise empty."""
        if state in self.instrument.vignettes:
            return ""
        return self.words(f"state:{FULL if state == self.instrument.full else state}")

    def card(self, state: str, heading: str = "", tone: str = "", *, by_item: bool = False) -> Card:
        """`by_item` spells out full health too, so that its lines stand beside another state's."""
        levels = self.instrument.levels(state)
        if levels is None or (self.name(state) and not by_item):
            name = self.name(state)
            told = (
                PLAIN.lines(name)
                if name
                else self._formatter.lines(self.words(f"vignette:{state}"))
            )
            lines = tuple(Line(plain, markup=markup) for plain, markup in told)
            return Card(state, heading, lines, tone=tone)
        lines = tuple(self._emphasised(position, levels[position]) for position in self._shown)
        footnote = self.words("state:otherwise") if len(lines) < len(levels) else ""
        return Card(state, heading, lines, footnote, tone, self._topics())

    def problems(self, state: str) -> Card:
        """A card with just the problems, to stand among many others."""
        levels = () if self.name(state) else self.instrument.levels(state) or ()
        lines = tuple(self._emphasised(at, level) for at, level in enumerate(levels) if level > 1)
        return Card(state, "", lines) if lines else self.card(state)

    def brief(self, state: str) -> list[str]:
        """Just the problems."""
        return [line.labelled for line in self.problems(state).lines]

    def summary(self, state: str) -> str:
        """The problems in one paragraph. A vignette's sentences need nothing between them."""
        return (" " if state in self.instrument.vignettes else " · ").join(self.brief(state))

    def line(self, item: Item, level: int) -> Line:
        return Line(self._text(item, level), self.label(item) if self._labelled else "")

    def _text(self, item: Item, level: int) -> str:
        return self.words(f"level:{item.name}:{level}") or self.words("state:level", n=level)

    def _emphasised(self, position: int, level: int) -> Line:
        key = position, level, self.emphasis == "differences" and self._differs(position, level)
        if key not in self._made:
            self._made[key] = self._make(*key)
        return self._made[key]

    def _differs(self, position: int, level: int) -> bool:
        """A state that stands alone is compared with full health."""
        if len(self._compared) < 2:
            return level > 1
        return len({levels[position] for levels in self._compared}) > 1

    def _make(self, position: int, level: int, differs: bool) -> Line:
        item = self.instrument.items[position]
        text, label = self._text(item, level), self.label(item) if self._labelled else ""
        match self.emphasis:
            case "words" if level > 1:
                texts = tuple(self._text(item, each) for each in range(1, item.worst + 1))
                pieces = enumerate(severity_words(texts, level))
                marked = (_BOLD.format(piece) if at % 2 else piece for at, piece in pieces)
                return Line(text, label, markup=Markup().join(marked))
            case "shading":
                cue = self.words("state:level-of", n=level, worst=item.worst)
                return Line(text, label, f"shade-{shade(level, item.worst)}", cue)
            case "differences" if differs:
                return Line(text, label, "marked", self.words("state:differs"))
            case "problems" if level > 1:
                return Line(text, label, "marked", self.words("state:problem"))
            case "problems":
                return Line(text, label, "faint")
            case "none" | "words" | "differences":
                return Line(text, label)
            case _:
                assert_never(self.emphasis)

    def _topics(self) -> tuple[tuple[str, int], ...]:
        """A long card's dimensions, unless each would head a single line."""
        if len(self._shown) <= _MAX_PLAIN_LINES:
            return ()
        names = groupby(self.instrument.items[position].dimension for position in self._shown)
        topics = tuple((self.words(f"dimension:{name}"), len(list(run))) for name, run in names)
        return topics if len(topics) < len(self._shown) else ()

    def label(self, item: Item) -> str:
        if len(self.instrument.dimensions[item.dimension]) == 1:
            return self.words(f"dimension:{item.dimension}")
        return self.words(f"question:{item.name}") or item.name.replace("_", " ").capitalize()


def short_name(instrument: Instrument, state: str) -> str:
    """What a researcher's page calls a state."""
    return {instrument.full: "full health", instrument.worst: "worst"}.get(state, state)
