from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from elicitation.instruments import Instrument
from elicitation.methods.base import Task
from elicitation.methods.base.pages import PageSection
from elicitation.methods.base.parts import Key, Part, Text
from elicitation.methods.base.settings import Name, Paragraphs, Rows, Setting, Switch
from elicitation.methods.questions.section import SECONDS_A_QUESTION, Question

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording

TICKED, UNTICKED = "yes", "no"


class Box(Part):
    """One statement to agree to. Its name is its column in exports."""

    name: Key
    text: Text = Field(min_length=1)
    required: bool = True

    @property
    def part(self) -> str:
        """What its text is called among those of its section."""
        return f"box-{self.name}"


_BOX_SETTINGS = (
    Paragraphs("text", "Statement", "Such as: I have read the information sheet.", rows=2),
    Name("name", "Short name", "Its column in the data, such as informed or recontact."),
    Switch("optional", "People can take part without ticking it", opposite_of="required"),
)


class Consent(PageSection):
    kind: Literal["consent"]
    boxes: tuple[Box, ...] = Field(default=(), max_length=30)

    background = True
    prerequisite = True
    added_later = frozenset({"boxes"})

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterator[Setting]:
        yield Rows("boxes", "consent box", schema=Box, settings=_BOX_SETTINGS)

    def asked(self) -> tuple[Question, ...]:
        """To exports, conditions and quotas, a box is a question with two options."""
        options = (TICKED, UNTICKED)
        return tuple(Question(name=box.name, text=box.text, options=options) for box in self.boxes)

    def estimated_seconds(self, task: Task) -> float:
        return super().estimated_seconds(task) + SECONDS_A_QUESTION * len(self.boxes)

    def texts(self) -> dict[str, str]:
        return super().texts() | {box.part: box.text for box in self.boxes}

    def in_language(self, words: "Wording") -> dict[str, object]:
        fields = super().in_language(words)
        boxes = [dict(box) | {"text": fields.pop(box.part)} for box in self.boxes]
        return fields | {"boxes": boxes}
