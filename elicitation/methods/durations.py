"""Lengths of time, counted in whole multiples of the smallest unit that a task needs."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

UNITS = ("year", "month", "week", "day")
# How many of the base unit each unit holds. A month is no whole number of weeks or days.
_SIZES = {
    "month": {"year": 12, "month": 1},
    "week": {"year": 52, "week": 1},
    "day": {"year": 365, "week": 7, "day": 1},
}
_DURATION = re.compile(rf"(\d{{1,6}}(?:\.\d{{1,4}})?)\s*({'|'.join(UNITS)})s?", re.ASCII)


@dataclass(frozen=True, slots=True)
class Clock:
    """A task's time: its horizon, step and lead time, as counts of `base`."""

    base: str
    units: tuple[tuple[str, int], ...]
    horizon: int
    step: int
    lead: int

    def parts(self, amount: float) -> list[tuple[float, str]]:
        """An amount in plain units, largest first: 90 months are 7 years and 6 months."""
        parts: list[tuple[float, str]] = []
        for unit, size in self.units:
            count, amount = divmod(amount, size) if size > 1 else (amount, 0)
            if count:
                parts.append((count if count % 1 else int(count), unit))
        return parts or [(0, self.units[0][0])]


@lru_cache(maxsize=256)
def clock(horizon: str, step: str, lead: str) -> Clock:
    """Raises ValueError, with the cure, where the three do not fit one grid."""
    texts = {"horizon": horizon, "step": step, "lead time": lead}
    given = {name: _parse(name, text) for name, text in texts.items()}
    named = {unit for _, unit in given.values()}
    base = next((unit for unit in ("day", "week") if unit in named), "month")
    sizes = _SIZES[base]
    if not named <= sizes.keys():
        raise ValueError(f"a month is no whole number of {base}s; use one of the two units only")
    counts = {name: number * sizes[unit] for name, (number, unit) in given.items()}
    if counts["step"].denominator != 1:
        raise ValueError(f"the step of {step} is no whole number of {base}s; use a smaller unit")
    for name in ("horizon", "lead time"):
        if counts[name] % counts["step"]:
            raise ValueError(f"the {name} of {texts[name]} is no whole number of steps of {step}")
    largest = max(sizes[unit] for unit in named)
    units = tuple((unit, size) for unit, size in sizes.items() if size <= largest)
    return Clock(base, units, *(int(count) for count in counts.values()))


def _parse(name: str, text: str) -> tuple[Fraction, str]:
    match = _DURATION.fullmatch(text.strip().lower())
    if not match or not Fraction(match[1]):
        raise ValueError(
            f"the {name} '{text}' is not a length of time; "
            "write it like 10 years, 3 months, 2 weeks or 1 day"
        )
    return Fraction(match[1]), match[2]
