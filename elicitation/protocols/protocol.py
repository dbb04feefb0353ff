"""A protocol: an instrument, and the sections of an interview that values its states."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, JsonValue, SerializeAsAny, model_validator

from elicitation.attachments import decode_files
from elicitation.formatting import Formatter
from elicitation.instruments import Instrument
from elicitation.methods.base import Section
from elicitation.methods.base.emphasis import Emphasis
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.base.parts import MODES, Combination, GrowingPart, Label, Mode, Text
from elicitation.methods.bounds import Bound
from elicitation.methods.questions.section import Question, Questions
from elicitation.methods.registry import read_section
from elicitation.protocols.checks import check_combinations, check_protocol
from elicitation.protocols.content import check_conditions, check_formatted_texts, questions_of
from elicitation.protocols.languages import Language, describe_language
from elicitation.protocols.standard import StandardTexts
from elicitation.protocols.wording import Wording, check_wording

# A section is read by its kind's class, and written with all that class's fields.
_AnySection = Annotated[SerializeAsAny[Section], BeforeValidator(read_section)]

# Every led interview ends with this, so that studies can be compared.
CLOSING = Questions(
    name="closing",
    kind="questions",
    modes=("led",),
    questions=(
        Question(
            name="understanding",
            text="How well did the respondent understand the tasks?",
            options=("Fully", "Mostly", "Partly", "Hardly at all"),
            interviewer=True,
        ),
    ),
)


class Protocol(GrowingPart):
    format_version: Literal[1] = 1
    name: Label
    title: Text = ""
    summary: Text = ""
    notes: Text = Field(default="", description="Sources, and what was assumed")
    modes: tuple[Mode, ...] = Field(default=MODES, min_length=1)
    blocks: tuple[Label, ...] = Field(default=(), max_length=1000)
    groups: tuple[Label, ...] = Field(default=(), max_length=100)
    bound: Bound = "none"
    emphasis: Emphasis = Field(default="problems", description="What stands out on a card")
    fit: dict[str, JsonValue] = Field(default={}, description="The model, and its options")
    limits: dict[str, JsonValue] = Field(default={}, description="Limits for the quality flags")
    language: Label = Field(default="en", description="The language of the protocol's own texts")
    texts: dict[str, Text] = Field(default={}, description="Replacements for the standard texts")
    translations: dict[str, dict[str, Text]] = Field(default={}, description="By language and key")
    implausible: tuple[Combination, ...] = Field(
        default=(), max_length=200, description="Left out of generated designs"
    )
    sections: tuple[_AnySection, ...] = Field(default=(), max_length=200)
    instrument: Instrument
    formatted_text: bool = Field(default=False, description="Pages and vignettes are Markdown")
    files: dict[str, str] = Field(default={}, description="Pictures and PDFs, in base64, by name")

    added_later = frozenset({"emphasis", "formatted_text", "files"})

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_protocol(self.instrument, (*self.sections, CLOSING), self.blocks, self.groups)
        check_combinations(self.instrument, self.implausible)
        if self.fit.get("bound") is not None:
            raise ValueError("fit > bound: give the bound at the top of the protocol")
        translations = {name: self.translations.get(name, {}) for name in self.languages}
        check_wording(self.language, self.texts, translations)
        check_conditions(self.sections)
        check_formatted_texts(self)
        return self

    @cached_property
    def formatter(self) -> Formatter:
        return Formatter(markdown=self.formatted_text, files=decode_files(self.files))

    @cached_property
    def by_name(self) -> dict[str, Section]:
        """Every section in order, the closing one included."""
        return {section.name: section for section in (*self.sections, CLOSING)}

    @cached_property
    def lessons(self) -> dict[str, Sequence[Lesson]]:
        """What a tutorial of each section goes through, by the section's name."""
        return {section.name: section.lessons(self.instrument) for section in self.sections}

    @cached_property
    def questions(self) -> dict[str, Question]:
        """Every question and consent box, by the name of its column."""
        return {question.name: question for question in questions_of((*self.sections, CLOSING))}

    @cached_property
    def languages(self) -> tuple[str, ...]:
        names = (self.language, *self.translations, *self.instrument.translations)
        return tuple(dict.fromkeys(names))

    @cached_property
    def source_texts(self) -> dict[str, str]:
        """Every text of an interview in the protocol's own language, by key."""
        english = self.standard_texts.in_english()
        shipped = self.standard_texts.in_language(self.language)
        texts = {key: shipped.get(key, text) for key, text in english.items()}
        texts |= self.texts | self.instrument.texts()
        for section in self.sections:
            for part, text in section.texts().items():
                texts[f"section:{section.name}:{part}"] = text
        # A consent box's text is one of its section's.
        for question in questions_of(
            [s for s in self.by_name.values() if isinstance(s, Questions)]
        ):
            texts[f"ask:{question.name}"] = question.text
            for number, option in enumerate(question.options, start=1):
                texts[f"ask:{question.name}:{number}"] = option
        return texts

    @cached_property
    def standard_texts(self) -> StandardTexts:
        """Today's, unless this is a stored version, which keeps those that it was saved with."""
        return StandardTexts.current(self.languages)

    @cached_property
    def by_language(self) -> dict[str, Language]:
        return {language: describe_language(self, language) for language in self.languages}

    @cached_property
    def served_languages(self) -> tuple[str, ...]:
        """Those that are finished. No other is offered to a respondent."""
        return tuple(name for name, language in self.by_language.items() if not language.missing)

    def served_language(self, wished: str = "") -> str:
        """The wished language if it is finished, and otherwise the first that is."""
        served = self.served_languages or (self.language,)
        return wished if wished in served else served[0]

    def wording(self, language: str = "") -> Wording:
        """The texts in one of `languages`. What is not translated stays in the protocol's own."""
        return (self.by_language.get(language) or self.by_language[self.language]).wording

    def changed(self, **fields: object) -> "Protocol":
        """A checked copy with these fields replaced. Raises pydantic's ValidationError."""
        current = {name: getattr(self, name) for name in Protocol.model_fields}
        return Protocol.model_validate(current | fields)
