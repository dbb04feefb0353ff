"""The times of visits, as years. Numbers carry no unit, so they are checked for signs of one."""

import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from statistics import median

from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, remark, warning
from elicitation.tables.cells import read_number
from scoring.valuesets.qalys import DAYS_A_YEAR, LONGEST_FOLLOW_UP, Locate, in_years

#: How many of each make a year.
UNITS = {"days": DAYS_A_YEAR, "weeks": DAYS_A_YEAR / 7, "months": 12, "years": 1}
DATE_ORDERS = {"year-first": (), "day-first": ("%d %m %Y",), "month-first": ("%m %d %Y",)}

_PLAIN_DATES = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d%b%Y")
_TIME_OF_DAY = re.compile(r"[T ]\d{1,2}:\d\d.*")
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:\.0)?")
_FIRST_YEAR, _LAST_YEAR = 1900, 2200
#: Follow-up beyond this many years is suspect if no unit was named, and beyond the second always.
_LONG_TRIAL, _LONG_COHORT = 10, 50
_MISSING_CODES = (-9999, -999, -99, -98, -88, -9, 999, 9999)
_VISIT_WORDS = {"visit", "wave", "timepoint", "round", "occasion"}
_UNIT_UNCERTAIN = "the times were read as years, but may be in another unit"

Read = Callable[[str], float | None]


@dataclass(frozen=True)
class Times:
    """`years` has NaN where a time is missing. `note` goes with each person's result.

    `read` takes another cell that is written in the same way to its years.
    """

    years: list[float]
    notices: list[Notice]
    read: Read
    note: str = ""


def read_cells(cells: Sequence[str], read: Read, locate: Locate) -> list[float]:
    """Read each distinct cell once, and give an error its place. A blank becomes NaN."""
    meaning: dict[str, float] = {}
    for cell in dict.fromkeys(cells):
        try:
            number = read(cell) if cell else None
        except InputError as problem:
            place = locate(cells.index(cell))
            raise InputError(*(notice.at(place) for notice in problem.notices)) from None
        meaning[cell] = math.nan if number is None else number
    return [meaning[cell] for cell in cells]


def read_date(text: str, order: str) -> date:
    """A date such as 01/02/2026 is read only in the order that is named."""
    words = re.sub(r"[\s./,-]+", " ", _TIME_OF_DAY.sub("", text))
    if compact := _COMPACT_DATE.fullmatch(text):
        words = " ".join(compact.groups())
    for pattern in (*_PLAIN_DATES, *DATE_ORDERS[order]):
        with suppress(ValueError):
            return datetime.strptime(words, pattern).replace(tzinfo=UTC).date()
    wanted = f"the {order.replace('-', ' ')} and a year of four digits"
    said = f"{quoted(text)} is not a date with {wanted}"
    cure = Cure("date_order", None, lead="To say how the times are written")
    raise InputError(error("not-a-date", f"{said}. Write it as 2026-03-31.", cure))


def chosen_unit(time_unit: str | None, date_order: str | None) -> str | None:
    """The one `unit` of `read_times` that these two options stand for."""
    for option, value, known in (
        ("time_unit", time_unit, UNITS),
        ("date_order", date_order, DATE_ORDERS),
    ):
        if value and value not in known:
            text = f"{quoted(str(value))} is not known; choose from: {', '.join(known)}"
            raise InputError(error("unknown-choice", text, place=Place(option=option)))
    if time_unit and date_order:
        raise InputError(
            error(
                "option-unused",
                "times are either numbers or dates",
                Cure("time_unit", remove=True, lead="For dates"),
                Cure("date_order", remove=True, lead="For numbers"),
            )
        )
    return time_unit or date_order or None


