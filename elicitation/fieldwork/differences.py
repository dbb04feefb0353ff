"""What differs between two versions of a protocol, in plain sentences.

The versions are compared as data. A key that this module has never heard of is therefore reported
too, under its own name, and is taken to change how respondents were asked.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, Literal

from elicitation.methods.base import Section, StateSection
from elicitation.methods.base.pairs import PairSection
from elicitation.methods.base.parts import Entry
from elicitation.methods.base.section import WORDED, counted
from elicitation.methods.base.settings import Menu
from elicitation.methods.bounds import BOUND_LABELS
from elicitation.methods.labels import METHOD_LABELS
from elicitation.protocols import Protocol
from elicitation.protocols.labels import section_labels
from elicitation.protocols.languages import default_texts, own_texts
from elicitation.protocols.wording import locale, plain_texts

Data = Mapping[str, Any]
Aspect = Literal["records", "frame", "design", "wording", "states", "method"]
"""What a difference touches. `records` are what no respondent sees. The `frame` is consent,
background questions and who may take part, and the `design` is which states are asked about.
`wording` is that of the tasks, `states` that of the health states, and `method` is all the rest."""

_MAX_QUOTED = 200
_MAX_LISTED = 6
_CONTEXT = 40
# The keys, of a protocol, its instrument or a section, that are not about the method.
_ASPECTS: dict[str, Aspect] = {
    **dict.fromkeys(("format_version", "name", "title", "summary", "notes", "notice"), "records"),
    **dict.fromkeys(("bound", "fit", "limits", "implausible"), "records"),
    **dict.fromkeys(("blocks", "groups", "draw", "own_blocks", "repeat_pair"), "design"),
    **dict.fromkeys(("files", "formatted_text", "language"), "wording"),
    **dict.fromkeys(("labels", "vignettes"), "states"),
}
_FIT_WORDS = {
    **METHOD_LABELS,
    "intercept": "constant",
    "most": "N3 term",
    "ols": "least squares",
    "mean-ols": "least squares on means",
    "minus-one": "at −1",
    "aqol": "the AQoL's curve",
}
_NAMES = {
    "begin_worse": "start in the worse-than-dead form",
    "bound": "bound on values worse than dead",
    "boxes": "consent boxes",
    "depends_on": "earlier question",
    "draw": "number of tasks drawn",
    "emphasis": "emphasis on cards",
    "files": "picture or sheet",
    "fit": "model setting",
    "focus": "hiding of items with no problem",
    "form_from": "section that chooses the first form",
    "horizon": "time horizon",
    "implausible": "implausible combinations",
    "labels": "label of dimension",
    "language": "main language",
    "lead": "lead time",
    "limits": "quality limit",
    "lower": "lower anchor",
    "modes": "ways of taking part",
    "of": "section referred to",
    "own_blocks": "use of its own blocks",
    "repeat_pair": "repeated pair",
    "screen_out": "options that end the interview",
    "script": "interviewer's script",
    "shown_for": "answers that lead to it",
    "shuffle": "random order",
    "states_from": "section that supplies states",
    "step": "smallest step",
    "upper": "upper anchor",
    "vignettes": "vignette",
    "worse_than_dead": "worse-than-dead form",
}
_DEALT = ("tasks", "by_block")
# The keys whose values are shown with their changed words marked. A text of the wording has none.
_PROSE = {"", *WORDED, "question", "labels", "vignettes", "summary", "notes", "notice"}
_MODES = {"led": "with an interviewer", "self": "alone, through a link"}


@dataclass(frozen=True)
class Difference:
    """`seen` says whether it changed what respondents saw, heard or were asked.

    `text` is a whole sentence, which shortens long texts and lists. A page that has room shows the
    `subject` instead, with the `old` and `new` text, or the tasks that were `added` and `removed`.
    """

    text: str
    seen: bool = True
    aspect: Aspect = "method"
    subject: str = ""
    old: str = ""
    new: str = ""
    added: Sequence[str] = ()
    removed: Sequence[str] = ()
    section: str = ""

    @property
    def can_shift_values(self) -> bool:
        return self.aspect in ("wording", "states", "method")


def differences(old: Protocol, new: Protocol) -> list[Difference]:
    """Those that respondents saw come first, beginning with the wording of the states."""
    before, after = _data(old), _data(new)
    found = [
        *_instrument(before.pop("instrument"), after.pop("instrument")),
        *_sections(old, new, before.pop("sections"), after.pop("sections")),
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
            _FIT_WORDS.get(key, _name(key)): _setting(one) for key, one in fields["fit"].items()
        },
        "limits": {_name(key): value for key, value in fields["limits"].items()},
        "emphasis": protocol.emphasis,
        "formatted_text": protocol.formatted_text,
        "language": _language(protocol.language),
        "modes": [_MODES[mode] for mode in protocol.modes],
    }


def _setting(value: object) -> object:
    """The value of a fit's option, such as a model's key, in words."""
    if isinstance(value, list):
        return list(map(_setting, value))
    return _FIT_WORDS.get(value, value.replace("-", " ")) if isinstance(value, str) else value


def _language(code: str) -> str:
    return str(locale(code).english_name)


def _about(aspect: Aspect, found: Iterable[Difference]) -> Iterator[Difference]:
    for each in found:
        yield replace(each, aspect=aspect, seen=aspect != "records")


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
            yield from _about(aspect, _compare("", what, "", *texts))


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
    return f"{_language(code)} translation of {_quote(source, 60)}"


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
                found += _about("wording", _compare("", "standard text", where, *texts))
    return found


def _instrument(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    items = old.pop("items"), new.pop("items")
    # A dimension's only item goes by what respondents call the dimension.
    sizes = Counter(item["dimension"] for item in items[1])
    alone = (item for item in items[1] if sizes[item["dimension"]] == 1)
    labels = {item["name"]: new["labels"].get(item["dimension"], "") for item in alone}
    yield from _about("states", _named("item", "", *items, labels))
    yield from _settings(" of the instrument", old, new)


def _settings(where: str, old: Data, new: Data) -> Iterator[Difference]:
    for key in {**old, **new}:
        aspect = _ASPECTS.get(key, "method")
        place = where if aspect == "records" else ""
        yield from _about(aspect, _compare(key, _name(key), place, old.get(key), new.get(key)))


def _sections(
    old: Protocol, new: Protocol, old_data: Sequence[Data], new_data: Sequence[Data]
) -> Iterator[Difference]:
    """Respondents never see a section's name, so a section that only changed it is the same."""
    if old_data == new_data:
        return
    after = {section["name"]: section for section in new_data}
    added = [section for name, section in after.items() if name not in old.by_name]
    labels, renamed = section_labels(old) | section_labels(new), {}
    for section in old_data:
        name = section["name"]
        alike = (each for each in added if {**each, "name": name} == section)
        if name not in after and (same := next(alike, None)):
            added.remove(same)
            renamed[name] = same["name"]
            text = f"The section “{name}” was renamed “{same['name']}”."
            yield Difference(text, seen=False, aspect="records")

    def follow(key: str, value: Any) -> object:
        refers = key in ("name", "of") or key.endswith("_from")
        return renamed.get(value, value) if refers else value

    followed = [{key: follow(key, value) for key, value in each.items()} for each in old_data]
    before: dict[Any, Data] = {section["name"]: section for section in followed}
    for name in {**before, **after}:
        part = new.by_name[name] if name in after else old.by_name[name]
        if name in before and name in after and before[name]["kind"] == after[name]["kind"]:
            found = _section(part, new, labels, before[name], after[name])
            yield from (replace(each, section=name) for each in found)
            dealt = [[each.get(key) for key in _DEALT] for each in (before[name], after[name])]
            if isinstance(part, StateSection) and dealt[0] != dealt[1]:
                yield _tasks(old, new, part, labels[name])
            if isinstance(part, PairSection):
                yield from _dominated(old, new, name, labels[name])
            continue
        if name in before:
            yield _came_or_went(old, name, before[name], "removed")
        if name in after:
            yield replace(_came_or_went(new, name, after[name], "added"), section=name)
    orders = [name for name in before if name in after], [name for name in after if name in before]
    if orders[0] != orders[1]:
        moved = [labels[now] for then, now in zip(*orders, strict=True) if then != now]
        tasks = [[name for name in order if not new.by_name[name].background] for order in orders]
        text = f"These sections now come in this order: {', '.join(map(_quote, moved))}."
        yield Difference(text, aspect="frame" if tasks[0] == tasks[1] else "method")


