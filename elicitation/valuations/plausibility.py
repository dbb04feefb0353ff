"""Plausibility checks: signs that a file's values are not what its columns say.

An error from here stops the reading until the user vouches for the values. Warnings are stored
with imports and fits, which outlast a withdrawal, so they quote no identifier and no answer.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

import numpy as np

from elicitation.instruments import Instrument
from elicitation.instruments.instrument import NAMED_STATES
from elicitation.notices import Cure, Notice, error, quoted, warning
from elicitation.valuations.cells import Cells, Floats, Integers, Mask
from elicitation.valuations.choices import severity
from elicitation.valuations.missing_codes import find_missing_codes, without_the_code
from elicitation.valuations.table import Method, Valuations, factorize, groups

# Noise added to a utility can pass 1, but years and missing-value codes go well beyond.
_MAX_TRADED = 3.0
# A rating between anchors that stand one point apart on the 0-100 scale.
_MAX_RATING = 100.0
_RATINGS_ABOVE_TWO = 0.4
# What rounding to one decimal place can put between `raw` and `value`.
_MAX_ROUNDING = 0.0501
_MIN_CORRELATION = 0.15
_MIN_T = 3.5
_MIN_SCALES = 10


@dataclass(frozen=True)
class Parsed:
    """Valuations beside the cells that they came from.

    `typed` and `typed_raw` are the numbers before any change of scale, `by_method` has each
    method's rows, and `used` the rows that are neither excluded nor practice.
    """

    cells: Cells
    rows: Valuations
    typed: Floats
    typed_raw: Floats
    flipped: bool
    by_method: dict[Method, Mask]
    used: Mask

    def using(self, *methods: Method) -> Mask:
        return self.used & reduce(or_, (self.by_method[method] for method in methods))


def as_warning(notice: Notice) -> Notice:
    """What is left of an error once the user has vouched for the values."""
    if notice.code == "missing-code":
        notice = without_the_code(notice)
    return replace(notice, severity="warning") if notice.severity == "error" else notice


def check_values(instrument: Instrument, parsed: Parsed) -> Iterator[Notice]:
    cells, rows = parsed.cells, parsed.rows
    valued = parsed.used & ~parsed.by_method["choice"]
    for notice, coded in find_missing_codes(cells, rows, valued, parsed.typed, parsed.typed_raw):
        # What an export holds was vouched for when it was imported, if no task of ours gave it.
        vouched = _is_export(parsed) and np.isnan(rows.numbers("task")[coded]).all()
        yield as_warning(notice) if vouched else notice
        parsed = replace(parsed, used=parsed.used & ~coded)
    yield from _too_high(parsed)
    yield from _raw_disagrees(parsed)
    for method in ("tto", "sg", "rating"):
        if _rises_with_severity(instrument, rows, parsed.using(method)):
            text = (
                f"worse states have higher {method} utilities, so these values look like "
                f"{'utilities' if parsed.flipped else 'disutilities (1 − utility)'}. Check, too, "
                "that level 1 is the best in the state codes."
            )
            cure = Cure("scale", "utility" if parsed.flipped else "disutility", "To read them so")
            yield error("reversed-values", text, cure, place=cells.place("value"))
    if instrument.vignettes and not instrument.items:
        yield from _unlisted_vignettes(instrument, parsed)
    if (above := parsed.using("tto", "sg") & (rows.value > 1 + 1e-9)).any():
        text = f"{above.sum():,} of the TTO and gamble values lie above 1, the upper anchor."
        yield warning("above-one", text, place=cells.place("value", above))


def _unlisted_vignettes(instrument: Instrument, parsed: Parsed) -> Iterator[Notice]:
    """Any name can be a vignette's, so a slip in typing one would make a state of its own."""
    names, places = factorize(parsed.rows.state)
    known = np.array([name in instrument.vignettes or name in NAMED_STATES for name in names])
    unlisted = parsed.used & ~known[places]
    if unlisted.any() and not instrument.vignettes.keys().isdisjoint(names):
        text = (
            f"{quoted(names[places[unlisted.argmax()]])} is not among the instrument's vignettes, "
            "and was taken as a state of its own. Check its spelling."
        )
        yield warning("unlisted-vignette", text, place=parsed.cells.place("state", unlisted))


def _is_export(parsed: Parsed) -> bool:
    marks = parsed.rows.extras.get("dataset")
    ours = marks is not None and set(marks.tolist()) <= {"real", "pilot", "simulated"}
    return ours and {"upper", "lower", "raw", "repeat"} <= parsed.cells.columns.keys()


