"""The last bracket of each value's search, on the same scale as the value.

A bracket is recorded in raw values. Its ends must pass through the bound that the value passed
through; chaining.py then moves them through the value's anchors.
"""

import numpy as np

from elicitation.methods.bounds import BOUNDS, Bound, apply_bound
from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, remark, warning
from elicitation.valuations import Valuations
from scoring.estimators.problem import NotIdentified, need
from scoring.estimators.sums import Mask
from scoring.valuesets.formulas import Floats

ENDS = ("bracket_low", "bracket_high")
# A file may have rounded its values to three decimals.
_ROUNDING = 1e-3
_WIDTH = Cure("interval", None, "To give every value the same width, as a number")


def bounded_brackets(
    rows: Valuations, fitted: Mask, bound: Bound | None
) -> tuple[Floats, list[Notice]]:
    """The low and the high ends as two rows, which are NaN for a value without a bracket.

    An end is infinite if it alone is blank, or if the search ran off the scale on that side.
    """
    ends = np.array([rows.numbers(name) for name in ENDS])
    given = fitted & ~np.isnan(ends).all(axis=0)
    if not given.any():
        phrase = f"the last bracket of each search, in the columns {' and '.join(ENDS)}"
        raise NotIdentified([need("no-brackets", phrase, _WIDTH)])
    _check_order(rows, ends, given)
    bounded, matched = _bounded(rows, ends, fitted, bound)
    ran_off, at_top = rows.numbers("censored") == 1, rows.raw >= 1
    bounded[0, np.isnan(ends[0]) | (ran_off & ~at_top)] = -np.inf
    bounded[1, np.isnan(ends[1]) | (ran_off & at_top)] = np.inf
    usable = given & matched & np.isfinite(bounded).any(axis=0)
    bounded[:, ~usable] = np.nan

    notices = []
    if count := int((fitted & ~given).sum()):
        text = f"{count:,} of the values have no bracket, and count as exact."
        notices.append(warning("brackets-missing", text))
    if count := int((given & ~usable).sum()):
        text = (
            f"{count:,} of the values count as exact, because no known bound leads from their raw "
            "value to their value, and so their brackets cannot be put on its scale."
        )
        cure = Cure("bound", None, "To bound the raw values and the brackets alike")
        notices.append(warning("brackets-unscaled", text, cure))
    if not (ends[0, given] != ends[1, given]).any():
        text = 'No bracket has any width, since the searches ended on "about the same".'
        notices.append(remark("brackets-without-width", text, _WIDTH))
    return bounded, notices


def _check_order(rows: Valuations, ends: Floats, given: Mask) -> None:
    outside = (rows.raw < ends[0] - _ROUNDING) | (rows.raw > ends[1] + _ROUNDING)
    if (wrong := np.flatnonzero(given & (outside | (ends[0] > ends[1])))).size:
        first = wrong[0]
        text = (
            f"{len(wrong):,} of the raw values lie outside their brackets. For example, respondent "
            f"{quoted(rows.respondent[first])} gave {rows.state[first]} the value "
            f"{rows.raw[first]:g}, with a bracket from {ends[0, first]:g} to {ends[1, first]:g}. "
            f"Give {' and '.join(ENDS)} on the scale of the raw values, where 1 is the best"
        )
        place = Place(option="interval")
        raise InputError(error("value-outside-bracket", text, _WIDTH, place=place))


def _bounded(
    rows: Valuations, ends: Floats, fitted: Mask, bound: Bound | None
) -> tuple[Floats, Mask]:
    """The ends after the bound, and the rows whose bound is known.

    Values that were stored with a bound do not name it, so each row takes the bound that gives its
    value. Where several do, it takes the one that does so for the most rows.
    """
    floor = -np.abs(rows.numbers("floor"))
    unknown = fitted & ~(floor < 0)
    lowest = rows.raw[unknown].min(initial=0)
    floor[~(floor < 0)] = lowest if lowest < 0 else -1
    gives = {
        one: np.abs(apply_bound(rows.raw, one, floor) - rows.value) <= _ROUNDING
        for one in ((bound, "none") if bound else BOUNDS)
    }
    bounded, matched = ends.copy(), np.zeros(len(rows), dtype=bool)
    for one in sorted(gives, key=lambda one: -gives[one][fitted].sum()):
        own = gives[one] & ~matched
        bounded[:, own] = [apply_bound(end[own], one, floor[own]) for end in ends]
        matched |= own
    return bounded, matched