def _came_or_went(protocol: Protocol, name: str, data: Data, verb: str) -> Difference:
    part = protocol.by_name[name]
    subject = f"The section “{section_labels(protocol)[name]}” was {verb}"
    words = "\n".join([part.text, *(each["text"] for each in data.get("questions", ()))]).strip()
    tasks = _task_texts(protocol, name)
    return Difference(
        subject + (f": {_quote(words)}." if words else "."),
        aspect="frame" if part.background else "method",
        subject=subject,
        old=words if verb == "removed" else "",
        new=words if verb == "added" else "",
        added=tasks if verb == "added" else (),
        removed=tasks if verb == "removed" else (),
    )


def _section(
    part: Section, protocol: Protocol, labels: Mapping[str, str], old: Data, new: Data
) -> Iterator[Difference]:
    if old == new:
        return
    where = f" of the section “{labels[part.name]}”"
    in_words: dict[str, Mapping[Any, str]] = {
        "modes": _MODES,
        **{each.name: labels for each in part.references},
        **{
            setting.name: dict(setting.choices)
            for setting in part.settings(protocol.instrument)
            if isinstance(setting, Menu)
        },
    }
    dealt = _DEALT if isinstance(part, StateSection) else ()
    for key in (
        each for each in {**old, **new} if each not in (*dealt, "dominated_pairs", "origin")
    ):
        # A field that was added in a later release is left out while it has its default.
        default = type(part).model_fields[key].default
        values = [each.get(key, default) for each in (old, new)]
        values = [list(value) if isinstance(value, tuple) else value for value in values]
        if words := in_words.get(key):
            values = [_put_in_words(value, words) for value in values]
        aspect = "wording" if key in WORDED else _ASPECTS.get(key, "method")
        name = "heading" if key == "title" else _name(key)
        yield from _about(
            "frame" if part.background else aspect, _compare(key, name, where, *values)
        )


