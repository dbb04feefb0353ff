"""What differs between two versions of a protocol, in plain sentences.

The versions are compared as data. A key that this module has never heard of is therefore reported
too, under its own name, and is taken to be something that respondents saw.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from elicitation.protocols import Protocol
from elicitation.protocols.languages import default_texts, own_texts
from elicitation.protocols.wording import plain_texts

Data = Mapping[str, Any]

_MAX_QUOTED = 200
_MAX_LISTED = 6
_CONTEXT = 40
# The keys, of a protocol or of its instrument, that change nothing in anybody's interview.
_UNSEEN = {
    *("format_version", "name", "title", "summary", "notes", "notice"),
    *("bound", "fit", "limits", "implausible"),
}
_NAMES = {
    "begin_worse": "start in the worse-than-dead form",
    "bound": "bound on values worse than dead",
    "by_block": "tasks of block",
    "boxes": "consent boxes",
    "depends_on": "earlier question",
    "dominated_pairs": "dominated pairs",
    "draw": "number of tasks drawn",
    "files": "picture or sheet",
    "fit": "model setting",
    "form_from": "section that chooses the first form",
    "implausible": "implausible combinations",
    "labels": "label of dimension",
    "lead": "lead time",
    "limits": "quality limit",
    "lower": "lower anchor",
    "of": "section referred to",
    "own_blocks": "use of its own blocks",
    "repeat_pair": "repeated pair",
    "screen_out": "options that end the interview",
    "script": "interviewer's script",
    "shown_for": "answers that lead to it",
    "shuffle": "random order",
    "states_from": "section that supplies states",
    "texts": "standard text",
    "translations": "translation",
    "upper": "upper anchor",
    "vignettes": "vignette",
    "worse_than_dead": "worse-than-dead form",
}


@dataclass(frozen=True)
class Difference:
    """`seen` says whether it changed what respondents saw, heard or were asked."""

    text: str
    seen: bool = True


def differences(old: Protocol, new: Protocol) -> list[Difference]:
    """Those that respondents saw come first, beginning with the wording of the states."""
    before, after = (protocol.model_dump(mode="json") for protocol in (old, new))
    for protocol, fields in ((old, before), (new, after)):
        files = protocol.formatter.files
        fields["files"] = {name: f"checksum {file.digest[:8]}" for name, file in files.items()}
        _leave_out_approvals(fields, protocol)
    found = [
        *_instrument(before.pop("instrument"), after.pop("instrument")),
        *_sections(before.pop("sections"), after.pop("sections")),
        *_settings("", before, after),
        *standard_differences(old, new),
    ]
    return sorted(found, key=lambda difference: not difference.seen)


def looks_different(old: Protocol, new: Protocol) -> bool:
    """Whether respondents saw anything different."""
    return any(difference.seen for difference in differences(old, new))


def _leave_out_approvals(fields: dict[str, Any], protocol: Protocol) -> None:
    """Approving a shipped text makes it the study's own, and changes nothing for respondents."""
    for code, texts in {protocol.language: fields["texts"], **fields["translations"]}.items():
        for key, text in default_texts(protocol, code).items():
            if texts.get(key) == text:
                del texts[key]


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
                found += map(Difference, _compare("", f"standard text “{key}”", where, *texts))
    return found


