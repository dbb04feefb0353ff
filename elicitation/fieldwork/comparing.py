"""Comparing two values of a protocol as plain data, and putting their difference into words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, Literal

from elicitation.methods.base.section import WORDED

Data = Mapping[str, Any]
Aspect = Literal["records", "frame", "design", "wording", "states", "method"]
"""What a difference touches. `records` are what no respondent sees. The `frame` is consent,
background questions and who may take part, and the `design` is which states are asked about.
`wording` is that of the tasks, `states` that of the health states, and `method` is all the rest."""

_MAX_QUOTED = 200
_MAX_LISTED = 6
_CONTEXT = 40
# The keys, of a protocol, its instrument or a section, that are not about the method.
ASPECTS: dict[str, Aspect] = {
    **dict.fromkeys(("format_version", "name", "title", "summary", "notes", "notice"), "records"),
    **dict.fromkeys(("bound", "fit", "limits", "implausible"), "records"),
    **dict.fromkeys(("blocks", "groups", "draw", "own_blocks", "repeat_pair"), "design"),
    **dict.fromkeys(("files", "formatted_text", "language"), "wording"),
    **dict.fromkeys(("labels", "vignettes"), "states"),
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
# The keys whose values are shown with their changed words marked. A text of the wording has none.
_PROSE = {"", *WORDED, "question", "labels", "vignettes", "summary", "notes", "notice"}
MODES = {"led": "with an interviewer", "self": "alone, through a link"}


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


def about(aspect: Aspect, found: Iterable[Difference]) -> Iterator[Difference]:
    for each in found:
        yield replace(each, aspect=aspect, seen=aspect != "records")


def compare_named(
    what: str, where: str, old: Sequence[Data], new: Sequence[Data], labels: Data
) -> Iterator[Difference]:
    """Compare lists whose entries have names: items, consent boxes and questions."""
    before, after = ({entry["name"]: entry for entry in each} for each in (old, new))
    for name in {**before, **after}:
        called = f"{what} “{labels.get(name) or name.replace('_', ' ')}”{where}"
        if name not in after or name not in before:
            entry = after.get(name) or before[name]
            text = f": {quote(entry['text'])}" if entry.get("text") else ""
            verb = "added" if name in after else "removed"
            said = entry.get("levels") or entry.get("options") or ()
            words = "\n".join([entry.get("text", ""), *said]).strip()
            subject = f"The {called} was {verb}"
            texts = ("", words) if name in after else (words, "")
            yield Difference(f"{subject}{text}.", subject=subject, old=texts[0], new=texts[1])
            continue
        for key in {**before[name], **after[name]}:
            values = before[name].get(key), after[name].get(key)
            yield from compare(key, name_of_key(key), f" of the {called}", *values)
    orders = [name for name in before if name in after], [name for name in after if name in before]
    if orders[0] != orders[1]:
        yield Difference(f"The {what}s{where} now come in this order: {', '.join(after)}.")


def compare(key: str, what: str, where: str, old: Any, new: Any) -> Iterator[Difference]:
    if old == new or (_is_blank(old) and _is_blank(new)):
        return
    if all(isinstance(each, dict | None) for each in (old, new)):
        old, new = old or {}, new or {}
        for name in {**old, **new}:
            yield from compare(key, f"{what} “{name}”", where, old.get(name), new.get(name))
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
        yield from compare_named(one, where, old, new, {})
    elif key in ("levels", "options") and len(old) == len(new):
        for number, (before, after) in enumerate(zip(old, new, strict=True), start=1):
            if before != after:
                yield _changed(f"{one.capitalize()} {number}{where}", before, after)
    else:
        had, has = Counter(map(_show, old)), Counter(map(_show, new))
        changes = [
            f"{verb} {listed(list(entries.elements()))}"
            for verb, entries in (("added", has - had), ("removed", had - has))
            if entries
        ]
        how = "; ".join(changes) or "they come in another order"
        yield Difference(f"The {what}{where} changed: {how}.")


def name_of_key(key: str) -> str:
    return _NAMES.get(key, key.replace("_", " "))


def _is_blank(value: object) -> bool:
    return value in (None, "", [], {})


def listed(entries: Sequence[str]) -> str:
    more = f" and {len(entries) - _MAX_LISTED:,} more" if len(entries) > _MAX_LISTED else ""
    return ", ".join(entries[:_MAX_LISTED]) + more


def _show(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return quote(value)
    if isinstance(value, list):
        return f"({', '.join(map(_show, value))})"
    if isinstance(value, dict):
        return f"({', '.join(f'{name_of_key(key)} {_show(each)}' for key, each in value.items())})"
    return f"{value:g}" if isinstance(value, float) else str(value)


def quote(text: str, most: int = _MAX_QUOTED) -> str:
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
