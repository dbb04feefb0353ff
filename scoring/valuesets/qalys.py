"""Quality-adjusted life years: the area under each person's utilities over time."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from elicitation.notices import Cure, InputError, Notice, Place, error, remark, warning

DAYS_A_YEAR = 365.25
LONGEST_FOLLOW_UP = 150

#: No value set gives a utility outside these bounds, so such a number is something else.
_MIN_UTILITY, _MAX_UTILITY = -3, 1.5
_ROUNDING = 1e-6
_USUAL_DISCOUNTS = (0.001, 0.15)

#: The place of the visit with this index, or of the whole column for None.
Locate = Callable[[int | None], Place]


@dataclass(frozen=True)
class PersonQalys:
    """`visits` and `years` count the scored visits, and the time from the first to the last.

    `repeats` counts the scored visits that share their time with an earlier one. `used` has
    the indexes of the visits that make up the QALYs, in order of time.
    """

    person: Hashable
    visits: int
    years: float | None
    qalys: float | None
    note: str
    repeats: int = 0
    used: tuple[int, ...] = ()


def in_years(day: date) -> float:
    """A date on a scale of years, on which only differences mean anything."""
    return day.toordinal() / DAYS_A_YEAR


def qalys(
    people: Sequence[Hashable],
    years: Sequence[float],
    utilities: Sequence[float],
    discount: float = 0.0,
    *,
    dead: Sequence[bool] = (),
    note: str = "",
) -> list[PersonQalys]:
    """One result a person, from one entry a visit, in any order. NaN marks what is missing.

    Utility runs in a straight line between visits. The year after a person's first visit counts in
    full, and each later year counts 1 / (1 + discount) times the one before. `dead` marks the
    visits that record a death, and `note` goes with every result.
    """
    if not 0 <= discount < 1:
        text = f"the discount rate is {discount}; give a share a year, as 0.035 for 3.5%"
        cure = Cure("discount", round(discount / 100, 10), lead=f"For {discount:g}%")
        raise InputError(error("bad-discount", text, *[cure] * (1 <= discount < 100)))
    deaths: dict[Hashable, float] = {}
    for person, time, died in zip(people, years, dead, strict=False):
        if died and math.isfinite(time):
            deaths[person] = min(time, deaths.get(person, math.inf))
    visits: dict[Hashable, dict[int, tuple[float, float]]] = {}
    for index, (person, time, utility) in enumerate(zip(people, years, utilities, strict=True)):
        visits.setdefault(person, {})[index] = time, utility
    return [
        _one_person(person, theirs, discount, deaths.get(person, math.inf), note)
        for person, theirs in visits.items()
    ]


def _one_person(
    person: Hashable, by_index: dict[int, tuple[float, float]], rate: float, death: float, note: str
) -> PersonQalys:
    visits, index_of = by_index.values(), {visit: index for index, visit in by_index.items()}
    dated = sorted(visit for visit in visits if math.isfinite(visit[0]))
    scored = sorted({visit for visit in dated if math.isfinite(visit[1])})
    repeats = sum(math.isfinite(utility) for _, utility in dated) - len(dict(scored))
    problem = ""
    if len(scored) < 2:
        problem = "needs two scored visits at different times"
    elif len({time for time, _ in scored}) < len(scored):
        problem = "two visits at the same time have different utilities; keep one"
    elif dated[-1][0] - dated[0][0] > LONGEST_FOLLOW_UP:
        problem = f"the visits span over {LONGEST_FOLLOW_UP} years; check their times"
    elif any(time > death and utility for time, utility in scored):
        problem = "has a utility other than 0 after death; correct or remove that visit"
    if problem:
        return PersonQalys(person, len(scored), None, None, problem, repeats)
    notes = [note] if note else []
    if repeats:
        notes.append(f"{repeats} repeated visit{'s' * (repeats != 1)} counted once")
    if left_out := sum(not math.isfinite(time + utility) for time, utility in visits):
        notes.append(f"{left_out} of {len(visits)} visits left out for lack of a time or a score")
    if (scored[0][0], scored[-1][0]) != (dated[0][0], dated[-1][0]):
        notes.append("covers only part of the follow-up")
    since = [(time - dated[0][0], utility) for time, utility in scored]
    area = sum(_area(*before, *after, rate) for before, after in pairwise(since))
    years = since[-1][0] - since[0][0]
    used = tuple(index_of[visit] for visit in scored)
    return PersonQalys(person, len(scored), years, area, "; ".join(notes), repeats, used)


def years_counted(times: Sequence[float], rate: float) -> list[float]:
    """The discounted years for which the utility at each of these rising times counts."""
    counted = [0.0] * len(times)
    for at, (start, end) in enumerate(pairwise(times)):
        counted[at] += _area(start, 1, end, 0, rate)
        counted[at + 1] += _area(start, 0, end, 1, rate)
    return counted


def _area(start: float, first: float, end: float, last: float, rate: float) -> float:
    area = 0.0
    for year in range(math.floor(start), math.ceil(end)):
        low, high = max(start, year), min(end, year + 1)
        middle = first + (last - first) * ((low + high) / 2 - start) / (end - start)
        area += middle * (high - low) / (1 + rate) ** year
    return area


def check_utilities(utilities: Sequence[float], locate: Locate) -> list[Notice]:
    """Refuse numbers that cannot be utilities, and warn of those that seldom are."""
    known = [(at, value) for at, value in enumerate(utilities) if math.isfinite(value)]
    if wrong := [(at, value) for at, value in known if not _MIN_UTILITY <= value <= _MAX_UTILITY]:
        at, value = wrong[0]
        text = f"{value:g} is not a utility, since full health is 1 and dead is 0."
        if 1 < value <= 100:
            text += " If these are ratings or percentages out of 100, divide them by 100."
        codes = tuple(dict.fromkeys(f"{value:g}" for _, value in wrong))
        cure = Cure("missing", codes, lead="If it marks a missing value")
        cures = [cure] if len(codes) <= 3 and all(v % 1 == 0 for _, v in wrong) else []
        raise InputError(error("not-a-utility", text, *cures, place=locate(at)))
    found = []
    if above := [(at, value) for at, value in known if value > 1 + _ROUNDING]:
        at, value = above[0]
        text = f"the utility {value:g} is above full health, which is 1. It was used as it is."
        found.append(warning("utility-above-one", text, place=locate(at)))
    if below := [(at, value) for at, value in known if value <= -1]:
        at, value = below[0]
        text = f"the utility {value:g} is lower than most value sets go. It was used as it is."
        cure = Cure("missing", (f"{value:g}",), lead="If it marks a missing value")
        cures = [cure] if value % 1 == 0 else []
        found.append(warning("utility-very-low", text, *cures, place=locate(at)))
    return found


def result_notices(results: Sequence[PersonQalys], discount: float) -> Iterator[Notice]:
    """What a reader of the totals, who may never see each person's note, must know."""
    if discount and not _USUAL_DISCOUNTS[0] <= discount <= _USUAL_DISCOUNTS[1]:
        text = f"The discount rate is {100 * discount:g}% a year. The usual rates are 1.5% to 5%."
        yield warning("unusual-discount", text, Cure("discount", None, lead="To correct it"))
    if repeated := sum(result.repeats > 0 for result in results):
        yield warning(
            "repeated-visits",
            f"{_people(repeated)} two visits at one time. Visits that agree were counted once, and "
            "those that differ leave no result. Check that each person has their own identifier.",
        )
    if lacking := sum(result.qalys is None for result in results):
        say = warning if lacking == len(results) else remark
        yield say("no-qalys", f"{_people(lacking)} no result; the note column says why.")
    spans = [result.years for result in results if result.years is not None]
    if spans and min(spans) < 0.8 * max(spans):
        yield remark(
            "follow-up-differs",
            f"Follow-up runs from {min(spans):.3g} to {max(spans):.3g} years. Each person's QALYs "
            "cover only their own, so a mean mixes them.",
        )


def _people(count: int) -> str:
    return "1 person has" if count == 1 else f"{count:,} people have"
