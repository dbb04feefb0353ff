"""The rules about how an interview was held."""

import numpy as np

from elicitation.quality.anchors import COLLAPSED_ANCHORS
from elicitation.quality.answers import ROUNDING, Answers, Finding, once, total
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
    choices = ~a.practice & a.by("choice")
    sides, side = factorize(a.rows.extras.get("side", np.full(len(choices), "", dtype=object)))
    if any(sides):
        choices &= np.array([bool(name) for name in sides])[side]
        side = np.unique([name.casefold() for name in sides], return_inverse=True)[1][side]
    elif len(np.unique(a.rows.value[choices])) > 1:
        side = a.rows.value.astype(bool).astype(np.intp)  # `state` stood first, `other` second
        choices &= total(a.task, choices) == 1  # the pairs of a ranking stood on no side
    else:  # the file puts the chosen state first, wherever it stood
        choices[:] = False
    rows = np.flatnonzero(choices)
    rows = rows[np.lexsort((a.numbers("task")[rows], a.who[rows]))]
    switched = np.zeros(len(choices), dtype=bool)
    switched[rows[1:]] = (np.diff(a.who[rows]) == 0) & (np.diff(side[rows]) != 0)
    made, switches = total(a.who, choices), total(a.who, switched)
    regular = (switches == 0) | (switches == made - 1)
    return Finding.of(choices & regular & (made >= limits.pattern_choices))


def unchecked_flags(a: Answers, limits: Limits) -> tuple[str, ...]:
    """The flags that have no rows to look at, or are turned off."""
    timed, practice = np.isfinite(a.numbers("seconds")), a.practice & a.traded
    has_limit = np.where(a.traded, limits.task_seconds, limits.page_seconds) > 0
    looked_at = {
        COLLAPSED_ANCHORS: a.first_time & a.by("rating"),
        "too-fast": ~a.practice & timed & has_limit,
        "short-practice": practice & timed & (limits.practice_seconds > 0),
        "no-worse-than-dead-practice": practice & limits.worse_than_dead_practice,
        "choice-pattern": ~a.practice & a.by("choice"),
    }
    return tuple(flag for flag, rows in looked_at.items() if not rows.any())
