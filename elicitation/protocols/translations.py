"""A protocol's translations: the translator's spreadsheet, and what is still missing."""

from collections.abc import Mapping

from elicitation.notices import InputError, Notice, Page, Place, error, warning
from elicitation.protocols.editing import revise
from elicitation.protocols.languages import default_texts, own_texts
from elicitation.protocols.protocol import Protocol
from elicitation.protocols.wording import check_wording, duration_keys, plain_texts
from elicitation.tables import Column, Table, clean, column_key, quoted

KEY, SOURCE = "key", "source"
Translations = dict[str, dict[str, str]]

_MAX_LISTED = 10


def translations_of(protocol: Protocol) -> Translations:
    """Each further language's texts, whether the protocol or its instrument holds them."""
    return {
        language: protocol.instrument.translations.get(language, {})
        | protocol.translations.get(language, {})
        for language in protocol.languages[1:]
    }


def with_translations(protocol: Protocol, translations: Mapping[str, dict[str, str]]) -> Protocol:
    """Exactly these further languages. The instrument keeps its own, to download with it."""
    if translations == translations_of(protocol):
        return protocol
    own = protocol.instrument.texts()
    inside = {
        language: found
        for language, texts in translations.items()
        if (found := {key: text for key, text in texts.items() if key in own})
    }
    outside = {
        language: {key: text for key, text in texts.items() if key not in own}
        for language, texts in translations.items()
    }
    instrument = protocol.instrument.changed(translations=inside)
    return revise(protocol, instrument=instrument, translations=outside)


def missing_texts(protocol: Protocol, language: str) -> list[str]:
    """The keys of texts that this interview can show, and that are not in this language yet."""
    return list(protocol.by_language.get(language, protocol.by_language[protocol.language]).missing)


def with_texts(protocol: Protocol, language: str, texts: dict[str, str]) -> Protocol:
    """Exactly these as the study's own texts in one of its languages."""
    if language == protocol.language:
        return revise(protocol, texts=texts)
    return with_translations(protocol, translations_of(protocol) | {language: texts})


def approve(protocol: Protocol, language: str) -> Protocol:
    """Make the machine-translated texts the study's own, as they now stand."""
    found = protocol.by_language[language]
    approved = {key: found.wording(key) for key in found.machine_translated}
    return with_texts(protocol, language, own_texts(protocol, language) | approved)


def with_main_language(protocol: Protocol, language: str) -> Protocol:
    """A complete translation becomes the protocol's own texts, and those become a translation."""
    translations = translations_of(protocol)
    if language not in translations or missing_texts(protocol, language):
        text = "Only a complete translation can become the main language."
        raise InputError(error("language-unfinished", text))
    say, translated = protocol.wording(language), translations.pop(language)
    standard = plain_texts() | duration_keys(language)
    former = {k: text for k, text in protocol.source_texts.items() if k not in plain_texts()}
    instrument = protocol.instrument
    items = [
        dict(item)
        | {
            "question": item.question and say(f"question:{item.name}"),
            "levels": [say(f"level:{item.name}:{n + 1}") for n in range(item.worst)],
        }
        for item in instrument.items
    ]
    reworded = revise(
        protocol,
        language=language,
        texts={key: text for key, text in translated.items() if key in standard},
        translations={},
        sections=[section.in_language(say) for section in protocol.sections],
        instrument=instrument.changed(
            items=items,
            labels={name: say(f"dimension:{name}") for name in instrument.dimensions},
            vignettes={name: say(f"vignette:{name}") for name in instrument.vignettes},
            translations={},
        ),
    )
    return with_translations(reworded, {protocol.language: former | protocol.texts} | translations)


def follow_sources(old: Protocol, new: Protocol) -> tuple[Protocol, list[str]]:
    """Move translations with their texts, so that a reordered option keeps its meaning.

    Also returns the texts that were reworded, and whose translations may no longer fit.
    """
    before, after = old.source_texts, new.source_texts
    origins = {key: _origin(key, before, after) for key in after}
    earlier, translations = translations_of(old), translations_of(new)
    reworded: dict[str, None] = {}
    for language, texts in translations.items():
        was = earlier.get(language, {})
        followed = {k: text for k, text in texts.items() if k not in before}
        for key, origin in origins.items():
            if key in texts and texts[key] != was.get(key):
                followed[key] = texts[key]
            elif origin in was and (origin != key or key in texts):
                followed[key] = was[origin]
                if before[origin] != after[key]:
                    reworded[after[key]] = None
        translations[language] = followed
    return with_translations(new, translations), list(reworded)


