"""Sampling weights: blanks among them, and signs that the column holds something else."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from elicitation.notices import Cure, InputError, Notice, quoted, remark, warning
from elicitation.valuations.cells import Cells, Floats, Integers, Mask, counted
from elicitation.valuations.headings import words

#: A weight of 1 is far from others whose median is this many times larger, or smaller.
FAR_FROM_ONE = 5.0
NO_WEIGHTS = Cure("weights", "none", "To leave the weights aside")

_BODY_WORDS = {"height", "ht", "bmi", "stature", "waist"}
# Each unit's range for the median and for nearly all people, and the step of its measurements.
_UNITS = (
    ("body weights in kilograms", (40, 130), (20, 300), 0),
    ("body weights in pounds", (130, 280), (60, 650), 0),
    ("body weights in grams", (40_000, 130_000), (20_000, 300_000), 50),
    ("birth weights in grams", (2_500, 4_000), (400, 6_000), 5),
)
_NEARLY_ALL = 0.9


def without_weight_notices(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """The notices that still apply to a fit that uses no weights."""
    return tuple(n for n in notices if all(cure.option != "weights" for cure in n.cures))


def read_weights(cells: Cells, who: Integers, used: Mask) -> Floats:
    """Each row's weight. `who` numbers the respondents, and only `used` rows are questioned."""
    if "weight" not in cells.columns:
        return np.ones(len(cells))
    try:
        weight = cells.numbers("weight")
    except InputError as fault:
        fault.restate(lambda notice: replace(notice, cures=(*notice.cures, NO_WEIGHTS)))
        raise
    cause = "a weight cannot be negative; give 0 or more"
    cells.refuse(weight < 0, "weight", "negative-weight", cause, NO_WEIGHTS)
    given = ~np.isnan(weight)
    lowest, highest = np.full(who.max() + 1, np.nan), np.full(who.max() + 1, np.nan)
    np.fmin.at(lowest, who, weight)
    np.fmax.at(highest, who, weight)
    if (inherited := ~given & (lowest == highest)[who]).any():
        weight[inherited] = highest[who[inherited]]
        text = (
            f"{counted(int(inherited.sum()), 'blank cell')} took the weight on the respondent's "
            "other rows."
        )
        place = cells.place("weight", inherited)
        cells.notices.append(remark("weights-filled-in", text, NO_WEIGHTS, place=place))
    people = highest[highest > 0]
    if len(people):
        _check_blanks(cells, np.isnan(weight) & used, who, float(np.median(people)))
        cells.notices += _check_kind(cells, people, given & (weight != lowest[who]), weight[given])
    return np.where(np.isnan(weight), 1.0, weight)


def _check_blanks(cells: Cells, blank: Mask, who: Integers, median: float) -> None:
    if not blank.any():
        return
    lacking = f"the weight is blank for {counted(len(np.unique(who[blank])), 'respondent')}"
    if not 1 / FAR_FROM_ONE <= median <= FAR_FROM_ONE:
        cause = (
            f"{lacking}. A blank counts as 1, which is far from the other weights (their median "
            f"is {median:,.6g}); give everyone a weight, or 0 to leave them out"
        )
        cells.refuse(blank, "weight", "blank-weights", cause, NO_WEIGHTS)
    text = f"{lacking}, and was taken as 1. Give everyone a weight."
    place = cells.place("weight", blank)
    cells.notices.append(warning("blank-weights", text, NO_WEIGHTS, place=place))


def _check_kind(cells: Cells, people: Floats, varying: Mask, weights: Floats) -> Iterator[Notice]:
    """`people` has one weight a respondent. No weight is quoted, as it may be a person's own."""
    cures = NO_WEIGHTS, cells.ignoring("weight", "To pass over the column altogether")
    whole = bool((weights % 1 == 0).all())
    if varying.any():
        text = "this respondent has another weight on another row; a person should have one."
        if whole:
            text += " If these are counts of equal answers, give each answer a row of its own."
        yield warning("varying-weights", text, *cures, place=cells.place("weight", varying))
    if people.min() == people.max():
        return
    place, median = cells.place("weight"), np.median(people)
    body = [h for h in cells.table.header if not _BODY_WORDS.isdisjoint(words(h))]
    looks = [
        name
        for name, (low, high), (least, most), step in _UNITS
        if low <= median <= high
        and np.mean((people >= least) & (people <= most)) >= _NEARLY_ALL
        and (not step or np.mean(people % step == 0) >= _NEARLY_ALL)
    ]
    if looks or (body and median > FAR_FROM_ONE):
        text = (
            "this column was read as sampling weights, but its numbers look like "
            + (looks[0] if looks else "body weights")
            + (f", and the file also has {quoted(body[0])}." if body else ".")
        )
        yield warning("doubtful-weights", text, *cures, place=place)
    elif whole and people.min() == 1 and not varying.any():
        text = (
            "these weights are whole numbers from 1, as counts of people would be. They were read "
            "as sampling weights, so each respondent counts as one person in the standard errors."
        )
        # With one row to each identifier, the rows are probably tallies and not people.
        notice = warning if len(people) == len(weights) else remark
        yield notice("weights-like-counts", text, NO_WEIGHTS, place=place)
