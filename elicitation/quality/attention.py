"""The rules about checks of attention among choices. Their rows are marked as retests."""

import numpy as np

from elicitation.quality.answers import NO_ROW, Answers, Finding, Mask, Places
from elicitation.quality.limits import Limits
from elicitation.quality.lives import chose_worse, dominance
from elicitation.valuations.table import groups

CHOSE_DOMINATED, CHANGED_CHOICE = "chose-dominated", "changed-choice"


def chose_dominated(a: Answers, limits: Limits) -> Finding:
    return Finding.of(_checks(a) & chose_worse(a))


def changed_choice(a: Answers, limits: Limits) -> Finding:
    earlier, changed = a.kept(_first_answers)
    return Finding.of(changed, earlier)


def looked_at(a: Answers) -> dict[str, Mask]:
    """The rows that could raise each flag."""
    return {
        CHOSE_DOMINATED: _checks(a) & np.logical_or(*a.kept(dominance)),
        CHANGED_CHOICE: a.kept(_first_answers)[0] != NO_ROW,
    }


def _checks(a: Answers) -> Mask:
    return a.rows.repeat & ~a.practice & a.by("choice")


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
