"""Background, screening and debriefing questions, and the section that asks them."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from elicitation.instruments import Instrument
from elicitation.methods.base import Planning, Section, Task
from elicitation.methods.base.parts import GrowingPart, Key, Label, Text
from elicitation.methods.base.settings import (
    Line,
    Lines,
    Menu,
    Name,
    Number,
    Paragraphs,
    Rows,
    Setting,
    Switch,
)
from elicitation.methods.questions.ranges import in_range, read_range

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording

SECONDS_A_QUESTION = 10


class Question(GrowingPart):
    """A background or debriefing question. Its name is its column in exports."""

    name: Key
    kind: Literal["single", "multiple", "number", "text"] = "single"
    text: Text = Field(min_length=1)
    options: tuple[Label, ...] = Field(default=(), max_length=100)
    required: bool = True
    not_applicable: bool = False
    lowest: float | None = None
    highest: float | None = None
    screen_out: tuple[Label, ...] = Field(default=(), description="Options that end the interview")
    interviewer: bool = Field(default=False, description="The interviewer answers, unseen")
    depends_on: Key | None = Field(default=None, description="An earlier question or consent box")
    shown_for: tuple[Label, ...] = Field(
        default=(), max_length=100, description="The answers to that, after which this is asked"
    )

    added_later = frozenset({"depends_on", "shown_for"})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind in ("single", "multiple"):
            if len(set(self.options)) < max(len(self.options), 2):
                raise ValueError("give two or more options, all different")
        elif self.options:
            raise ValueError(f"a {self.kind} question has no options; remove them")
        if self.kind != "number" and (self.lowest, self.highest) != (None, None):
            raise ValueError("only a number question has lowest and highest; remove them")
        if self.lowest is not None and self.highest is not None and self.lowest > self.highest:
            raise ValueError("lowest is above highest; swap them")
        for option in self.screen_out:
            if option not in self.options:
                raise ValueError(f"screen_out names '{option}', which is not one of the options")
        if self.depends_on and not self.shown_for:
            raise ValueError(f"give the answers to '{self.depends_on}' after which this is asked")
        if self.shown_for and not self.depends_on:
            raise ValueError("name the earlier question that these answers belong to")
        return self

    def check_answers(self, answers: Sequence[str]) -> None:
        """Raise ValueError unless each is one of its options or, for a number, a range."""
        if self.kind == "text":
            raise ValueError(f"'{self.name}' takes free text; choose one with options or a number")
        for answer in answers:
            if self.kind == "number":
                read_range(answer)
            elif answer not in self.options:
                options = ", ".join(self.options)
                raise ValueError(f"'{self.name}' has no option '{answer}'; it has: {options}")

    def matches(self, given: str, answer: str) -> bool:
        """Whether what a respondent gave is this option, or lies in this range."""
        return in_range(given, answer) if self.kind == "number" else given == answer

    def in_language(self, words: "Wording") -> dict[str, object]:
        options = {text: words(f"ask:{self.name}:{n}") for n, text in enumerate(self.options, 1)}
        return dict(self) | {
            "text": words(f"ask:{self.name}"),
            "options": list(options.values()),
            "screen_out": [options[text] for text in self.screen_out],
            "shown_for": [self._answer_in_language(text, words) for text in self.shown_for],
        }

    def _answer_in_language(self, answer: str, words: "Wording") -> str:
        """A range, and the yes or no of a consent box, are the same in every language."""
        options = (key for key in words.source if key.startswith(f"ask:{self.depends_on}:"))
        return next((words(key) for key in options if words.source[key] == answer), answer)


_WITH_OPTIONS = ("kind", ("single", "multiple"))
_FOR_NUMBERS = ("kind", ("number",))
_QUESTION_SETTINGS = (
    Paragraphs("text", "Question", rows=2),
    Name("name", "Short name", "Its column in the data, such as age or education."),
    Menu(
        "kind",
        "Answer",
        choices=(
            ("single", "One of the options"),
            ("multiple", "Any number of the options"),
            ("number", "A number"),
            ("text", "Free text"),
        ),
    ),
    Lines("options", "Options", "One a line.", rows=4, only_if=_WITH_OPTIONS),
    Lines(
        "screen_out",
        "Options that end the interview",
        "One a line, as written above.",
        rows=2,
        only_if=_WITH_OPTIONS,
    ),
    Number("lowest", "Lowest number allowed", only_if=_FOR_NUMBERS),
    Number("highest", "Highest number allowed", only_if=_FOR_NUMBERS),
    Switch("optional", "It may be left unanswered", opposite_of="required"),
    Switch("not_applicable", "Offer “Not applicable”"),
    Switch("interviewer", "The interviewer answers it, unseen by the respondent"),
    Line(
        "depends_on",
        "Ask it only after certain answers to",
        "The short name of an earlier question or consent box. Leave it blank to ask everyone.",
    ),
    Lines(
        "shown_for",
        "Those answers",
        "One a line: options as they are written, ranges such as 18-34 or 65+, or for a consent "
        "box yes or no.",
        rows=2,
    ),
)
QUESTIONS = Rows("questions", "question", schema=Question, settings=_QUESTION_SETTINGS)


class Questions(Section):
    kind: Literal["questions"]
    questions: tuple[Question, ...] = Field(min_length=1, max_length=200)

    background = True

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterator[Setting]:
        yield QUESTIONS

    def asked(self) -> tuple[Question, ...]:
        return self.questions

    def plan_tasks(self, planning: Planning) -> Iterator[Task]:
        for question in self.questions:
            if planning.mode == "led" or not question.interviewer:
                yield Task(self.name, (question.name,))

    def estimated_seconds(self, task: Task) -> float:
        return SECONDS_A_QUESTION

    def outline(self) -> str:
        return " · ".join(question.text for question in self.questions)

    def technique(self) -> None:
        return None

    def in_language(self, words: "Wording") -> dict[str, object]:
        questions = [question.in_language(words) for question in self.questions]
        return super().in_language(words) | {"questions": questions}