def read_times(
    people: Sequence[Hashable],
    cells: Sequence[str],
    unit: str | None,
    locate: Locate,
    *,
    heading: str = "",
    number: Read = read_number,
) -> Times:
    """`unit` is one of UNITS or DATE_ORDERS. With None, times are dates or numbers of years.

    A missing cell is blank. `heading` is the name of the column, which may name a unit.
    """
    place, first = locate(None), next(filter(None, cells), "")
    if unit in DATE_ORDERS or _is_date(first, number):
        order = unit if unit in DATE_ORDERS else _only_order(cells)

        def as_date(text: str) -> float:
            return in_years(read_date(text, order))

        years = read_cells(cells, as_date, locate)
        found = list(_long_follow_up(max(_spans(people, years), default=0)))
        if order not in (unit, "year-first"):
            text = f"the dates were read with the {order.replace('-', ' ')}, as some must be."
            found.append(remark("date-order-read", text))
        if unit in UNITS:
            found.append(remark("times-are-dates", f"the times are dates, and not {unit}."))
        return Times(years, [notice.at(place) for notice in found], as_date)

    def as_number(text: str) -> float | None:
        return None if (value := number(text)) is None else value / UNITS[unit or "years"]

    numbers = read_cells(cells, number, locate)
    years = [value / UNITS[unit or "years"] for value in numbers]
    distinct = sorted({value for value in numbers if math.isfinite(value)})
    if not distinct:
        return Times(years, [], as_number)
    longest = max(_spans(people, numbers))
    _refuse_impossible(numbers, longest, unit, heading, locate)
    found = [*_unit_notices(distinct, longest, unit, heading), *_missing_codes(distinct)]
    note = (
        _UNIT_UNCERTAIN if any(n.code == "time-unit-uncertain" for n in found) and not unit else ""
    )
    return Times(years, [notice.at(place) for notice in found], as_number, note)


def _only_order(cells: Sequence[str]) -> str:
    """The one order in which every date can be read. Where several or none can, the year first."""

    def fits(order: str) -> bool:
        try:
            return all(read_date(text, order) for text in set(cells) - {""})
        except InputError:
            return False

    possible = list(filter(fits, DATE_ORDERS))
    return possible[0] if len(possible) == 1 else "year-first"


def _is_date(cell: str, number: Read) -> bool:
    if _COMPACT_DATE.fullmatch(cell):
        return True
    with suppress(InputError):
        number(cell)
        return False
    return len(re.findall(r"\d+|[^\W\d]+", cell)) >= 3


def _spans(people: Sequence[Hashable], times: Sequence[float]) -> list[float]:
    """Each person's time from the first visit to the last."""
    ends: dict[Hashable, tuple[float, float]] = {}
    for person, time in zip(people, times, strict=True):
        if math.isfinite(time):
            low, high = ends.get(person, (time, time))
            ends[person] = min(low, time), max(high, time)
    return [high - low for low, high in ends.values()]


def _words(heading: str) -> set[str]:
    """Those of followUpMonths are follow, up and months."""
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()))


def _unit_named(heading: str) -> str | None:
    named = [unit for unit in UNITS if {unit, unit[:-1]} & _words(heading)]
    return named[0] if len(named) == 1 else None


def _likely_unit(longest: float, heading: str) -> str:
    """Trials commonly last 12, 24 or 36 months, 26, 52 or 104 weeks, or some hundreds of days."""
    if (named := _unit_named(heading)) and named != "years":
        return named
    if longest % 13 == 0 and 0 < longest <= 156 and longest != 91:
        return "weeks"
    return "months" if longest <= 60 else "days"


def _is_calendar_year(years: float) -> bool:
    return _FIRST_YEAR <= years <= _LAST_YEAR


