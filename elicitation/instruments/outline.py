"""An instrument as a researcher types it: an item's name, then one line a level."""

import re

from elicitation.instruments.instrument import MAX_LEVELS, Instrument
from elicitation.notices import InputError, error
from elicitation.tables import clean, quoted

_LEVEL = re.compile(r"(?:[-•*–]|\d[.)])\s*(.*)")
_COUNTED = re.compile(r"(.+?)\s*\((\d{1,2}) levels\)", re.IGNORECASE)


def outline_text(instrument: Instrument) -> str:
    paragraphs = []
    for item in instrument.items:
        name = item.name if item.name == item.dimension else f"{item.dimension} > {item.name}"
        levels = (f"- {' '.join(text.split())}" for text in item.levels)
        whole = "\n".join([name, *levels]) if any(item.levels) else f"{name} ({item.worst} levels)"
        paragraphs.append(whole)
    return "\n\n".join(paragraphs)


def read_outline(text: str, like: Instrument | None = None) -> Instrument:
    """An outline has no questions, labels or vignettes: those come from `like`."""
    like = like or Instrument()
    questions = {item.name: item.question for item in like.items}
    items = []
    for number, heading, levels in _paragraphs(text):
        if counted := _COUNTED.fullmatch(heading):
            heading, levels = counted[1], levels or [""] * int(counted[2])
        if not 2 <= len(levels) <= MAX_LEVELS:
            found = f"{len(levels)} level{'s' * (len(levels) != 1)}"
            cause = (
                f"Line {number}: {quoted(heading)} has {found}. "
                f"Under an item's name, give 2 to {MAX_LEVELS} levels, one a line, "
                "and then an empty line."
            )
            raise InputError(error("missing-level", cause))
        dimension, _, name = (part.strip() for part in heading.removesuffix(":").partition(">"))
        name = name or dimension
        question = questions.get(name, "")
        items.append({"name": name, "dimension": dimension, "levels": levels, "question": question})
    labels = {
        name: label
        for name, label in like.labels.items()
        if name in (i["dimension"] for i in items)
    }
    return like.changed(items=items, labels=labels, translations={})


def _paragraphs(text: str) -> list[tuple[int, str, list[str]]]:
    """An item starts after an empty line, or where a list of marked levels ends."""
    found: list[tuple[int, str, list[str]]] = []
    starts = True
    for number, line in enumerate(map(clean, text.splitlines()), start=1):
        marked = _LEVEL.fullmatch(line)
        if not line:
            starts = True
        elif found and marked:
            found[-1][2].append(marked[1])
            starts = True
        elif starts:
            found.append((number, line, []))
            starts = bool(_COUNTED.fullmatch(line))
        else:
            found[-1][2].append(line)
    return found
