"""Quality-adjusted life years: the area under each person's utilities over time."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from elicitation.notices import InputError

DAYS_A_YEAR = 365.25
LONGEST_FOLLOW_UP = 150


@dataclass(frozen=True)
class PersonQalys:
    """`visits` and `years` count the scored visits, and the time from the first to the last."""

    person: Hashable
    visits: int
    years: float | None
    qalys: float | None
    note: str


def in_years(day: date) -> float:
    """A date on a scale of years, on which only differences mean anything."""
    return day.toordinal() / DAYS_A_YEAR


def qalys(
    people: Sequence[Hashable],
    years: Sequence[float],
    utilities: Sequence[float],
    discount: float = 0.0,
) -> list[PersonQalys]:
    """One result a person, from one entry a visit, in any order. NaN marks what is missing.

    Utility runs in a straight line between visits. The year after a person's first visit counts in
    full, and each later year counts 1 / (1 + discount) times the one before.
    """
    if not 0 <= discount < 1:
        raise InputError(f"the discount rate is {discount}; give a share a year, as 0.035 for 3.5%")
    visits: dict[Hashable, list[tuple[float, float]]] = {}
    for person, time, utility in zip(people, years, utilities, strict=True):
        visits.setdefault(person, []).append((time, utility))
    return [_one_person(person, theirs, discount) for person, theirs in visits.items()]


def _one_person(person: Hashable, visits: list[tuple[float, float]], rate: float) -> PersonQalys:
    dated = sorted(visit for visit in visits if math.isfinite(visit[0]))
    scored = sorted({visit for visit in dated if math.isfinite(visit[1])})
    problem = ""
    if len(scored) < 2:
        problem = "needs two scored visits at different times"
    elif len({time for time, _ in scored}) < len(scored):
        problem = "two visits at the same time have different utilities; keep one"
    elif dated[-1][0] - dated[0][0] > LONGEST_FOLLOW_UP:
        problem = f"the visits span over {LONGEST_FOLLOW_UP} years; check their times"
    if problem:
        return PersonQalys(person, len(scored), None, None, problem)
    notes = []
    if left_out := sum(not math.isfinite(time + utility) for time, utility in visits):
        notes.append(f"{left_out} of {len(visits)} visits left out for lack of a time or a score")
    if (scored[0][0], scored[-1][0]) != (dated[0][0], dated[-1][0]):
        notes.append("covers only part of the follow-up")
    since = [(time - dated[0][0], utility) for time, utility in scored]
    area = sum(_area(*before, *after, rate) for before, after in pairwise(since))
    return PersonQalys(person, len(scored), since[-1][0] - since[0][0], area, "; ".join(notes))


def _area(start: float, first: float, end: float, last: float, rate: float) -> float:
    area = 0.0
    for year in range(math.floor(start), math.ceil(end)):
        low, high = max(start, year), min(end, year + 1)
        middle = first + (last - first) * ((low + high) / 2 - start) / (end - start)
        area += middle * (high - low) / (1 + rate) ** year
    return area
