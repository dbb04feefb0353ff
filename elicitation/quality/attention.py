"""The rules about checks of attention among choices. Their rows are marked as retests."""

import numpy as np

from elicitation.quality.answers import NO_ROW, Answers, Finding, Mask, Places
from elicitation.quality.limits import Limits
from elicitation.valuations.table import groups

CHOSE_DOMINATED, CHANGED_CHOICE = "chose-dominated", "changed-choice"


def chose_dominated(a: Answers, limits: Limits) -> Finding:
    first_better, second_better = a.kept(_dominance)
    return Finding.of(np.where(a.rows.value == 1, second_better, first_better))


def changed_choice(a: Answers, limits: Limits) -> Finding:
    earlier, changed = a.kept(_first_answers)
    return Finding.of(changed, earlier)


def looked_at(a: Answers) -> dict[str, Mask]:
    """The rows that could raise each flag."""
    return {
        CHOSE_DOMINATED: np.logical_or(*a.kept(_dominance)),
        CHANGED_CHOICE: a.kept(_first_answers)[0] != NO_ROW,
    }


def _checks(a: Answers) -> Mask:
    return a.rows.repeat & ~a.practice & a.by("choice")


def _dominance(a: Answers) -> tuple[Mask, Mask]:
    """The checks in which `state` is plainly the better, and those in which `other` is."""
    if not (checks := _checks(a)).any():
        return checks, checks
    longer = np.nan_to_num(a.numbers("years") - a.numbers("other_years"))
    # More years of any state but full health might be worse, since it may be worse than dead.
    full = a.named(a.instrument.full)
    return (
        checks & a.better(a.state, a.other) & ((longer == 0) | (full[a.state] & (longer > 0))),
        checks & a.better(a.other, a.state) & ((longer == 0) | (full[a.other] & (longer < 0))),
    )


def _first_answers(a: Answers) -> tuple[Places, Mask]:
    """For each repeated pair, the row that first asked it, and whether the choice then differed."""
    if not (checks := _checks(a)).any():
        return np.full(len(checks), NO_ROW), checks
    years = np.nan_to_num(np.concatenate([a.numbers("years"), a.numbers("other_years")]))
    first, second = groups(np.concatenate([a.state, a.other]), years).reshape(2, -1)
    pair = groups(a.who, np.minimum(first, second), np.maximum(first, second))
    earlier = np.where(checks, a.extreme(pair, a.first_time & a.by("choice")), NO_ROW)
    chosen = np.where(a.rows.value == 1, first, second)
    return earlier, (earlier != NO_ROW) & (chosen != chosen[earlier])