def _put_in_words(value: Any, words: Mapping[Any, str]) -> object:
    if isinstance(value, list):
        return [words.get(each, each) for each in value]
    return words.get(value, value)


def _tasks(old: Protocol, new: Protocol, part: StateSection, label: str) -> Difference:
    """A task that only moved to another block is neither added nor removed."""
    had, has = _task_texts(old, part.name), _task_texts(new, part.name)
    found = _exchanged(f"The {part.task_noun}s of the section “{label}” changed", had, has)
    return replace(found, aspect="method" if part.practice else "design", section=part.name)


def _dominated(old: Protocol, new: Protocol, name: str, label: str) -> Iterator[Difference]:
    had, has = (_task_texts(each, name, dominated=True) for each in (old, new))
    if had != has:
        found = _exchanged(f"The dominated pairs of the section “{label}” changed", had, has)
        yield replace(found, aspect="design", section=name)


def _exchanged(opening: str, had: Sequence[str], has: Sequence[str]) -> Difference:
    common = {*had} & {*has}
    added = [task for task in has if task not in common]
    removed = [task for task in had if task not in common]
    changes = [
        f"{verb} {_listed(tasks)}"
        for verb, tasks in (("added", added), ("removed", removed))
        if tasks
    ]
    text = "; ".join(changes) or "they are the same ones, in another order or in other blocks"
    tally = f"{len(added):,} added, {len(removed):,} removed and {len(common):,} kept"
    return Difference(
        f"{opening}: {text}.",
        subject=f"{opening}: {tally}" if changes else "",
        added=added,
        removed=removed,
    )