def _too_high(parsed: Parsed) -> Iterator[Notice]:
    cells, value, traded = parsed.cells, parsed.rows.value, parsed.using("tto", "sg")
    if (high := traded & (value > _MAX_TRADED)).any() or (
        (high := traded & (parsed.typed > _MAX_TRADED)).sum() > traded.sum() / 2
    ):
        cause = (
            "they look like years or percentages; divide years by the time horizon, and "
            "percentages by 100"
            if high.sum() > traded.sum() / 5
            else "correct them, or leave the cells blank if they stand for missing values"
        )
        text = (
            f"TTO and gamble values end at 1, but {high.sum():,} of {traded.sum():,} are above "
            f"{_MAX_TRADED:g}: {cause}."
        )
        yield error("values-too-high", text, place=cells.place("value", high))
    scales: tuple[tuple[Method, str], ...] = (
        ("rating", "give (rating − lower anchor's rating) / (upper anchor's − lower anchor's)"),
        ("importance", "divide them by the top of the scale"),
    )
    for method, cure in scales:
        rows = parsed.using(method)
        if (high := rows & (parsed.typed > 2)).sum() > _RATINGS_ABOVE_TWO * rows.sum():
            text = f"these {method}s look like points on a 0-100 or 0-10 scale; {cure}."
            yield error("ratings-in-points", text, place=cells.place("value", high))
        elif high.any():
            top = high & (parsed.typed == parsed.typed[high].max())
            notice = error if parsed.typed[top][0] > _MAX_RATING else warning
            text = f"this is far above 1, where {method}s have their upper anchor."
            yield notice("rating-too-high", text, place=cells.place("value", top))


def _raw_disagrees(parsed: Parsed) -> Iterator[Notice]:
    """A bound changes only values below 0, and it is applied to `raw`."""
    cells, value, raw = parsed.cells, parsed.rows.value, parsed.rows.raw
    capped = (value == 1) & (raw > 1) & (raw <= _MAX_TRADED)
    apart = (np.maximum(raw, value) > 0) & (np.abs(raw - value) > _MAX_ROUNDING) & ~capped
    if (apart := apart & parsed.using("tto", "sg")).any():
        text = (
            f"the raw value and the value disagree above 0 in {apart.sum():,} of "
            f"{parsed.using('tto', 'sg').sum():,} rows. The raw value is the utility before a "
            "worse-than-dead bound, so the two can differ only below 0."
        )
        cure = cells.ignoring("raw", "If this column holds something else, such as years")
        yield error("raw-disagrees", text, cure, place=cells.place("raw", apart))


def _rises_with_severity(instrument: Instrument, rows: Valuations, among: Mask) -> bool:
    """Whether, between the same anchors, value goes up with the sum of the levels."""
    if not among.any():
        return False
    which = slice(None) if among.all() else among  # A slice copies nothing.
    sums = severity(instrument, rows.state[which])
    coded = ~np.isnan(sums)
    anchors = groups(rows.upper[which], rows.lower[which])
    group = groups(anchors[coded])
    sizes = np.bincount(group)
    x, y = (
        column - (np.bincount(group, column) / sizes)[group]
        for column in (sums[coded], np.clip(rows.value[which][coded], -1, 2))
    )
    # A design of many small scales hides the trend in the pool, and shows it scale by scale.
    slopes = np.bincount(group, x * y)
    if (slopes > 1e-9).sum() >= _MIN_SCALES * (1 + (slopes < -1e-9).sum()):
        return True
    df = len(x) - len(sizes) - 1
    if df < 3 or (spread := np.sqrt((x @ x) * (y @ y))) < 1e-9:
        return False
    r = (x @ y) / spread
    return bool(r > _MIN_CORRELATION and r**2 * df > _MIN_T**2 * (1 - r**2))


def check_respondents(parsed: Parsed, names: list[str], who: Integers) -> Iterator[Notice]:
    """`names` are the distinct identifiers, and `who` has each row's place among them."""
    cells, rows = parsed.cells, parsed.rows
    if unknown := sorted({"NA", ".", "NaN", *cells.table.missing} & set(names)):
        text = "this looks like a missing identifier, yet its rows were taken as one respondent's."
        place = cells.place("respondent", who == names.index(unknown[0]))
        yield warning("missing-identifier", text, place=place)
    spellings: dict[str, int] = {}
    for number, key in enumerate(map(str.casefold, names)):
        if key[0] == "0" or key.endswith(".0"):
            key = re.sub(r"^0+(?=\d)|(?<=\d)\.0$", "", key)
        if (earlier := spellings.setdefault(key, number)) != number:
            text = (
                f"this identifier and that in row {cells.place('respondent', who == earlier).row} "
                "differ only in letter case or zeros, and were taken as two respondents."
            )
            yield warning(
                "similar-identifiers", text, place=cells.place("respondent", who == number)
            )
            break
    texts = (rows.method, rows.state, rows.upper, rows.lower, rows.other, *rows.extras.values())
    # Rows of one respondent and value share this sum, and only such rows need comparing in full.
    sums = rows.value + np.pi * who
    if (np.diff(np.sort(sums)) > 0).all():
        return
    same = groups(sums)
    again = parsed.used & ~rows.repeat & (np.bincount(same)[same] > 1)
    if len(places := np.flatnonzero(again)):
        alike = groups(*(column[places] for column in (who, rows.value, *texts)))
        again[places[np.unique(alike, return_index=True)[1]]] = False
    if again.any():
        text = (
            f"this is a copy of an earlier row (copies in all: {again.sum():,}). Each counts as "
            "a valuation; remove copies, and give retests a 1 in a column 'repeat'."
        )
        yield warning("copied-rows", text, place=cells.place("value", again))
