"""Scores as they are written in files. `repr` on each would take a quarter of scoring's time."""

from typing import cast

import numpy as np

from scoring.valuesets.formulas import Floats

# Far finer than any weight is known, and it keeps 0.315 from being written 0.31499999999999995.
PLACES = 12

_FOUR_DIGITS = np.array([b"%04d" % number for number in range(10_000)])
_FEW = 500


def number_texts(values: Floats) -> list[str]:
    """Each number to PLACES decimal places without trailing zeros, and a blank for NaN."""
    distinct = np.unique(values)
    if len(distinct) > _FEW:
        return _write(values)
    texts = np.array(_write(distinct), dtype=object)
    return cast(list[str], texts[np.searchsorted(distinct, values)].tolist())


def _write(values: Floats) -> list[str]:
    usual = np.abs(values) < 9
    scaled = np.rint(np.where(usual, values, 0) * 10**PLACES).astype(np.int64)
    rest = np.abs(scaled)
    # Each row is a sign, a digit, a point, the places and a line end. A zero byte is left out.
    letters = np.zeros((len(values), 4 + PLACES), np.uint8)
    letters[:, 0], letters[:, 2], letters[:, -1] = (scaled < 0) * ord("-"), ord("."), ord("\n")
    for start in range(PLACES - 1, 0, -4):
        rest, group = np.divmod(rest, 10_000)
        letters[:, start : start + 4] = _FOUR_DIGITS[group].view(np.uint8).reshape(-1, 4)
    letters[:, 1] = rest + ord("0")
    trailing = np.arange(len(values))
    for place in range(PLACES + 2, 3, -1):
        trailing = trailing[letters[trailing, place] == ord("0")]
        letters[trailing, place] = 0
    letters[~usual, :-1] = 0
    texts = letters.tobytes().translate(None, b"\0").decode().split("\n")[:-1]
    for row in np.flatnonzero(~usual & ~np.isnan(values)).tolist():
        texts[row] = repr(round(float(values[row]), PLACES))
    return texts
