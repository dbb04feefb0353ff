"""Lengths of life. Protocols and tables give them in years, and respondents read whole units."""

import re
from collections.abc import Sequence

from elicitation.methods.durations import Clock, clock

_A_YEAR = {"month": 12, "week": 52}
# So that 0.083 years can be typed for one month.
_TOLERANCE = 0.02
# A shorter life is counted in the largest step that the longer one holds this many times.
_STEPS_A_LIFE = 4
_STEPS = {"month": (12, 3, 1), "week": (4, 1)}
_LIFE = re.compile(r"(.+?) for (\d{1,4}(?:\.\d{1,17})?) ?(year|month|week)s?", re.IGNORECASE)


def unit_of(years: Sequence[float]) -> str:
    """The largest unit in which all these lengths are whole. Raises ValueError if there is none."""
    for unit, size in _A_YEAR.items():
        if all(_is_whole(length * size) for length in years):
            return unit
    raise ValueError("its lengths must be whole months or whole weeks, such as 0.25 for 3 months")


def _is_whole(amount: float) -> bool:
    return abs(amount - round(amount)) <= _TOLERANCE and (round(amount) > 0 or not amount)


def in_units(years: float, unit: str) -> int:
    return round(years * _A_YEAR[unit])


def in_years(amount: int, unit: str) -> float:
    return amount / _A_YEAR[unit]


def clock_of(unit: str) -> Clock:
    """It splits an amount of this unit into years and the rest."""
    return clock("1 year", f"1 {unit}", "1 year")


def shorter_lengths(years: float) -> list[float]:
    """The round lengths below this one: whole years below 10 years, quarters below 2 years."""
    unit = unit_of([years])
    amount = in_units(years, unit)
    step = next((step for step in _STEPS[unit] if amount >= _STEPS_A_LIFE * step), 1)
    return [in_years(shorter, unit) for shorter in range(step, amount, step)]


def lasting(years: float | None) -> str:
    """What follows a state in a typed list of tasks, such as " for 6 months". Dead has nothing."""
    if not years:
        return ""
    whole = (unit for unit, size in _A_YEAR.items() if round(years * size) / size == years)
    unit = "year" if years % 1 == 0 else next(whole, "year")
    amount = years if unit == "year" else in_units(years, unit)
    return f" for {amount:.15g} {unit}{'s' * (amount != 1)}"


def read_life(text: str) -> tuple[str, float | None]:
    """A typed state, with its length in years if it has one."""
    if not (found := _LIFE.fullmatch(text.strip())):
        return text, None
    return found[1], float(found[2]) / _A_YEAR.get(found[3].lower(), 1)