def _task_texts(protocol: Protocol, name: str, *, dominated: bool = False) -> list[str]:
    """Each task once, written so that two ways of typing one task give the same text."""
    part, state = protocol.by_name[name], protocol.instrument.state
    if not isinstance(part, StateSection):
        return []

    def shown(entry: Entry) -> str:
        options = list(map(state, entry.states))
        if entry.years:
            lives = zip(options, entry.years, strict=True)
            options = [f"{each} for {years:g} year{'s' * (years != 1)}" for each, years in lives]
        joint = " or " if part.states_a_task == 2 else " · "
        text = joint.join(sorted(options) if part.random_sides else options)
        anchors = (("upper", entry.upper), ("lower", entry.lower))
        return text + "".join(f", {end} anchor {state(each)}" for end, each in anchors if each)

    entries = (
        part.dominated_pairs if dominated and isinstance(part, PairSection) else part.entries()
    )
    return list(dict.fromkeys(map(shown, entries)))


def _named(
    what: str, where: str, old: Sequence[Data], new: Sequence[Data], labels: Data
) -> Iterator[Difference]:
    """Compare lists whose entries have names: items, consent boxes and questions."""
    before, after = ({entry["name"]: entry for entry in each} for each in (old, new))
    for name in {**before, **after}:
        called = f"{what} “{labels.get(name) or name.replace('_', ' ')}”{where}"
        if name not in after or name not in before:
            entry = after.get(name) or before[name]
            text = f": {_quote(entry['text'])}" if entry.get("text") else ""
            verb = "added" if name in after else "removed"
            said = entry.get("levels") or entry.get("options") or ()
            words = "\n".join([entry.get("text", ""), *said]).strip()
            subject = f"The {called} was {verb}"
            texts = ("", words) if name in after else (words, "")
            yield Difference(f"{subject}{text}.", subject=subject, old=texts[0], new=texts[1])
            continue
        for key in {**before[name], **after[name]}:
            values = before[name].get(key), after[name].get(key)
            yield from _compare(key, _name(key), f" of the {called}", *values)
    orders = [name for name in before if name in after], [name for name in after if name in before]
    if orders[0] != orders[1]:
        yield Difference(f"The {what}s{where} now come in this order: {', '.join(after)}.")


def _compare(key: str, what: str, where: str, old: Any, new: Any) -> Iterator[Difference]:
    if old == new or (_is_blank(old) and _is_blank(new)):
        return
    if all(isinstance(each, dict | None) for each in (old, new)):
        old, new = old or {}, new or {}
        for name in {**old, **new}:
            yield from _compare(key, f"{what} “{name}”", where, old.get(name), new.get(name))
    elif all(isinstance(each, list | None) for each in (old, new)):
        yield from _lists(key, what, where, old or [], new or [])
    else:
        yield _changed(f"The {what}{where}", old, new, marked=key in _PROSE)


def _changed(subject: str, old: Any, new: Any, *, marked: bool = True) -> Difference:
    if _is_blank(old):
        verb, rest = "was added", f": {_show(new)}"
    elif _is_blank(new):
        verb, rest = "was removed", f": {_show(old)}"
    else:
        verb, rest = "changed", f" {_from_to(old, new)}"
    text = f"{subject} {verb}{rest}."
    if marked and all(isinstance(each, str | None) for each in (old, new)):
        return Difference(text, subject=f"{subject} {verb}", old=old or "", new=new or "")
    return Difference(text)


def _lists(key: str, what: str, where: str, old: list[Any], new: list[Any]) -> Iterator[Difference]:
    one = "consent box" if key == "boxes" else what.removesuffix("s")
    if all(isinstance(entry, dict) and "name" in entry for entry in (*old, *new)):
        yield from _named(one, where, old, new, {})
    elif key in ("levels", "options") and len(old) == len(new):
        for number, (before, after) in enumerate(zip(old, new, strict=True), start=1):
            if before != after:
                yield _changed(f"{one.capitalize()} {number}{where}", before, after)
    else:
        had, has = Counter(map(_show, old)), Counter(map(_show, new))
        changes = [
            f"{verb} {_listed(list(entries.elements()))}"
            for verb, entries in (("added", has - had), ("removed", had - has))
            if entries
        ]
        how = "; ".join(changes) or "they come in another order"
        yield Difference(f"The {what}{where} changed: {how}.")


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


def _quote(text: str, most: int = _MAX_QUOTED) -> str:
    text = " ".join(text.split())
    return f"“{text[:most]}…”" if len(text) > most else f"“{text}”"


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
