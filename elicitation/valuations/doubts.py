"""Signs that a file's values are not what its columns say."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.tables import quoted
from elicitation.valuations.table import Valuations, factorize, groups

# Noise added to a utility can pass 1, but years and missing-value codes go well beyond.
_HIGHEST_TRADED = 3.0
# A rating between anchors that stand one point apart on the 0-100 scale.
_HIGHEST_RATING = 100.0
_LOWEST = -1e6
_MISSING_CODES = (-999, -998, -9999, -9998, -99999)
_RATINGS_ABOVE_TWO = 0.4
_LEAST_CORRELATION = 0.15
_LEAST_T = 3.5
_LEAST_SCALES = 10

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Doubt:
    """A grave doubt stops the reading until the user confirms; any other is a warning."""

    text: str
    grave: bool
    row: int | None = None
    column: str = "value"


def doubts(instrument: Instrument, rows: Valuations, *, flipped: bool) -> Iterator[Doubt]:
    """`flipped` says that the values were read as disutilities."""
    used = ~rows.excluded & (rows.numbers("practice") != 1)
    traded = used & ((rows.method == "tto") | (rows.method == "sg"))
    rated = used & (rows.method == "rating")
    typed = 1 - rows.value if flipped else rows.value
    yield from _too_high(typed, traded, rated, used & (rows.method == "importance"), rows.value)
    for column, values in (("value", rows.value), ("raw", rows.raw)):
        coded = used & (np.isin(1 - values if flipped else values, _MISSING_CODES))
        if (odd := coded | (used & ~(np.abs(values) < -_LOWEST))).any():
            text = "this looks like a code for a missing value; leave such cells blank."
            yield Doubt(text, True, int(odd.argmax()), column)
            break
    for method in ("tto", "sg", "rating"):
        if _rise_with_severity(instrument, rows.select(used & (rows.method == method))):
            cure = "utilities; leave out" if flipped else "disutilities (1 − utility); add"
            yield Doubt(
                f"worse states have higher {method} utilities, so these values look like {cure} "
                "--scale disutility. Check, too, that level 1 is the best in the state codes.",
                True,
            )
    if (above := traded & (rows.value > 1 + 1e-9)).any():
        text = f"{above.sum():,} of the TTO and gamble values lie above 1, the upper anchor."
        yield Doubt(text, False, int(above.argmax()))
    yield from _about_respondents(rows, used)


def _too_high(
    typed: NDArray[np.float64],
    traded: Mask,
    rated: Mask,
    importance: Mask,
    value: NDArray[np.float64],
) -> Iterator[Doubt]:
    if (high := traded & (value > _HIGHEST_TRADED)).any() or (
        (high := traded & (typed > _HIGHEST_TRADED)).sum() > traded.sum() / 2
    ):
        row = int(high.argmax())
        cure = (
            "they look like years or percentages; divide years by the time horizon, and "
            "percentages by 100"
            if high.sum() > traded.sum() / 5
            else "correct it, or leave the cell blank if it stands for a missing value"
        )
        yield Doubt(
            f"TTO and gamble values end at 1, but this is {typed[row]:g} ({high.sum():,} of "
            f"{traded.sum():,} are above {_HIGHEST_TRADED:g}): {cure}.",
            True,
            row,
        )
    for rows, values, called in ((rated, typed, "ratings"), (importance, value, "importances")):
        if (high := rows & (values > 2)).sum() > _RATINGS_ABOVE_TWO * rows.sum():
            cure = (
                "give (rating − lower anchor's rating) / (upper anchor's − lower anchor's)"
                if rows is rated
                else "divide them by the top of the scale"
            )
            text = f"these {called} look like points on a 0-100 or 0-10 scale; {cure}."
            yield Doubt(text, True, int(high.argmax()))
        elif high.any():
            row = int(np.where(rows, values, 0).argmax())
            text = f"{values[row]:g} is far above 1, where {called} have their upper anchor."
            yield Doubt(text, bool(values[row] > _HIGHEST_RATING), row)


def _rise_with_severity(instrument: Instrument, rows: Valuations) -> bool:
    """Whether, between the same anchors, value goes up with the sum of the levels."""
    states, places = factorize(rows.state)
    sums = np.array([sum(instrument.levels(state) or [np.nan]) for state in states])[places]
    coded = ~np.isnan(sums)
    _, group = np.unique(groups(rows.upper, rows.lower)[coded], return_inverse=True)
    sizes = np.bincount(group)
    x, y = (
        column - (np.bincount(group, column) / sizes)[group]
        for column in (sums[coded], np.clip(rows.value[coded], -1, 2))
    )
    # A design of many small scales hides the trend in the pool, and shows it scale by scale.
    slopes = np.bincount(group, x * y)
    if (slopes > 1e-9).sum() >= _LEAST_SCALES * (1 + (slopes < -1e-9).sum()):
        return True
    freedom = len(x) - len(sizes) - 1
    if freedom < 3 or (spread := np.sqrt((x @ x) * (y @ y))) < 1e-9:
        return False
    r = (x @ y) / spread
    return bool(r > _LEAST_CORRELATION and r**2 * freedom > _LEAST_T**2 * (1 - r**2))


def _about_respondents(rows: Valuations, used: Mask) -> Iterator[Doubt]:
    names, who = factorize(rows.respondent)
    if unknown := sorted({"NA", ".", "NaN"} & set(names)):
        text = f"all rows of '{unknown[0]}' were taken as one respondent's."
        yield Doubt(text, False, int((who == names.index(unknown[0])).argmax()), "respondent")
    spellings: dict[str, str] = {}
    for place, name in enumerate(names):
        key = re.sub(r"^0+(?=\d)|(?<=\d)\.0$", "", name.casefold())
        if (earlier := spellings.setdefault(key, name)) != name:
            text = f"{quoted(name)} and {quoted(earlier)} were taken as two respondents."
            yield Doubt(text, False, int((who == place).argmax()), "respondent")
            break
    first = np.unique(who, return_index=True)[1]
    if (differs := rows.weight != rows.weight[first][who]).any():
        text = "this respondent has another weight on an earlier row; a person should have one."
        yield Doubt(text, False, int(differs.argmax()), "weight")
    texts = (rows.method, rows.state, rows.upper, rows.lower, rows.other, *rows.extras.values())
    again = used & ~rows.repeat
    places = np.flatnonzero(again)
    alike = groups(who, rows.value, *texts)[places]
    again[places[np.unique(alike, return_index=True)[1]]] = False
    if again.any():
        text = (
            f"this is a copy of an earlier row (copies in all: {again.sum():,}). Each counts as "
            "a valuation; remove copies, and give retests a 1 in a column 'repeat'."
        )
        yield Doubt(text, False, int(again.argmax()))
