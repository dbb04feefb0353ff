"""What respondents first said, before a query or a read-back let them change it."""

from dataclasses import replace

import numpy as np

from elicitation.notices import Cure, Notice, remark, warning
from elicitation.valuations import Valuations
from scoring.estimators.sums import Mask, Places

FIRST_COLUMNS = ("first_value", "first_raw")
_ABOUT_LAST_ANSWER = ("bracket_low", "bracket_high", "censored")


def with_first_answers(valuations: Valuations) -> tuple[Valuations, Mask]:
    """The rows with each first answer in place of the last, and which of them that changed."""
    value, raw = (valuations.numbers(name) for name in FIRST_COLUMNS)
    raw = np.where(np.isfinite(raw), raw, value)
    changed = np.isfinite(value) & ~np.isclose(value, valuations.value, rtol=0, atol=1e-12)
    extras = {
        name: np.where(changed, "", column).astype(object) if name in _ABOUT_LAST_ANSWER else column
        for name, column in valuations.extras.items()
    }
    value, raw = np.where(changed, value, valuations.value), np.where(changed, raw, valuations.raw)
    return replace(valuations, value=value, raw=raw, extras=extras), changed


def first_answers_notice(valuations: Valuations, changed: Mask, fitted: Places) -> Notice:
    if not np.isfinite(valuations.numbers(FIRST_COLUMNS[0])[fitted]).any():
        text = (
            "No fitted row has a first answer in the column 'first_value', so the final answers "
            "were fitted."
        )
        return warning("no-first-answers", text, Cure("first_answers", remove=True))
    text = (
        f"The first answers were fitted. {changed[fitted].sum():,} of the {len(fitted):,} differ "
        "from the final ones."
    )
    return remark("first-answers", text)