def _instrument(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    yield from map(Difference, _named("item", "", old.pop("items"), new.pop("items")))
    yield from _settings(" of the instrument", old, new)


def _settings(where: str, old: Data, new: Data) -> Iterator[Difference]:
    for key in {**old, **new}:
        place = where if key in _UNSEEN else ""
        for text in _compare(key, _name(key), place, old.get(key), new.get(key)):
            yield Difference(text, seen=key not in _UNSEEN)


def _sections(old: Sequence[Data], new: Sequence[Data]) -> Iterator[Difference]:
    """Respondents never see a section's name, so a section that only changed it is the same."""
    names = [{section["name"] for section in each} for each in (old, new)]
    added = [section for section in new if section["name"] not in names[0]]
    renamed = {}
    for section in old:
        alike = (each for each in added if {**each, "name": section["name"]} == section)
        if section["name"] not in names[1] and (same := next(alike, None)):
            added.remove(same)
            renamed[section["name"]] = same["name"]
            text = f"The section “{section['name']}” was renamed “{same['name']}”."
            yield Difference(text, seen=False)

    def follow(key: str, value: object) -> object:
        refers = key in ("name", "of") or key.endswith("_from")
        return renamed.get(value, value) if refers else value

    followed = [{key: follow(key, value) for key, value in each.items()} for each in old]
    yield from map(Difference, _named("section", "", followed, new))


def _named(what: str, where: str, old: Sequence[Data], new: Sequence[Data]) -> Iterator[str]:
    """Compare lists whose entries have names: items, sections and questions."""
    before, after = ({entry["name"]: entry for entry in each} for each in (old, new))
    for name in {**before, **after}:
        if name not in after or name not in before:
            entry = after.get(name) or before[name]
            text = f": {_quote(entry['text'])}" if entry.get("text") else ""
            yield f"The {what} “{name}”{where} was {'added' if name in after else 'removed'}{text}."
            continue
        for key in {**before[name], **after[name]}:
            values = before[name].get(key), after[name].get(key)
            yield from _compare(key, _name(key), f" of the {what} “{name}”{where}", *values)
    orders = [name for name in before if name in after], [name for name in after if name in before]
    if orders[0] != orders[1]:
        yield f"The {what}s{where} now come in this order: {', '.join(after)}."


def _compare(key: str, what: str, where: str, old: Any, new: Any) -> Iterator[str]:
    if old == new or (_is_blank(old) and _is_blank(new)):
        return
    if all(isinstance(each, dict | None) for each in (old, new)):
        old, new = old or {}, new or {}
        for name in {**old, **new}:
            yield from _compare("", f"{what} “{name}”", where, old.get(name), new.get(name))
    elif all(isinstance(each, list | None) for each in (old, new)):
        yield from _lists(key, what, where, old or [], new or [])
    elif _is_blank(old):
        yield f"The {what}{where} was added: {_show(new)}."
    elif _is_blank(new):
        yield f"The {what}{where} was removed: {_show(old)}."
    else:
        yield f"The {what}{where} changed {_from_to(old, new)}."


def _lists(key: str, what: str, where: str, old: list[Any], new: list[Any]) -> Iterator[str]:
    one = what.removesuffix("s")
    if all(isinstance(entry, dict) and "name" in entry for entry in (*old, *new)):
        yield from _named(one, where, old, new)
    elif key in ("levels", "options") and len(old) == len(new):
        for number, (before, after) in enumerate(zip(old, new, strict=True), start=1):
            if before != after:
                yield f"{one.capitalize()} {number}{where} changed {_from_to(before, after)}."
    else:
        had, has = Counter(map(_show, old)), Counter(map(_show, new))
        changes = [
            f"{verb} {_listed(list(entries.elements()))}"
            for verb, entries in (("added", has - had), ("removed", had - has))
            if entries
        ]
        yield f"The {what}{where} changed: {'; '.join(changes) or 'they come in another order'}."


def _name(key: str) -> str:
    return _NAMES.get(key, key.replace("_", " "))


def _is_blank(value: object) -> bool:
    return value in (None, "", [], {})


def _listed(entries: Sequence[str]) -> str:
    more = f" and {len(entries) - _MAX_LISTED:,} more" if len(entries) > _MAX_LISTED else ""
    return ", ".join(entries[:_MAX_LISTED]) + more


def _show(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return _quote(value)
    if isinstance(value, list):
        return f"({', '.join(map(_show, value))})"
    if isinstance(value, dict):
        return f"({', '.join(f'{_name(key)} {_show(each)}' for key, each in value.items())})"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _quote(text: str) -> str:
    text = " ".join(text.split())
    return f"“{text[:_MAX_QUOTED]}…”" if len(text) > _MAX_QUOTED else f"“{text}”"


def _from_to(old: object, new: object) -> str:
    """Long texts are quoted from just before the place where they part."""
    if isinstance(old, str) and isinstance(new, str):
        before, after = " ".join(old.split()), " ".join(new.split())
        if before == after:
            return "in its spacing or line breaks"
        shared = sum(takewhile(bool, map(str.__eq__, before, after)))
        start = before.rfind(" ", 0, max(shared - _CONTEXT, 0)) + 1
        if start and max(len(before), len(after)) > _MAX_QUOTED:
            old, new = f"…{before[start:]}", f"…{after[start:]}"
    return f"from {_show(old)} to {_show(new)}"
