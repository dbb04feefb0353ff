"""The rules about how an interview was held."""

import numpy as np

from elicitation.quality import attention, lives
from elicitation.quality.anchors import COLLAPSED_ANCHORS
from elicitation.quality.answers import (
    ROUNDING,
    Answers,
    Finding,
    Mask,
    Sides,
    once,
    sides_of,
    total,
)
from elicitation.quality.limits import Limits
from elicitation.valuations.table import factorize


def too_fast(a: Answers, limits: Limits) -> Finding:
    seconds = a.numbers("seconds")
    timed = ~a.practice & np.isfinite(seconds)
    found = np.zeros(len(timed), dtype=bool)
    for kind, least in ((a.traded, limits.task_seconds), (~a.traded, limits.page_seconds)):
        if least and (timed & kind).any():
            tasks = once(a.task, timed & kind)
            spent = total(a.who, np.where(tasks, seconds, 0))
            found |= tasks & (spent < least * total(a.who, tasks) - ROUNDING)
    return Finding.of(found)


def short_practice(a: Answers, limits: Limits) -> Finding:
    seconds = a.numbers("seconds")
    timed = a.practice & a.traded & (seconds >= 0)
    spent = total(a.who, np.where(timed, seconds, 0))
    return Finding.of(timed & (spent < limits.practice_seconds - ROUNDING))


def no_worse_than_dead_practice(a: Answers, limits: Limits) -> Finding:
    practice = a.practice & a.traded & limits.worse_than_dead_practice
    reached = (a.rows.raw < 0) | (a.numbers("bracket_low") < 0)
    reached |= a.numbers("worse_than_dead") == 1
    return Finding.of(practice & (total(a.who, practice & reached) == 0))


def choice_pattern(a: Answers, limits: Limits) -> Finding:
    return pattern_of_sides(a, limits, sides_of(a.sided, a.rows.value[a.choices]))


def pattern_of_sides(a: Answers, limits: Limits, sides: Sides) -> Finding:
    if sides == "unknown" or not a.choices.any():
        return Finding.of(np.zeros_like(a.choices))
    if sides == "recorded":
        names, side = factorize(a.rows.extras.get("side", np.full(len(a.who), "", dtype=object)))
        side = np.unique([name.casefold() for name in names], return_inverse=True)[1][side]
        choices = a.choices & a.sided
    else:
        side = a.rows.value.astype(bool).astype(np.intp)  # `state` stood first, `other` second
        choices = a.choices & (total(a.task, a.choices) == 1)  # a ranking's pairs stood on no side
    rows = np.flatnonzero(choices)
    rows = rows[np.lexsort((a.numbers("task")[rows], a.who[rows]))]
    switched = np.zeros(len(choices), dtype=bool)
    switched[rows[1:]] = (np.diff(a.who[rows]) == 0) & (np.diff(side[rows]) != 0)
    made, switches = total(a.who, choices), total(a.who, switched)
    regular = (switches == 0) | (switches == made - 1)
    return Finding.of(choices & regular & (made >= limits.pattern_choices))


def unchecked_flags(a: Answers, limits: Limits) -> tuple[str, ...]:
    """The flags that have no rows to look at, or are turned off."""
    return tuple(flag for flag, rows in checked_rows(a, limits).items() if not rows.any())


def checked_rows(a: Answers, limits: Limits) -> dict[str, Mask]:
    """For each flag that needs more than values, the rows that it looks at."""
    timed, practice = np.isfinite(a.numbers("seconds")), a.practice & a.traded
    has_limit = np.where(a.traded, limits.task_seconds, limits.page_seconds) > 0
    return {
        COLLAPSED_ANCHORS: a.first_time & a.by("rating"),
        "too-fast": ~a.practice & timed & has_limit,
        "short-practice": practice & timed & (limits.practice_seconds > 0),
        "no-worse-than-dead-practice": practice & limits.worse_than_dead_practice,
        "choice-pattern": a.choices,
        lives.LONGER_LIFE: lives.between_lengths(a),
        **attention.looked_at(a),
    }
