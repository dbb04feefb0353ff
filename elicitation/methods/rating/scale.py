"""The scale from 0 to 100, as its template draws it."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import Any

from elicitation.methods.base.offers import Offer, as_text
from elicitation.methods.base.reading import TOP_OF_SCALE

_TICKS = [(str(value), str(TOP_OF_SCALE - value)) for value in range(0, TOP_OF_SCALE + 1, 10)]
# Closer together on the scale than this, two numbers would be printed over each other.
_LABEL_GAP = 7


def scale_marks(offer: Offer, describe: Callable[[str], str]) -> dict[str, Any]:
    """The scale's ticks, and what stands on it already, from the top down."""
    placed = sorted(offer.placed, key=lambda pair: -pair[1])
    marks, labelled = [], math.inf
    for rating, alike in groupby(placed, key=lambda pair: pair[1]):
        if has_room := labelled - rating >= _LABEL_GAP:
            labelled = rating
        marks.append(
            {
                "rating": as_text(rating),
                "depth": as_text(TOP_OF_SCALE - rating),
                "has_room": has_room,
                "things": [describe(name) for name, _ in alike],
            }
        )
    return {"marks": marks, "scale_ticks": _TICKS}
