"""What one respondent's rows say on their own, in a few hundred bytes.

A summary does not depend on anybody else's rows, so it holds until that respondent answers again.
`profiles.compare_summaries` adds what does depend on the others.
"""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import DEAD, Instrument
from elicitation.quality.answers import ROUNDING, Answers, Mask, Places, Sides, once
from elicitation.quality.conduct import checked_rows, pattern_of_sides
from elicitation.quality.flags import FLAGS, flag_masks
from elicitation.quality.limits import Limits
from elicitation.quality.values import gives_anchor, lacks_anchor
from elicitation.valuations import Valuations
from elicitation.valuations.table import groups

Floats = NDArray[np.float64]

#: Where values gather when searches end early.
HEAPS = (-1, -0.5, 0, 0.5, 1)
VALUING_METHODS = ("tto", "sg", "rating")
#: Means over a respondent's TTO and gamble tasks, or over their ratings if they have neither.
OF_TASKS = ("seconds", "moves", "heaped", "below_dead")
#: Means over their values by any method.
OF_VALUES = ("queried", "changed")
NO_STATE = 0
_KNOWN_SIDES: tuple[Sides, ...] = ("recorded", "by order")

PERSON = np.dtype(
    [
        ("flags", [(flag, "?") for flag in FLAGS]),
        ("checked", [(flag, "?") for flag in FLAGS]),  # They have rows that the flag looks at.
        ("pattern", [(sides, "?") for sides in _KNOWN_SIDES]),  # Their choices follow one.
        ("sided", "?"),
        ("choices", "<f8", 2),  # The least and the greatest value of their choices.
        ("traded", "?"),
        ("values", "<i4"),
        *((name, "<f8") for name in (*OF_TASKS, *OF_VALUES)),
    ]
)
#: States and tasks go by a hash of their names.
VALUE = np.dtype(
    [
        ("value", "<f8"),
        ("method", "u1"),  # Its place in VALUING_METHODS.
        ("task", "<u8"),  # The method, the state and the anchors.
        ("gives", "<u8"),  # The state, if other values can be chained through this one.
        ("lacks", "<u8"),  # The lower anchor, if this respondent did not value it.
    ]
)


class Summary(NamedTuple):
    """One PERSON, and a VALUE for each of their values. Practice and retests do not count."""

    person: bytes
    values: bytes


def summarise(instrument: Instrument, valuations: Valuations, limits: Limits) -> dict[str, Summary]:
    """By respondent, in order of first appearance."""
    if not len(valuations):
        return {}
    a = Answers(instrument, valuations)
    people, values = _people(a, limits), _values(a)
    ends = np.cumsum(people["values"]).tolist()
    return {
        name: Summary(people[at : at + 1].tobytes(), values[start:end].tobytes())
        for at, (name, start, end) in enumerate(zip(a.names, [0, *ends], ends, strict=False))
    }


def _people(a: Answers, limits: Limits) -> NDArray[Any]:
    people = np.zeros(len(a.names), PERSON)

    def having(rows: Mask | Places) -> Mask:
        return np.bincount(a.who[rows], minlength=len(people)) > 0

    # These two are raised here only as far as nobody else's rows have a say.
    alone: Mapping[str, Mask | bool] = {
        "no-anchor": having(a.kept(lacks_anchor) & a.traded),
        "choice-pattern": False,
    }
    checked = checked_rows(a, limits)
    for flag, raised in flag_masks(a, limits).items():
        people["flags"][flag] = alone.get(flag, raised)
        people["checked"][flag] = having(checked[flag]) if flag in checked else True
    for sides in _KNOWN_SIDES:
        people["pattern"][sides] = having(pattern_of_sides(a, limits, sides).rows)
    people["sided"] = having(a.sided)
    for end, pick in enumerate((np.fmin, np.fmax)):
        found = np.full(len(people), np.nan)
        pick.at(found, a.who[a.choices], a.rows.value[a.choices])
        people["choices"][:, end] = found
    people["traded"] = having(a.valued & a.traded)
    people["values"] = np.bincount(a.who[a.valued], minlength=len(people))
    for name, pair in _measured(a, a.valued & (a.traded == people["traded"][a.who])).items():
        people[name] = means(a.who, *pair, len(people))
    return people


def _measured(a: Answers, rows: Mask) -> dict[str, tuple[Floats | Mask, Mask]]:
    """Each measure's amounts, and the rows over which their mean is taken."""
    value, tasks, changes = a.rows.value, once(a.task, rows), a.numbers("changes")
    checked = a.first_time & np.isfinite(changes)
    queried = a.rows.extras["query"] != "" if "query" in a.rows.extras else np.zeros_like(checked)
    return {
        "seconds": (a.numbers("seconds"), tasks),
        "moves": (a.numbers("moves"), tasks & a.traded),
        "heaped": (np.any([np.abs(value - heap) <= ROUNDING for heap in HEAPS], axis=0), rows),
        "below_dead": (value < 0, rows & a.named(DEAD)[a.lower]),
        "queried": (queried, checked),
        "changed": (changes > 0, checked),
    }


def _values(a: Answers) -> NDArray[Any]:
    """In order of respondent."""
    rows, values = a.rows, np.zeros(len(a.who), VALUE)
    values["value"] = rows.value
    for place, method in enumerate(VALUING_METHODS):
        values["method"][a.by(method)] = place
    task = groups(a.method, a.state, a.upper, a.lower)
    first = np.unique(task, return_index=True)[1]
    parts = (column[first] for column in (rows.method, rows.state, rows.upper, rows.lower))
    values["task"] = _hashes(map("\0".join, zip(*parts, strict=True)))[task]
    states = _hashes(a.states)
    values["gives"] = np.where(gives_anchor(a), states[a.state], NO_STATE)
    values["lacks"] = np.where(a.kept(lacks_anchor), states[a.lower], NO_STATE)
    valued = np.flatnonzero(a.valued)
    return values[valued[np.argsort(a.who[valued], kind="stable")]]


def _hashes(names: Iterable[str]) -> NDArray[np.uint64]:
    digests = (hashlib.blake2b(name.encode(), digest_size=8).digest() for name in names)
    return np.frombuffer(b"".join(digests), "<u8")


def means(group: Places, amounts: Floats | Mask, among: Mask, size: int) -> Floats:
    """Each group's mean over these rows, blanks aside; NaN for a group that has none."""
    among = among & np.isfinite(amounts)
    counts = np.bincount(group[among], minlength=size)
    sums = np.bincount(group[among], amounts[among], minlength=size)
    return np.asarray(np.divide(sums, counts, out=np.full(size, np.nan), where=counts > 0))
