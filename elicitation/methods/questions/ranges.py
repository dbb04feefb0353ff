"""Ranges of numbers, as conditions and quotas name them: 3, 18-34, 65+ or <18."""

import math
import re
from typing import NamedTuple

_NUMBER = r"(-?\d+(?:\.\d+)?)"
_BETWEEN = re.compile(rf"{_NUMBER}(?:\s*(?:-|–|to)\s*{_NUMBER})?")
_FROM = re.compile(rf"{_NUMBER}\s*\+")
_BELOW = re.compile(rf"<\s*{_NUMBER}")


class Range(NamedTuple):
    """Both ends belong to it."""

    lowest: float
    highest: float

    def overlaps(self, other: "Range") -> bool:
        return self.lowest <= other.highest and other.lowest <= self.highest


def read_range(text: str) -> Range:
    """Raises ValueError, with the cure."""
    if found := _FROM.fullmatch(text):
        return Range(float(found[1]), math.inf)
    if found := _BELOW.fullmatch(text):
        return Range(-math.inf, math.nextafter(float(found[1]), -math.inf))
    if (found := _BETWEEN.fullmatch(text)) and float(found[1]) <= float(found[2] or found[1]):
        return Range(float(found[1]), float(found[2] or found[1]))
    raise ValueError(f"'{text}' is not a range of numbers; write it as in 3, 18-34, 65+ or <18")


def in_range(answer: str, text: str) -> bool:
    """An answer that is blank, or "not applicable", lies in no range."""
    lowest, highest = read_range(text)
    return (
        bool(re.fullmatch(rf"{_NUMBER}(e[-+]\d+)?", answer)) and lowest <= float(answer) <= highest
    )
