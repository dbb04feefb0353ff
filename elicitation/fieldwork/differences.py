"""What differs between two versions of a protocol, in plain sentences.

The versions are compared as data. A key that this module has never heard of is therefore reported
too, under its own name, and is taken to change how respondents were asked.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from elicitation.fieldwork.comparing import (
    ASPECTS,
    MODES,
    Aspect,
    Data,
    Difference,
    about,
    compare,
    compare_named,
    name_of_key,
    quote,
)
from elicitation.fieldwork.section_differences import section_differences
from elicitation.methods.base.section import counted
from elicitation.methods.bounds import BOUND_LABELS
from elicitation.methods.labels import METHOD_LABELS
from elicitation.protocols import Protocol
from elicitation.protocols.languages import default_texts, own_texts
from elicitation.protocols.wording import locale, plain_texts

__all__ = [
    "Aspect",
    "Difference",
    "approvals",
    "differences",
    "looks_different",
    "standard_differences",
]

_FIT_WORDS = {
    **METHOD_LABELS,
    "intercept": "constant",
    "most": "N3 term",
    "ols": "least squares",
    "mean-ols": "least squares on means",
    "minus-one": "at −1",
    "aqol": "the AQoL's curve",
}


def differences(old: Protocol, new: Protocol) -> list[Difference]:
    """Those that respondents saw come first, beginning with the wording of the states."""
    before, after = _data(old), _data(new)
    found = [
        *_instrument(before.pop("instrument"), after.pop("instrument")),
        *section_differences(old, new, before.pop("sections"), after.pop("sections")),
        *_texts(old, new),
        *_settings("", before, after),
        *standard_differences(old, new),
    ]
    return sorted(found, key=lambda difference: not difference.seen)


def looks_different(old: Protocol, new: Protocol) -> bool:
    """Whether respondents saw anything different."""
    return any(difference.seen for difference in differences(old, new))


def approvals(old: Protocol, new: Protocol) -> list[Difference]:
    """Machine translations that were approved as they stood, which no respondent can notice."""
    found = []
    for code in (each for each in new.languages if each in old.languages):
        before, after = old.by_language[code], new.by_language[code]
        had, has = set(before.machine_translated), set(after.machine_translated)
        for verb, keys in (("Approved", had - has), ("No longer approved", has - had)):
            same = keys.intersection(before.shown, after.shown)
            if count := sum(before.wording(key) == after.wording(key) for key in same):
                texts = counted(count, "machine-translated text")
                text = f"{verb}: {texts} in {locale(code).english_name}."
                found.append(Difference(text, seen=False, aspect="records"))
    return found


def _data(protocol: Protocol) -> dict[str, Any]:
    """Its fields but for its standard texts and translations, with some codes put into words."""
    fields = protocol.model_dump(mode="json")
    del fields["texts"], fields["translations"], fields["instrument"]["translations"]
    files = protocol.formatter.files
    return fields | {
        "files": {name: f"checksum {file.digest[:8]}" for name, file in files.items()},
        "bound": BOUND_LABELS[protocol.bound],
        "fit": {
            _FIT_WORDS.get(key, name_of_key(key)): _setting(one)
            for key, one in fields["fit"].items()
        },
        "limits": {name_of_key(key): value for key, value in fields["limits"].items()},
        "emphasis": protocol.emphasis,
        "formatted_text": protocol.formatted_text,
        "language": _language(protocol.language),
        "modes": [MODES[mode] for mode in protocol.modes],
    }


def _setting(value: object) -> object:
    """The value of a fit's option, such as a model's key, in words."""
    if isinstance(value, list):
        return list(map(_setting, value))
    return _FIT_WORDS.get(value, value.replace("-", " ")) if isinstance(value, str) else value


def _language(code: str) -> str:
    return str(locale(code).english_name)


def _texts(old: Protocol, new: Protocol) -> Iterator[Difference]:
    """Languages, translations, and the study's own wording of standard texts."""
    for code in dict.fromkeys((*old.languages, *new.languages)):
        if code not in old.languages or code not in new.languages:
            verb = "added" if code in new.languages else "removed"
            yield Difference(f"The language {_language(code)} was {verb}.", aspect="frame")
            if code not in new.languages:
                continue
        before, after = _written(old, code), _written(new, code)
        # These went with their section, question or vignette, or follow it under a new name.
        gone = (before.keys() & old.source_texts.keys()) - new.source_texts.keys()
        followed = {(old.source_texts[key], before[key]) for key in gone}
        for key in {**before, **after}:
            is_new = key not in old.source_texts
            if key in gone or (is_new and (new.source_texts.get(key), after.get(key)) in followed):
                continue
            texts = [
                own.get(key)
                or (default_texts(each, code).get(key, "") if code in each.languages else "")
                for each, own in ((old, before), (new, after))
            ]
            what = _text_name(new, code, key)
            aspect = _text_aspect(new, key) if code in old.languages else "frame"
            yield from about(aspect, compare("", what, "", *texts))


def _written(protocol: Protocol, code: str) -> dict[str, str]:
    """Approving a shipped text makes it the study's own, and changes nothing for respondents."""
    default = default_texts(protocol, code)
    return {
        key: text for key, text in own_texts(protocol, code).items() if text != default.get(key)
    }


def _text_name(protocol: Protocol, code: str, key: str) -> str:
    source = protocol.source_texts.get(key) or key
    if code == protocol.language:
        return "standard text" if key in plain_texts() else f"wording of “{key.replace(':', ', ')}”"
    return f"{_language(code)} translation of {quote(source, 60)}"


def _text_aspect(protocol: Protocol, key: str) -> Aspect:
    table, _, rest = key.partition(":")
    section = protocol.by_name.get(rest.partition(":")[0]) if table == "section" else None
    if table == "ask" or (section and section.background):
        return "frame"
    return "states" if key in protocol.instrument.texts() else "wording"


def standard_differences(old: Protocol, new: Protocol) -> list[Difference]:
    """The standard texts that differ because the versions were saved by different releases."""
    found: list[Difference] = []
    for code in (each for each in new.languages if each in old.languages):
        before, after = old.by_language[code], new.by_language[code]
        own = {*own_texts(old, code), *own_texts(new, code), *old.texts, *new.texts}
        for key in before.shown:
            if key in plain_texts() and key not in own and old.language == new.language:
                where = f" in {after.wording.locale.english_name}" * (code != new.language)
                texts = before.wording(key), after.wording(key)
                found += about("wording", compare("", "standard text", where, *texts))
    return found


def _instrument(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    items = old.pop("items"), new.pop("items")
    # A dimension's only item goes by what respondents call the dimension.
    sizes = Counter(item["dimension"] for item in items[1])
    alone = (item for item in items[1] if sizes[item["dimension"]] == 1)
    labels = {item["name"]: new["labels"].get(item["dimension"], "") for item in alone}
    yield from about("states", compare_named("item", "", *items, labels))
    yield from _settings(" of the instrument", old, new)


def _settings(where: str, old: Data, new: Data) -> Iterator[Difference]:
    for key in {**old, **new}:
        aspect = ASPECTS.get(key, "method")
        place = where if aspect == "records" else ""
        yield from about(aspect, compare(key, name_of_key(key), place, old.get(key), new.get(key)))
