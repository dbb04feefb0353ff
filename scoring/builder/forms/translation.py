"""One language's texts, each beside its source."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django import forms

from elicitation.methods.durations import UNITS
from elicitation.notices import InputError, error
from elicitation.protocols import Protocol
from elicitation.protocols.languages import default_texts, own_texts
from elicitation.protocols.translations import approve, with_texts
from elicitation.protocols.wording import check_wording, duration_keys, plain_texts
from scoring.builder.forms.base import Paragraphs, ProtocolForm
from scoring.builder.forms.texts import topic_of

_OWN_TOPICS = {"section": "Consent, instructions and tasks", "ask": "Background questions"}


@dataclass(frozen=True)
class Row:
    source: str
    field: forms.BoundField
    missing: bool
    machine_translated: bool


@dataclass(frozen=True)
class Group:
    title: str
    rows: list[Row]

    @property
    def missing(self) -> int:
        return sum(row.missing for row in self.rows)

    @property
    def machine_translated(self) -> int:
        return sum(row.machine_translated for row in self.rows)

    @property
    def has_errors(self) -> bool:
        return any(row.field.errors for row in self.rows)


class TranslationForm(ProtocolForm):
    """A text that is left as it was shipped stays machine-translated until it is approved."""

    def __init__(self, protocol: Protocol, *given: Any, code: str) -> None:
        self.code = code
        # The version that this saves has today's standard texts, so those are the ones to edit.
        super().__init__(protocol.changed(), *given, auto_id=False)

    def prepare(self) -> None:
        protocol, code = self.protocol, self.code
        self.language = protocol.by_language[code]
        self.name = self.language.wording.locale.english_name
        self.default, self.own = default_texts(protocol, code), own_texts(protocol, code)
        if code == protocol.language:
            english = plain_texts()
            self.sources = {key: english[key] for key in self.language.shown if key in english}
        else:
            self.sources = {key: protocol.source_texts[key] for key in self.language.shown}
        self.sources |= {key: key.replace(":", ", ") for key in duration_keys(code)}
        self.initial = {key: (self.default | self.own).get(key, "") for key in self.sources}
        for number, (key, source) in enumerate(self.sources.items()):
            lines = sum(1 + len(line) // 55 for line in (self.initial[key] or source).split("\n"))
            self.fields[key] = Paragraphs(source, rows=lines)
            direction = self.language.wording.direction
            self.fields[key].widget.attrs |= {
                "id": f"text-{number}",
                "class": "form-control",
                "lang": code,
                "dir": direction,
            }

    def groups(self) -> Iterator[Group]:
        found: dict[str, list[Row]] = {}
        missing, machine = set(self.language.missing), set(self.language.machine_translated)
        for key, source in self.sources.items():
            table = key.partition(":")[0]
            standard = key in plain_texts() or table in UNITS
            title = topic_of(key) if standard else _OWN_TOPICS.get(table, "Health states")
            row = Row(source, self[key], key in missing, key in machine)
            found.setdefault(title, []).append(row)
        return (Group(*group) for group in found.items())

    def revise(self, given: dict[str, Any]) -> Protocol:
        own = dict(self.own)
        for key, text in list(given.items()):
            if key not in self.data or text == self.initial[key].strip():
                continue
            own.pop(key, None)
            if text:
                own[key] = text
                try:
                    check_wording(self.code, {}, {self.code: {key: text}})
                except ValueError as problem:
                    self.add_error(key, f"Not saved: {str(problem).partition(': ')[2]}.")
        if self.errors:
            return self.protocol
        revised = with_texts(self.protocol, self.code, own) if own != self.own else self.protocol
        self.change = f"Changed the {self.name} texts"
        if "approve" not in self.data:
            return revised
        if not self.data.get("read"):
            text = "Nothing was saved. To approve the translation, first tick that it was checked."
            raise InputError(error("approval-not-confirmed", text))
        self.change = f"Approved the {self.name} translation"
        return approve(revised, self.code)
