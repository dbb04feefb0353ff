"""The standard texts, and languages."""

from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import Any

from babel import Locale, localedata
from django import forms
from django.utils.html import escape
from django.utils.text import Truncator

from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols.editing import revise
from elicitation.protocols.standard import shipped_texts
from elicitation.protocols.translations import (
    translations_of,
    with_translations,
)
from elicitation.protocols.wording import check_wording, duration_keys, locale, plain_texts
from elicitation.uploads import KeptFileField
from scoring.builder.forms.base import Fieldset, Paragraphs, ProtocolForm
from scoring.builder.forms.readers import TranslationsReader
from scoring.builder.forms.words import KINDS

_TOPICS = {
    "page": "On every page",
    "vignette": "Example states in tutorials",
    "lesson": "Every tutorial",
    "life": "Time trade-off: the lives as a story",
    "treatment": "Standard gamble: the treatment as a story",
    "order": "Moving cards into order",
    "board": "Rating: the board of cards",
    "trade-lesson": "Trade-offs and gambles: tutorial",
    "button": "Buttons",
    "state": "Names of states",
    "time": "Joining two lengths of time",
    "trade": "Between trade-offs",
    "question": "Questions",
    "error": "When an answer cannot be used",
    "entry": "Before an interview starts",
    "check": "Queries and read-backs",
    "end": "Welcome and farewell",
    "script": "The interviewer's scripts",
} | {kind: label for kind, (_, label, _) in KINDS.items()}
_PARTS = {"lesson": "tutorial", "check": "read-backs and queries"}
_LONGEST_LABEL = 70


def topic_of(key: str) -> str:
    """The heading under which a standard text is listed."""
    table = key.partition(":")[0]
    if key not in plain_texts():
        return "Durations"
    kind, _, part = table.rpartition("-")
    if table not in _TOPICS and kind in _TOPICS and part in _PARTS:
        return f"{_TOPICS[kind]}: {_PARTS[part]}"
    return _TOPICS.get(table, table.replace("-", " ").capitalize())


@cache
def language_names() -> dict[str, str]:
    """English names by code, for the languages whose plural rules are known."""
    names = Locale("en").languages.items()
    known = ((code.replace("_", "-"), name) for code, name in names if localedata.exists(code))
    return dict(sorted(known, key=lambda pair: pair[1]))


class LanguageField(forms.CharField):
    """Takes a language's English name or its code, and gives the code."""

    widget = forms.TextInput({"list": "languages", "autocomplete": "off"})

    def prepare_value(self, value: Any) -> Any:
        return language_names().get(value, value)

    def clean(self, value: Any) -> str:
        typed: str = super().clean(value)
        codes = {name.casefold(): code for code, name in language_names().items()}
        code = codes.get(typed.casefold(), typed).replace("_", "-")
        try:
            locale(code)
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from None
        first, mark, rest = code.partition("-")
        return first.lower() + mark + rest


def _label(key: str, standard: str) -> str:
    """A text is known by how its standard wording begins. A unit of time has several forms."""
    if key not in plain_texts():
        return key.replace(":", ", ").capitalize()
    return f"“{Truncator(standard).chars(_LONGEST_LABEL)}”"


class TextsForm(ProtocolForm):
    change = "Changed the standard texts"

    def prepare(self) -> None:
        language = self.protocol.language
        usual = plain_texts() | duration_keys(language)
        self.standard = {key: shipped_texts(language).get(key, text) for key, text in usual.items()}
        self.initial = self.standard | {k: text for k, text in self.protocol.texts.items() if text}
        for key, text in self.standard.items():
            label = _label(key, text)
            about = f"Standard: {text}" if self.initial[key] != text else ""
            self.fields[key] = Paragraphs(label, rows=1 + len(text) // 90)
            self.fields[key].help_text = escape(about)

    def layout(self) -> Iterator[Fieldset]:
        for legend, grouped in groupby(self.fields, topic_of):
            keys = list(grouped)
            hint = " · ".join(self.initial[key] for key in keys)
            yield Fieldset(legend, keys, folded=True, hint=hint)

    def revise(self, given: dict[str, Any]) -> Protocol:
        # A shipped text that was approved is the study's own, although it equals the standard one.
        texts = {
            key: text
            for key, text in given.items()
            if text and (text != self.standard[key] or text == self.protocol.texts.get(key))
        }
        for key, text in texts.items():
            try:
                check_wording(self.protocol.language, {key: text}, {})
            except ValueError as error:
                self.add_error(key, f"Not saved: {str(error).partition(': ')[2]}.")
        if self.errors or texts == self.protocol.texts:
            return self.protocol
        return revise(self.protocol, texts=texts)


class AddLanguageForm(ProtocolForm):
    button = "Add the language"

    language = LanguageField(label="Language", help_text="Its name, or a code such as pt-BR.")

    def revise(self, given: dict[str, Any]) -> Protocol:
        code = given["language"]
        if code.casefold() in map(str.casefold, self.protocol.languages):
            raise InputError(f"The study has {locale(code).english_name} already.")
        self.change = f"Added {locale(code).english_name}"
        return with_translations(self.protocol, translations_of(self.protocol) | {code: {}})


class TranslationsForm(ProtocolForm):
    change = "Uploaded translations"
    button = "Upload the translations"

    file = KeptFileField(label="The filled-in spreadsheet")

    def revise(self, given: dict[str, Any]) -> Protocol:
        return self.read(given["file"], TranslationsReader(self.protocol))
