"""The rules about what a respondent's values say."""

import numpy as np

from elicitation.instruments import BEST_IMAGINABLE, DEAD, WORST_IMAGINABLE
from elicitation.quality.answers import (
    NO_ROW,
    ROUNDING,
    Answers,
    Finding,
    Mask,
    Places,
    once,
    total,
)
from elicitation.quality.limits import Limits
from elicitation.quality.lives import chose_worse
from elicitation.valuations.table import groups

# Two equal values by one method say little about a respondent whose other values differ.
_MIN_STATES_PER_METHOD = 3


def _health_states(a: Answers) -> Mask:
    """Valuations of something other than dead and the ends of a rating scale."""
    found: Mask = a.valued & ~a.named(DEAD, BEST_IMAGINABLE, WORST_IMAGINABLE)[a.state]
    return found


def _described(a: Answers) -> Mask:
    """Valuations of the states that lie between full health and the all-worst state by design."""
    return a.valued & a.coded[a.state] if a.instrument.items else _health_states(a)


def _below_lower_anchor(a: Answers, limits: Limits) -> Mask:
    stopped = (a.numbers("censored") == 1) & (a.rows.value == 0) & (limits.tolerance == 0)
    found: Mask = stopped | (a.rows.value < -limits.tolerance - ROUNDING)
    return found


def above_best(a: Answers, limits: Limits) -> Finding:
    full = a.named(a.instrument.full)
    rated = a.valued & a.by("rating")
    against = a.extreme(a.scale, rated & full[a.state], highest=True)
    against[full[a.upper] & (a.value_of(against) >= 1)] = NO_ROW
    best = np.where(full[a.upper] & (against == NO_ROW), 1, a.value_of(against))
    above = a.rows.value > best + limits.tolerance + ROUNDING
    return Finding.of(rated & _described(a) & ~full[a.state] & above, against)


def below_worst(a: Answers, limits: Limits) -> Finding:
    worst = a.named(a.instrument.worst)
    against = a.extreme(a.scale, a.valued & worst[a.state])
    against[worst[a.lower]] = NO_ROW
    below = a.rows.value < a.value_of(against) - limits.tolerance - ROUNDING
    below |= worst[a.lower] & _below_lower_anchor(a, limits)
    return Finding.of(_described(a) & ~worst[a.state] & below, against)


def worst_not_lowest(a: Answers, limits: Limits) -> Finding:
    worst = a.named(a.instrument.worst)[a.state]
    against = a.extreme(a.scale, _described(a) & ~worst)
    gap = a.rows.value - a.value_of(against)
    return Finding.of(a.valued & worst & (gap >= limits.worst_gap - ROUNDING), against)


def _one_value(a: Answers) -> Mask:
    rows = _health_states(a)
    found = np.zeros(len(rows), dtype=bool)
    for group, fewest in ((a.who, 2), (groups(a.who, a.method), _MIN_STATES_PER_METHOD)):
        low, high = (a.value_of(a.extreme(group, rows, highest=top)) for top in (False, True))
        if (flat := rows & (high - low <= ROUNDING)).any():
            found |= flat & (total(group, once(groups(group, a.state), flat)) >= fewest)
    return found


def all_same(a: Answers, limits: Limits) -> Finding:
    return Finding.of(a.kept(_one_value))


def non_trader(a: Answers, limits: Limits) -> Finding:
    return Finding.of(a.kept(_one_value) & (np.abs(a.rows.value - 1) <= ROUNDING))


def no_anchor(a: Answers, limits: Limits) -> Finding:
    # Ratings may stay on a best-to-worst scale by design, and then nobody values the anchor.
    chained = a.traded | np.isin(a.lower, a.state[gives_anchor(a)])
    return Finding.of(a.kept(lacks_anchor) & chained)


def gives_anchor(a: Answers) -> Mask:
    """The rows that give their state a value, through which others can be chained."""
    found: Mask = a.valued & (a.state != a.lower)
    return found


def lacks_anchor(a: Answers) -> Mask:
    """The rows whose lower anchor is a living state that the same respondent did not value."""
    living: Mask = a.valued & ~a.named(DEAD, WORST_IMAGINABLE)[a.lower]
    if not living.any():
        return living
    # A level or an item placed on its own dimension's scale is used there, and never chained.
    dimension = np.full(len(a.states), -1)
    touched = [(a.levels[:, list(at)] > 1).any(axis=1) for at in a.instrument.dimensions.values()]
    if len(touched) > 1:
        dimension = np.where(np.sum(touched, axis=0) == 1, np.argmax(touched, axis=0), -1)
    own_scale = (dimension[a.lower] >= 0) & (
        (dimension[a.lower] == dimension[a.state]) | a.named(a.instrument.full)[a.state]
    )
    person = a.who * len(a.states)
    own = np.isin(person + a.lower, (person + a.state)[gives_anchor(a)])
    found: Mask = living & ~own_scale & ~own
    return found


def inconsistent(a: Answers, limits: Limits) -> Finding:
    """Each row is the worse state of a reversed pair; the better is `against`, or in the row."""
    in_one_row = a.first_time & chose_worse(a)
    # Passing full health or the all-worst state as an anchor has a flag of its own.
    inner = ~a.named(a.instrument.full, a.instrument.worst)
    in_one_row |= a.valued & (
        (inner[a.lower] & a.better(a.state, a.lower) & _below_lower_anchor(a, limits))
        | (
            inner[a.lower]
            & a.better(a.lower, a.state)
            & (a.rows.value > limits.tolerance + ROUNDING)
        )
        | (
            inner[a.upper]
            & a.better(a.upper, a.state)
            & (a.rows.value > 1 + limits.tolerance + ROUNDING)
        )
    )
    single = Finding.of(in_one_row)
    higher, lower = _reversed_pairs(a, limits.tolerance)
    rows, against = np.concatenate([higher, single.rows]), np.concatenate([lower, single.against])
    enough = np.bincount(a.who[rows])[a.who[rows]] >= limits.inconsistent_pairs
    return Finding(rows[enough], against[enough])


def _reversed_pairs(a: Answers, tolerance: float) -> tuple[Places, Places]:
    """Rows of worse states valued higher, and of the better states valued lower."""
    among = a.valued & a.coded[a.state]
    alike = groups(a.scale, a.state)
    # Of a state valued more than once, only the extremes can matter.
    low, high = (a.extreme(alike, among, highest=top) for top in (False, True))
    every = np.arange(len(among))
    rows = np.flatnonzero((low == every) | (high == every))
    rows = rows[np.lexsort((a.rows.value[rows], a.scale[rows]))]
    scale, value = a.scale[rows], a.rows.value[rows]
    words = [word[a.state[rows]] for word in a.steps]
    ahead = np.searchsorted(scale, scale, side="right") - np.arange(len(rows)) - 1
    # With each scale's rows in order of value, compare every row with the one `gap` above it.
    higher, lower = [rows[:0]], [rows[:0]]
    first = np.arange(len(rows))
    for gap in range(1, ahead.max(initial=0) + 1):
        first = first[ahead[first] >= gap]
        found = first
        for word in words:
            found = found[(word[found] & ~word[found + gap]) == 0]
        found = found[value[found + gap] - value[found] > tolerance + ROUNDING]
        up, down = rows[found + gap], rows[found]
        real = (alike[up] != alike[down]) & (high[up] == up) & (low[down] == down)
        higher.append(up[real])
        lower.append(down[real])
    return np.concatenate(higher), np.concatenate(lower)
