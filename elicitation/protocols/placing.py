"""Putting a picture or a sheet in a protocol's texts, and taking it out. Each raises InputError."""

import re
from itertools import count

from elicitation.attachments import Attachment
from elicitation.formatting import reference_to
from elicitation.protocols.content import formatted_texts, versions_of
from elicitation.protocols.editing import revise
from elicitation.protocols.protocol import Protocol
from elicitation.protocols.translations import translations_of, with_translations


def add_file(protocol: Protocol, file: Attachment) -> tuple[Protocol, Attachment]:
    """The file gets a name of its own, so it never replaces another. Its double is kept once."""
    for known in protocol.formatter.files.values():
        if known.digest == file.digest:
            return protocol, known
    stem, ending = file.name.split(".")
    names = (file.name if n == 1 else f"{stem}-{n}.{ending}" for n in count(1))
    name = next(name for name in names if name not in protocol.files)
    protocol = revise(protocol, files=protocol.files | {name: file.encoded})
    return protocol, protocol.formatter.files[name]


def place_file(
    protocol: Protocol, file: Attachment, words: str, key: str, language: str
) -> Protocol:
    """Show the file at the end of one text."""
    gap = "\n" if key.startswith("vignette:") else "\n\n"
    text = versions_of(protocol, key)[language] + gap + reference_to(file, words)
    return _with_text(protocol, key, language, text)


def remove_file(protocol: Protocol, name: str) -> Protocol:
    """It also leaves every text that shows it."""
    reference = re.compile(rf"\n*!?\[(\\.|[^\]\\])*\]\({re.escape(name)}\)")
    for key, _, _ in list(formatted_texts(protocol)):
        for language, text in versions_of(protocol, key).items():
            if reference.search(text):
                protocol = _with_text(protocol, key, language, reference.sub("", text).strip())
    return revise(protocol, files={n: each for n, each in protocol.files.items() if n != name})


def _with_text(protocol: Protocol, key: str, language: str, text: str) -> Protocol:
    if language != protocol.language:
        translations = translations_of(protocol)
        translations[language][key] = text
        return with_translations(protocol, translations)
    family, _, name = key.partition(":")
    if family == "vignette":
        vignettes = protocol.instrument.vignettes | {name: text}
        return revise(protocol, instrument=protocol.instrument.changed(vignettes=vignettes))
    sections = [
        dict(section) | {"text": text} if name == f"{section.name}:text" else section
        for section in protocol.sections
    ]
    return revise(protocol, sections=sections)
