"""What a protocol's texts and questions refer to. Each check raises ValueError, with the cure."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from elicitation.methods.base import Section
from elicitation.methods.base.pages import PageSection
from elicitation.methods.consent.section import Consent
from elicitation.methods.questions.section import Question, Questions
from elicitation.notices import Notice, warning

if TYPE_CHECKING:
    from elicitation.protocols.protocol import Protocol


class FormattedText(NamedTuple):
    """A text that can have formatting and pictures. `place` is what a researcher calls it."""

    key: str
    place: str
    is_vignette: bool


def formatted_texts(protocol: "Protocol") -> Iterator[FormattedText]:
    for section in protocol.sections:
        if isinstance(section, PageSection):
            yield FormattedText(f"section:{section.name}:text", f"section '{section.name}'", False)
    for name in protocol.instrument.vignettes:
        yield FormattedText(f"vignette:{name}", f"vignette '{name}'", True)


def versions_of(protocol: "Protocol", key: str) -> dict[str, str]:
    """A text in each language that has it, the protocol's own first."""
    found = {protocol.language: protocol.source_texts.get(key, "")}
    for translations in (protocol.instrument.translations, protocol.translations):
        found |= {
            language: texts[key] for language, texts in translations.items() if texts.get(key)
        }
    return found


def check_formatted_texts(protocol: "Protocol") -> None:
    formatter = protocol.formatter  # Making it checks the files.
    for key, place, is_vignette in formatted_texts(protocol) if formatter.markdown else ():
        for language, text in versions_of(protocol, key).items():
            try:
                formatter.check(text, links=not is_vignette)
            except ValueError as error:
                where = place if language == protocol.language else f"{place}, in {language}"
                raise ValueError(f"{where}: {error}") from None


def questions_of(sections: Sequence[Section]) -> Iterator[Question]:
    """Every question and consent box, in order."""
    for section in sections:
        if isinstance(section, Consent | Questions):
            yield from section.asked()


def check_conditions(sections: Sequence[Section]) -> None:
    earlier: dict[str, Question] = {}
    for question in questions_of(sections):
        if name := question.depends_on:
            try:
                if name not in earlier:
                    known = f"it can name: {', '.join(earlier)}" if earlier else "there is none yet"
                    raise ValueError(f"no earlier question or consent box has that name; {known}")
                earlier[name].check_answers(question.shown_for)
            except ValueError as error:
                place = f"the question '{question.name}' depends on '{name}'"
                raise ValueError(f"{place}, but {error}") from None
        earlier[question.name] = question


def picture_gaps(protocol: "Protocol") -> Iterator[Notice]:
    """A translation may have pictures and sheets of its own, but should have as many."""
    formatter = protocol.formatter
    for key, place, _ in formatted_texts(protocol) if formatter.files else ():
        counts = {
            language: len(formatter.files_in(text))
            for language, text in versions_of(protocol, key).items()
        }
        for language in (each for each in counts if counts[each] < max(counts.values())):
            yield warning(
                "picture-not-translated",
                f"In {protocol.wording(language).name}, the {place} lacks a picture or sheet that "
                "it has in another language. Add it under Pictures and sheets.",
            )
