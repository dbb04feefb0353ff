"""Choosing states, and pairs of states, in which each level appears equally often.

Levels are swapped between rows, which keeps that balance, for as long as a swap raises the
determinant of the information matrix (D-efficiency).
"""

import math
import random
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from elicitation.instruments import Instrument
from elicitation.protocols.sections import Combination
from scoring.valuesets.formulas import Floats

Row = tuple[int, ...]

_SWAPS = 6000
_TRIES = 2000
_RIDGE = 0.01
# The log odds of a choice between full health and the all-worst state: a guess, our choice.
_PRIOR_SPREAD = 6.0
_SIGNS = np.diag([1.0, 1.0, -1.0, -1.0])


def parameter_count(instrument: Instrument) -> int:
    return sum(item.worst - 1 for item in instrument.items)


def severity(instrument: Instrument, levels: Sequence[int]) -> float:
    """From 0 at full health to 1 at the all-worst state, taking all steps of an item as equal."""
    pairs = zip(levels, instrument.items, strict=True)
    return sum((level - 1) / (item.worst - 1) for level, item in pairs) / len(levels)


def is_implausible(instrument: Instrument, levels: Row, ruled_out: Sequence[Combination]) -> bool:
    if not ruled_out:
        return False
    at = {item.name: level for item, level in zip(instrument.items, levels, strict=True)}
    return any(all(at[name] in among for name, among in rule.items()) for rule in ruled_out)


def level_counts(instrument: Instrument, states: Iterable[str]) -> dict[str, list[int]]:
    """For each item, how many of these states have each of its levels."""
    seen = Counter(pair for state in states for pair in enumerate(instrument.levels(state) or ()))
    return {
        item.name: [seen[position, level + 1] for level in range(item.worst)]
        for position, item in enumerate(instrument.items)
    }


def balanced_states(
    instrument: Instrument,
    count: int,
    *,
    ruled_out: Sequence[Combination] = (),
    besides: Collection[str] = (),
    seed: int = 0,
) -> list[str]:
    """Fewer than `count` if there are no more. Full health and `besides` are never chosen."""
    taken = {instrument.levels(state) for state in (instrument.full, *besides)}
    dummies = _dummies(instrument)
    rows = _search(
        [item.worst for item in instrument.items],
        min(count, instrument.state_count - 1),
        lambda row: np.append(dummies(row), 1.0),
        lambda row: None if row in taken or is_implausible(instrument, row, ruled_out) else row,
        random.Random(seed),
    )
    return [instrument.code(row) for row in rows]


def balanced_pairs(
    instrument: Instrument, count: int, *, ruled_out: Sequence[Combination] = (), seed: int = 0
) -> list[tuple[str, str]]:
    """In each pair, each state is the better one on some item. Close pairs are preferred."""
    width, dummies = len(instrument.items), _dummies(instrument)

    def encode(row: Row) -> Floats:
        gap = severity(instrument, row[:width]) - severity(instrument, row[width:])
        return (dummies(row[:width]) - dummies(row[width:])) / math.cosh(_PRIOR_SPREAD * gap / 2)

    def identify(row: Row) -> Row | None:
        a, b = row[:width], row[width:]
        gaps = [x - y for x, y in zip(a, b, strict=True)]
        implausible = any(is_implausible(instrument, state, ruled_out) for state in (a, b))
        return min(a + b, b + a) if min(gaps) < 0 < max(gaps) and not implausible else None

    sizes = [item.worst for item in instrument.items] * 2
    rows = _search(sizes, count, encode, identify, random.Random(seed))
    return [(instrument.code(row[:width]), instrument.code(row[width:])) for row in rows]


def _dummies(instrument: Instrument) -> Callable[[Row], Floats]:
    terms = [(i, n + 1) for i, item in enumerate(instrument.items) for n in range(1, item.worst)]
    positions, levels = np.array(terms).T
    return lambda row: (np.array(row)[positions] == levels).astype(float)


def _search(
    sizes: Sequence[int],
    count: int,
    encode: Callable[[Row], Floats],
    identify: Callable[[Row], Row | None],
    rng: random.Random,
) -> list[Row]:
    """`identify` gives None for a row that is not allowed, and equal results for duplicates."""
    if count < 1:
        return []
    columns = [rng.sample([n % size + 1 for n in range(count)], count) for size in sizes]
    rows = _repair(list(zip(*columns, strict=True)), sizes, identify, rng)
    if len(rows) < 2:
        return rows
    present = set(map(identify, rows))
    x = np.array([encode(row) for row in rows])
    inverse = np.linalg.inv(x.T @ x + _RIDGE * np.eye(x.shape[1]))
    for _ in range(_SWAPS):
        i, j = rng.sample(range(len(rows)), 2)
        a, b = _swapped(rows[i], rows[j], rng)
        names = {identify(a), identify(b)}
        if len(names - present - {None}) < 2:
            continue
        change = np.array([encode(a), encode(b), x[i], x[j]])
        spread = change @ inverse
        core = _SIGNS + spread @ change.T
        if np.linalg.det(core) > 1 + 1e-9:  # the ratio of the new determinant to the old
            inverse -= spread.T @ np.linalg.solve(core, spread)
            present = present - {identify(rows[i]), identify(rows[j])} | names
            rows[i], rows[j], x[i], x[j] = a, b, change[0], change[1]
    return rows


def _swapped(a: Row, b: Row, rng: random.Random) -> tuple[Row, Row]:
    at = rng.randrange(len(a))
    return (*a[:at], b[at], *a[at + 1 :]), (*b[:at], a[at], *b[at + 1 :])


def _repair(
    rows: list[Row],
    sizes: Sequence[int],
    identify: Callable[[Row], Row | None],
    rng: random.Random,
) -> list[Row]:
    """Mend each row by swaps with sound rows; failing that, give up its balance and draw anew."""
    sound = {name: row for row in rows if (name := identify(row))}
    for row in (Counter(rows) - Counter(sound.values())).elements():
        names = list(sound)
        for attempt in range(_TRIES):
            if names and attempt < _TRIES // 4:
                place = rng.randrange(len(names))
                mended, partner = _swapped(row, sound[names[place]], rng)
                if (name := identify(partner)) is None or name in sound:
                    continue
                del sound[names[place]]
                row, names[place], sound[name] = mended, name, partner
            else:
                row = tuple(rng.randint(1, size) for size in sizes)
            if (name := identify(row)) and name not in sound:
                sound[name] = row
                break
        else:
            break
    return list(sound.values())