def _origin(key: str, before: Mapping[str, str], after: Mapping[str, str]) -> str:
    """The key that this text had before the edit; empty if the text is new."""
    if key in plain_texts() or before.get(key) == after[key]:
        return key

    def moved(text: str, among: Mapping[str, str], other: Mapping[str, str]) -> list[str]:
        family = key.partition(":")[0] + ":"
        return [k for k, t in among.items() if k.startswith(family) and t == text != other.get(k)]

    if sources := moved(after[key], before, after):
        return max(sources, key=lambda source: source.split(":")[1] == key.split(":")[1])
    return key if key in before and not moved(before[key], after, before) else ""


def translation_rows(protocol: Protocol) -> tuple[list[Column], list[list[object]]]:
    """One row a text, with what is shipped filled in. Durations come last, in each plural form."""
    translations = translations_of(protocol)
    own = protocol.wording().texts
    sources = {key: text for key, text in protocol.source_texts.items() if text}
    sources = dict(sorted(sources.items(), key=lambda pair: pair[0] in plain_texts()))
    plurals = {language: duration_keys(language) for language in translations}
    for key in sorted({key for keys in plurals.values() for key in keys}):
        unit = key.partition(":")[0]
        sources[key] = own.get(key) or own.get(f"{unit}:other") or own[f"{unit}:many"]
    shown = [default_texts(protocol, each) | own_texts(protocol, each) for each in translations]
    return (
        [Column(name) for name in (KEY, SOURCE, *translations)],
        [[key, text, *(texts.get(key, "") for texts in shown)] for key, text in sources.items()],
    )


def read_translations(protocol: Protocol, table: Table) -> tuple[Protocol, list[str]]:
    """`read_translation_table`, with the warnings as sentences."""
    revised, notices = read_translation_table(protocol, table)
    return revised, [Page().word(notice) for notice in notices]


def read_translation_table(protocol: Protocol, table: Table) -> tuple[Protocol, list[Notice]]:
    """The protocol with the sheet's texts, and warnings. A blank cell changes nothing."""
    translations = translations_of(protocol)
    key_at, source_at = table.require(KEY), table.find(SOURCE)
    columns = {name: at for name in translations if (at := table.find(name)) is not None}
    if not columns:
        wanted = " or ".join(translations) or "a language's code, after adding the language"
        cause = f"no column holds a translation; head one with {wanted}"
        raise table.error(None, None, cause, code="no-translation-column")
    known = {column_key(name) for name in (KEY, SOURCE, *columns, "")}
    in_file = Place(table.name)
    warnings = [
        warning(
            "column-not-read",
            f"The column {quoted(name)} was not read. "
            "If it is a language, add that language first.",
            place=in_file,
        )
        for name in table.header
        if column_key(name) not in known
    ]
    sources = {str(key): str(text) for key, text, *_ in translation_rows(protocol)[1]}
    defaults = {language: default_texts(protocol, language) for language in columns}
    problems: list[Notice] = []
    seen: dict[str, int] = {}
    unknown, outdated = [], []
    for number, cells in table.rows():
        key = clean(cells[key_at])
        texts = {name: text for name, at in columns.items() if (text := _text(cells[at]))}
        if not texts:
            continue
        if key not in sources:
            unknown.append(number)
            continue
        if seen.setdefault(key, number) != number:
            cause = f"row {seen[key]} has this key; keep one"
            problems.append(error("repeated-text-key", cause, place=table.at(number, key_at)))
        if source_at is not None and cells[source_at].split() != sources[key].split():
            outdated.append(number)
        for language, text in texts.items():
            if text == translations[language].get(key):
                continue
            if text == defaults[language].get(key):  # A sheet that comes back approves nothing.
                translations[language].pop(key, None)
            elif key in protocol.source_texts or key in defaults[language]:
                try:
                    check_wording(language, {}, {language: {key: text}})
                except ValueError as problem:
                    cause = str(problem).partition(": ")[2]
                    place = table.at(number, columns[language])
                    problems.append(error("bad-placeholder", cause, place=place))
                translations[language][key] = text
    if problems:
        more = len(problems) - _MAX_LISTED
        rest = [error("more-problems", f"And {more} more problems.")] if more > 0 else []
        raise InputError(*problems[:_MAX_LISTED], *rest)
    if unknown:
        cause = f"Not read, since the protocol has no text by that key: {_rows(unknown)}."
        warnings.append(warning("unknown-text-key", cause, place=in_file))
    if outdated:
        cause = (
            f"The source text differs from the protocol's in {_rows(outdated)}. "
            "Check that these translations still fit."
        )
        warnings.append(warning("source-text-changed", cause, place=in_file))
    return with_translations(protocol, translations), warnings


def _text(cell: str) -> str:
    """Direction marks stay, since right-to-left texts need them."""
    return cell.replace("\r\n", "\n").strip() if clean(cell) else ""


def _rows(numbers: list[int]) -> str:
    listed = ", ".join(map(str, numbers[:_MAX_LISTED]))
    more = f" and {len(numbers) - _MAX_LISTED} more" * (len(numbers) > _MAX_LISTED)
    return f"row{'s' * (len(numbers) > 1)} {listed}{more}"
