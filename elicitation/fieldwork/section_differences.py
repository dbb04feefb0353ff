"""What differs between the sections of two versions of a protocol, and between their tasks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from elicitation.fieldwork.comparing import (
    ASPECTS,
    MODES,
    Data,
    Difference,
    about,
    compare,
    listed,
    name_of_key,
    quote,
)
from elicitation.methods.base import Section, StateSection
from elicitation.methods.base.pairs import PairSection
from elicitation.methods.base.parts import Entry
from elicitation.methods.base.section import WORDED
from elicitation.methods.base.settings import Menu
from elicitation.protocols import Protocol
from elicitation.protocols.labels import section_labels

_DEALT = ("tasks", "by_block")


def section_differences(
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
        text = f"These sections now come in this order: {', '.join(map(quote, moved))}."
        yield Difference(text, aspect="frame" if tasks[0] == tasks[1] else "method")


def _came_or_went(protocol: Protocol, name: str, data: Data, verb: str) -> Difference:
    part = protocol.by_name[name]
    subject = f"The section “{section_labels(protocol)[name]}” was {verb}"
    words = "\n".join([part.text, *(each["text"] for each in data.get("questions", ()))]).strip()
    tasks = _task_texts(protocol, name)
    return Difference(
        subject + (f": {quote(words)}." if words else "."),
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
        "modes": MODES,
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
        aspect = "wording" if key in WORDED else ASPECTS.get(key, "method")
        name = "heading" if key == "title" else name_of_key(key)
        yield from about("frame" if part.background else aspect, compare(key, name, where, *values))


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
        f"{verb} {listed(tasks)}"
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