def _refuse_impossible(
    numbers: Sequence[float], longest: float, unit: str | None, heading: str, locate: Locate
) -> None:
    """Refuse times of which the usual one is neither a calendar year nor within a lifetime."""
    usual = median([abs(value) for value in numbers if math.isfinite(value) and value] or [0])
    years = usual / UNITS[unit or "years"]
    if years <= LONGEST_FOLLOW_UP or _is_calendar_year(years):
        return
    text = f"times such as {usual:,.0f} cannot be {unit or 'years'}."
    cures = []
    if usual / DAYS_A_YEAR <= LONGEST_FOLLOW_UP and unit != "days":
        # Spreadsheets, R and Stata all hold a date as a number of days.
        likely = "days" if usual > _LAST_YEAR else _likely_unit(longest, heading)
        cures.append(Cure("time_unit", likely, lead=f"If they are {likely}"))
    else:
        text += " Write them as dates, such as 2026-03-31, or as the time since the first visit."
    raise InputError(error("impossible-times", text, *cures, place=locate(None)))


def _unit_notices(
    distinct: Sequence[float], longest: float, unit: str | None, heading: str
) -> Iterator[Notice]:
    """`distinct` are the times in rising order, and `longest` the longest follow-up, as typed."""
    whole = all(value % 1 == 0 for value in distinct)
    calendar = _is_calendar_year(distinct[0]) and _is_calendar_year(distinct[-1])
    named, read_as = _unit_named(heading), unit or "years"
    years = longest / UNITS[read_as]
    said = f"the times were read as {read_as}, so that follow-up lasts up to {years:.3g} years"

    def unit_warning(reason: str, likely: str) -> Notice:
        cure = Cure("time_unit", likely, lead=f"If they are {likely}")
        confirm = Cure("time_unit", "years", lead="If they are years")
        cures = [cure] if unit else [cure, confirm]
        return warning("time-unit-uncertain", f"{said}{reason}.", *cures)

    # Quarterly or four-weekly visits are common in months and weeks, and rare in years.
    steps = [value - distinct[0] for value in distinct]
    scheduled = any(longest >= 2 * n and not any(s % n for s in steps) for n in (3, 4))
    odd_for_years = read_as == "years" and years > _LONG_COHORT
    odd_for_years |= not unit and (longest > _LONG_TRIAL or (scheduled and whole))
    if calendar and read_as == "years":
        if whole:
            text = "the times were read as calendar years, so each gap is a whole number of years."
            yield remark("calendar-years", f"{text} Dates would be more exact.")
        yield from _long_follow_up(years)
    elif calendar and longest <= _LONG_COHORT:
        yield unit_warning(", but they look like calendar years", "years")
    # A column of months that has been divided by 12 keeps its name in Python.
    elif named and named != read_as and (unit or (whole and longest >= 3)):
        yield unit_warning(f", but the column's name says {named}", named)
    elif odd_for_years:
        yield unit_warning("", _likely_unit(longest, heading))
    elif unit == "days" and 0 < longest <= 5 and not whole:
        yield unit_warning(", which is only a few days", "years")
    elif not unit and whole and not named and _words(heading) & _VISIT_WORDS:
        text = f"{said}. If they only number the visits, give each visit's date or time instead."
        yield warning("time-unit-uncertain", text, Cure("time_unit", "years", "If they are years"))
    else:
        yield from _long_follow_up(years)
        if not unit and not named:
            yield remark("times-in-years", f"{said}.", Cure("time_unit", None, "For another unit"))


def _long_follow_up(years: float) -> Iterator[Notice]:
    if years > _LONG_COHORT:
        text = f"someone's visits span {years:,.0f} years. Check for a mistyped or made-up time."
        yield warning("long-follow-up", text)


def _missing_codes(distinct: Sequence[float]) -> Iterator[Notice]:
    """A usual code for a missing value is suspect where it lies far from every other time."""
    others = [value for value in distinct if value not in _MISSING_CODES]
    if not others:
        return
    codes = tuple(
        f"{code:g}"
        for code in distinct
        if code in _MISSING_CODES and (code < 0 <= others[0] or code > 2 * others[-1] > 0)
    )
    if codes:
        text = f"{' and '.join(codes)} was used as a time, though it lies far from the others."
        cure = Cure("missing", codes, lead="If it marks a missing time")
        yield warning("time-may-be-missing", text, cure)
