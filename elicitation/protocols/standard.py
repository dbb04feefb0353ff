"""The standard texts of a protocol in each of its languages, and the copy that a version keeps.

Equipoise ships them in English and, machine-translated, in the languages of the folder `shipped`.
A later release may reword them, so each stored version holds those that it was saved with.
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from pydantic import BaseModel

from elicitation.protocols.wording import duration_keys, locale, plain_texts, read_texts

Texts = dict[str, str]

_SHIPPED = Path(__file__).with_name("shipped")


@cache
def shipped_languages() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _SHIPPED.glob("*.toml")))


def shipped_texts(language: str) -> Texts:
    """Empty unless the language is shipped. A region gets its language, in its own script."""
    rules = locale(language)
    for name in (f"{rules.language}-{script_of(language)}", rules.language):
        if name in shipped_languages():
            return read_texts(_SHIPPED / f"{name}.toml")
    return {}


def script_of(language: str) -> str:
    """The script, where the code names or implies one. Plain Chinese is Simplified."""
    rules = locale(language)
    return rules.script or ("Hans" if rules.language == "zh" else "")


class StandardTexts(BaseModel, frozen=True):
    """`translated` has each language's durations, and whatever is shipped for it."""

    english: Texts
    translated: dict[str, Texts] = {}

    @classmethod
    def current(cls, languages: Iterable[str]) -> "StandardTexts":
        translated = {each: duration_keys(each) | shipped_texts(each) for each in languages}
        return cls(english=plain_texts(), translated=translated)

    @classmethod
    def of_first_release(cls) -> "StandardTexts":
        return cls(english=read_texts(Path(__file__).with_name("wording-release-1.toml")))

    def added_since(self) -> set[str]:
        """The keys of the texts that Equipoise has gained since this copy was made."""
        return plain_texts().keys() - self.english.keys()

    def in_english(self) -> Texts:
        return plain_texts() | self.english

    def in_language(self, language: str) -> Texts:
        """Only a text that was added since takes its wording from this release."""
        added = self.added_since()
        later = {key: text for key, text in shipped_texts(language).items() if key in added}
        return duration_keys(language) | later | self.translated.get(language, {})
