"""Each language of a protocol: where its texts come from, and whether it is finished.

A text is the study's own if it has one. Otherwise it is the shipped translation, which counts as
machine-translated until the researcher approves it and so makes it the study's own.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from elicitation.methods.durations import UNITS
from elicitation.protocols.standard import StandardTexts, Texts
from elicitation.protocols.wording import Wording, kinds_showing, locale, plain_texts

if TYPE_CHECKING:
    from elicitation.protocols.protocol import Protocol


@dataclass(frozen=True)
class Language:
    """The lists hold the keys of texts that the protocol's interviews can show.

    `added_since` are untranslated too, but came with an upgrade after the version was stored. They
    do not stop a study that is under way.
    """

    wording: Wording
    shown: list[str]
    missing: list[str]
    machine_translated: list[str]
    added_since: list[str]


def is_english(language: str) -> bool:
    return locale(language).language == "en"


def own_texts(protocol: "Protocol", language: str) -> Texts:
    """Those that the study has written or approved."""
    texts = protocol.texts if language == protocol.language else {}
    texts = texts | protocol.instrument.translations.get(language, {})
    texts |= protocol.translations.get(language, {})
    return {key: text for key, text in texts.items() if text}


def default_texts(protocol: "Protocol", language: str) -> Texts:
    """What the language has without the study's own texts."""
    standard = protocol.standard_texts
    texts, english = standard.in_language(language), standard.in_english()
    if not is_english(protocol.language):
        return english | texts if is_english(language) else texts
    # A shipped translation is of the standard text, and not of one that the study put in its place.
    replaced = {key for key, text in protocol.texts.items() if english.get(key, text) != text}
    return {key: text for key, text in texts.items() if key not in replaced}


def describe_language(protocol: "Protocol", language: str) -> Language:
    own, default = own_texts(protocol, language), default_texts(protocol, language)
    wording = Wording(language, protocol.source_texts, default | own)
    shown, added = _shown(protocol), protocol.standard_texts.added_since()
    ranks = any(section.kind == "ranking" for section in protocol.sections)
    if protocol.standard_texts == StandardTexts.of_first_release() and not ranks:
        added.add("ranking:rank")  # A review shows it too, but that release did not ask for it.

    def needs_translating(key: str) -> bool:
        return not is_english(language) if key in plain_texts() else language != protocol.language

    borrowed = [key for key in shown if key not in own and needs_translating(key)]
    lacking = [key for key in borrowed if key not in default]
    return Language(
        wording,
        shown,
        missing=[key for key in lacking if key not in added],
        machine_translated=[key for key in borrowed if key in default],
        added_since=[key for key in lacking if key in added],
    )


def _shown(protocol: "Protocol") -> list[str]:
    """The study's own texts come first. Durations are left out, since every language has them."""
    showing, led = kinds_showing(), "led" in protocol.modes

    def is_shown(key: str) -> bool:
        table = key.partition(":")[0]
        if table == "script" or key.split(":")[:2] == ["ask", "understanding"]:
            if not led:
                return False
        elif key not in plain_texts():
            return table not in UNITS
        kinds = showing.get(table, set()) | showing.get(key, set())
        return not kinds or any(section.kind in kinds for section in protocol.sections)

    keys = [key for key, text in protocol.source_texts.items() if text and is_shown(key)]
    return sorted(keys, key=plain_texts().__contains__)
