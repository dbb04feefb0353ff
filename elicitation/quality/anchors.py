"""Rating scales whose anchors stood close together, alike or upside down.

A rating's value is (r - r_lower) / (r_upper - r_lower), so a small gap between the anchors
magnifies it: with Dead at 90 and Full health at 95, a rating of 40 becomes -10.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import DEAD, Instrument
from elicitation.quality.answers import ROUNDING, Answers, Finding, Mask, Places
from elicitation.quality.limits import Limits
from elicitation.valuations import Valuations
from elicitation.valuations.table import groups

COLLAPSED_ANCHORS = "collapsed-anchors"
SCALE_POINTS = 100


def collapsed_anchors(
    instrument: Instrument, valuations: Valuations, limits: Limits | None = None
) -> Mask:
    """The rows that were rated on such a scale. Pass all rows, since one row may show it."""
    if "rating" not in valuations.method:
        return np.zeros(len(valuations), dtype=bool)
    return _collapsed(Answers(instrument, valuations), limits or Limits())


def collapsed(a: Answers, limits: Limits) -> Finding:
    return Finding.of(_collapsed(a, limits))


def describe(a: Answers, rows: Sequence[int]) -> str:
    """The evidence against one respondent, from the worst of their scales."""
    gaps, raw = a.kept(anchor_gaps), a.rows.raw
    row = min(rows, key=lambda each: (gaps[each], -abs(raw[each] - 0.5)))
    gap, recorded = gaps[row], a.numbers("anchor_gap")[row]
    ends = a.rows.upper[row], a.rows.lower[row]
    if gap < a.kept(_gaps_of_own_anchors)[row]:
        ends = a.instrument.full, DEAD
    upper, lower = ("full health" if end == a.instrument.full else end for end in ends)
    if abs(gap) <= ROUNDING:
        return f"The anchors, {upper} and {lower}, were rated alike, which gives no values."
    if gap < 0:
        return f"The anchors were upside down: {lower} was rated above {upper}."
    apart = f"{'at most ' if np.isnan(recorded) else ''}{gap:.3g} of {SCALE_POINTS} points apart"
    return (
        f"The anchors, {upper} and {lower}, stood {apart}; {a.rows.state[row]} got {raw[row]:.3g}."
    )


def _collapsed(a: Answers, limits: Limits) -> Mask:
    rated = a.first_time & a.by("rating")
    if not rated.any():
        return rated
    gap = a.kept(anchor_gaps)
    found: Mask = rated & ((gap < limits.anchor_gap - ROUNDING) | (gap <= ROUNDING))
    return found


def anchor_gaps(a: Answers) -> NDArray[np.float64]:
    """For each rating, the points between its anchors, or the most that the values allow.

    Where dead was rated like any other state, its distance from full health counts as well.
    """
    gap = a.kept(_gaps_of_own_anchors)
    rates_dead = a.named(DEAD)[a.state] & (a.state != a.lower)
    if not rates_dead.any():
        return gap
    full = a.named(a.instrument.full)
    top = np.where(full[a.upper], 1.0, _on_page(a, np.fmax, full[a.state], np.nan))
    above_dead = top - _on_page(a, np.fmax, rates_dead, np.nan)
    return np.asarray(np.fmin(gap, above_dead * np.abs(gap)))


def _gaps_of_own_anchors(a: Answers) -> NDArray[np.float64]:
    """Interviews record the gap. A file need not, but all marks on a scale lie within 100 points.

    So values that span a range of w, the anchors included, leave at most 100 / w for the gap.
    """
    recorded = a.numbers("anchor_gap")
    if not (unknown := np.isnan(recorded) & a.by("rating")).any():
        return recorded
    width = _on_page(a, np.maximum, unknown, 1.0) - _on_page(a, np.minimum, unknown, 0.0)
    return np.where(unknown, SCALE_POINTS / width, recorded)


def _pages(a: Answers) -> Places:
    """Without task numbers, a respondent's ratings between the same anchors count as one page."""
    return groups(a.scale, np.nan_to_num(a.numbers("task")))


def _on_page(a: Answers, pick: np.ufunc, among: Mask, start: float) -> NDArray[np.float64]:
    """For each row, the highest or lowest of `start` and these ratings of its page."""
    page, rows = a.kept(_pages), among & a.first_time & a.by("rating")
    found = np.full(len(page), start)
    pick.at(found, page[rows], a.rows.raw[rows])
    return found[page]
