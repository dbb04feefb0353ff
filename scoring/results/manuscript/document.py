"""A manuscript as blocks, which the page and the Word file both render.

A table or a figure enters a manuscript by being cited in a paragraph. It is then numbered, and
placed after that paragraph or in the appendix, so none is out of order or goes unmentioned.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from elicitation.charts import Chart


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"

    text: str
    level: Literal[1, 2] = 2
    new_page: bool = False


@dataclass(frozen=True)
class Passage:
    """A place for what only the authors can write. It is kept with the study under its `key`.

    One that is not `needed` for this fit is offered, but leaves no mark while it is empty.
    """

    kind: ClassVar[str] = "passage"

    key: str
    question: str
    text: str = ""
    needed: bool = True
    lead: str = ""
    short: bool = False
    #: It feeds the text or a figure, and is not itself a paragraph.
    hidden: bool = False
    #: The text cannot be used, and the question says why.
    refused: bool = False

    @property
    def is_open(self) -> bool:
        return self.refused or (self.needed and not self.text)

    @property
    def paragraphs(self) -> list[str]:
        return [line.strip() for line in self.text.splitlines() if line.strip()]


@dataclass(frozen=True, eq=False)
class Tabular:
    """A row with a single cell heads the rows below it. A cell may be for the authors to fill."""

    kind: ClassVar[str] = "table"

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str | Passage]]
    numeric: Sequence[bool]
    note: str = ""
    appendix: bool = False
    #: A cell with this text is one for the authors to see to.
    marked: str = ""


@dataclass(frozen=True, eq=False)
class Figure:
    kind: ClassVar[str] = "figure"

    caption: str
    chart: Chart
    note: str = ""
    appendix: bool = False


Exhibit = Tabular | Figure
Sentence = str | Sequence[str | Exhibit]


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"

    parts: Sequence[str | Exhibit]
    lead: str = ""
    style: Literal["body", "item", "equation", "caution"] = "body"


Block = Heading | Paragraph | Passage | Tabular | Figure


def say(*sentences: Sentence, lead: str = "") -> Paragraph:
    """A paragraph of those sentences that are not empty. One that cites is given in its parts."""
    parts: list[str | Exhibit] = []
    for sentence in filter(None, sentences):
        parts += [" "] * bool(parts)
        parts += [sentence] if isinstance(sentence, str) else sentence
    return Paragraph(parts, lead)


def cite(exhibits: Sequence[Exhibit]) -> list[str | Exhibit]:
    """As in “Table 1, Table 2 and Figure 1”."""
    parts: list[str | Exhibit] = []
    for number, exhibit in enumerate(exhibits, start=1):
        parts += [" and " if number == len(exhibits) else ", "] * bool(parts)
        parts.append(exhibit)
    return parts


@dataclass(frozen=True)
class Label:
    noun: str
    series: str
    number: int

    def __str__(self) -> str:
        return f"{self.noun} {self.series}{self.number}"

    @property
    def slug(self) -> str:
        return f"{self.noun}-{self.series}{self.number}".lower()


@dataclass
class Document:
    """`mark` says that the data are simulated or a pilot's."""

    title: str
    mark: str = ""
    blocks: list[Block] = field(default_factory=list)
    labels: dict[Exhibit, Label] = field(default_factory=dict)

    def add(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            if not isinstance(block, Paragraph):
                self.blocks.append(block)
            elif block.parts:
                self.blocks += [block, *(new for new in self._number(block) if not new.appendix)]

    def _number(self, paragraph: Paragraph) -> Iterator[Exhibit]:
        """Each exhibit that is cited here for the first time."""
        for part in paragraph.parts:
            if not isinstance(part, str) and part not in self.labels:
                series = (part.kind.capitalize(), "A" * part.appendix)
                before = Counter((each.noun, each.series) for each in self.labels.values())[series]
                self.labels[part] = Label(*series, before + 1)
                yield part

    @property
    def figures(self) -> dict[Label, Figure]:
        return {self.labels[block]: block for block in self.blocks if isinstance(block, Figure)}

    @property
    def open_passages(self) -> list[Passage]:
        return [each for each in self.blocks if isinstance(each, Passage) and each.is_open]

    def picture(self, figure: Figure) -> Chart:
        """With no heading, which its caption gives, unless the data must be marked."""
        heading = f"{self.mark.capitalize()} data" * bool(self.mark)
        return figure.chart.retitled(str(self.labels[figure]), heading)
