"""The rules about choices whose options may be lives of stated lengths."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import DEAD
from elicitation.quality.answers import Answers, Finding, Mask, total
from elicitation.quality.limits import Limits
from elicitation.valuations import Valuation
from elicitation.valuations.columns import is_number

LONGER_LIFE = "longer-life"


def _longer(a: Answers) -> NDArray[np.float64]:
    """How much longer a choice's first life is than its second, or 0 if it gives no lengths."""
    years, other_years, dead = a.numbers("years"), a.numbers("other_years"), a.named(DEAD)
    longer = np.where(dead[a.state], 0, years) - np.where(dead[a.other], 0, other_years)
    return np.where(a.by("choice"), np.nan_to_num(longer), 0)


def dominance(a: Answers) -> tuple[Mask, Mask]:
    """The choices in which `state` is plainly the better, and those in which `other` is.

    It is better on some item, worse on none, and lasts as long. Only full health may last longer,
    since more of any other state might be worse than dead.
    """
    if not (choices := a.by("choice")).any():
        return choices, choices
    longer, full = a.kept(_longer), a.named(a.instrument.full)
    return (
        choices & a.better(a.state, a.other) & ((longer == 0) | (full[a.state] & (longer > 0))),
        choices & a.better(a.other, a.state) & ((longer == 0) | (full[a.other] & (longer < 0))),
    )


def chose_worse(a: Answers) -> Mask:
    first_better, second_better = a.kept(dominance)
    return np.where(a.rows.value == 1, second_better, first_better)


def between_lengths(a: Answers) -> Mask:
    """The choices in which one life is longer than the other."""
    found: Mask = ~a.practice & (a.kept(_longer) != 0)
    return found


def longer_life(a: Answers, limits: Limits) -> Finding:
    """Preferring a life to death says too little to count, but choosing death clears the flag."""
    rows, dead = between_lengths(a), a.named(DEAD)
    if not rows.any():
        return Finding.of(rows)
    shorter = total(a.who, rows & ((a.kept(_longer) > 0) != (a.rows.value == 1)))
    rows = rows & a.first_time & ~dead[a.state] & ~dead[a.other]
    return Finding.of(rows & (shorter == 0) & (total(a.who, rows) >= limits.pattern_choices))


def chosen_and_other(row: Valuation, name: Callable[[str], str] = str) -> tuple[str, str]:
    """A choice's two options in words, with their lengths if they have any."""

    def option(state: str, column: str) -> str:
        years = row.extras.get(column, "")
        if not is_number(years) or state == DEAD:
            return name(state)
        return f"{name(state)} for {float(years):.3g} year{'s' * (float(years) != 1)}"

    first, second = option(row.state, "years"), option(row.other, "other_years")
    return (first, second) if row.value else (second, first)
