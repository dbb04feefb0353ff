"""How far the fieldwork has come, and how many of those who began it finished."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple

from django.db.models.fields.json import KeyTextTransform
from django.utils import timezone

from elicitation.charts import Bar, Chart, Series, bars, line
from elicitation.models import Interview, Quota, Stage, Study
from elicitation.monitoring.roster import Outcome, Roster
from elicitation.protocols.labels import section_labels

_MAX_BARS = 20
_PACE_DAYS = 7
_MAX_FORECAST_DAYS = 730


class Rate(NamedTuple):
    name: str
    part: int
    whole: int
    definition: str

    @property
    def text(self) -> str:
        """Only none is 0%, and only all is 100%."""
        if not self.whole:
            return "–"
        text = f"{self.part / self.whole:.0%}"
        if 0 < self.part < self.whole:
            return {"0%": "<1%", "100%": ">99%"}.get(text, text)
        return text


class Filled(NamedTuple):
    """A group's complete interviews. `places` is its quota, if it has one."""

    name: str
    complete: int
    places: int | None


@dataclass(frozen=True)
class Rates:
    response: Rate
    completion: Rate
    break_off: Rate

    @property
    def all(self) -> tuple[Rate, ...]:
        return self.response, self.completion, self.break_off


def outcome_counts(roster: Roster) -> dict[Outcome, int]:
    counts = Counter(roster.outcome.tolist())
    return {outcome: counts[outcome.value] for outcome in Outcome if counts[outcome.value]}


def rates(roster: Roster) -> Rates | None:
    """None if nobody was asked here: a file says nothing of those who are not in it."""
    counts = Counter(outcome_counts(roster))
    asked = len(roster) - counts[Outcome.IMPORTED]
    if not asked:
        return None
    took_part = asked - counts[Outcome.NOT_STARTED] - counts[Outcome.REFUSED]
    eligible = took_part - counts[Outcome.SCREENED_OUT] - counts[Outcome.OVER_QUOTA]
    return Rates(
        Rate(
            "Response",
            took_part,
            asked,
            "Those who answered something and did not refuse, of everyone who was given a "
            "personal link or opened an interview.",
        ),
        Rate(
            "Completion",
            counts[Outcome.COMPLETE],
            eligible,
            "Complete interviews, of those who responded and were not screened out or over quota.",
        ),
        Rate(
            "Break-off",
            counts[Outcome.BROKEN_OFF] + counts[Outcome.SILENT],
            eligible,
            "Interviews that were broken off, or are unfinished and silent for a day, of the same "
            "people.",
        ),
    )


def achieved(roster: Roster) -> int:
    """What counts towards the target: complete or imported, and not excluded."""
    return int((roster.whole & ~roster.excluded).sum())


def _completed_by_day(roster: Roster) -> Counter[date]:
    return Counter(roster.day[roster.among(Outcome.COMPLETE) & ~roster.excluded].tolist())


def over_time(study: Study, roster: Roster) -> Chart | None:
    daily = _completed_by_day(roster)
    if not daily:
        return None
    eve, days = min(daily) - timedelta(days=1), sorted(daily)
    imported = achieved(roster) - daily.total()
    # A point on the eve of each day keeps the line flat through the days with no interviews.
    days = sorted({*days, *(day - timedelta(days=1) for day in days)})
    totals = accumulate(daily[day] for day in days)
    points = [((day - eve).days, imported + n) for day, n in zip(days, totals, strict=True)]
    series = [Series("Complete or imported" if imported else "Complete", points)]
    if study.target:
        series.append(Series("Target", [(0, study.target), (points[-1][0], study.target)]))

    def day_text(number: float) -> str:
        day = eve + timedelta(days=number)
        return f"{day.day} {day:%b}"

    return line("Progress over time", series, x_label="Day", y_label="Interviews", x_text=day_text)


def forecast(study: Study, roster: Roster) -> str:
    """When the target will be met at the pace of the last week."""
    daily, today = _completed_by_day(roster), timezone.localdate()
    left = (study.target or 0) - achieved(roster)
    if study.target and left <= 0:
        return "The target is met."
    if not daily or study.stage == Stage.CLOSED:
        return ""
    recent = sum(n for day, n in daily.items() if (today - day).days < _PACE_DAYS)
    said = f"{recent:,} {'was' if recent == 1 else 'were'} completed in the last {_PACE_DAYS} days."
    if (end := day_reached(roster, left)) is None:
        return said
    return f"{said} At that pace the target is met about {end.day} {end:%B %Y}."


def day_reached(roster: Roster, left: int) -> date | None:
    """When so many more will be complete at the pace of the last week, unless that is far off."""
    daily, today = _completed_by_day(roster), timezone.localdate()
    recent = sum(n for day, n in daily.items() if (today - day).days < _PACE_DAYS)
    if left <= 0 or not recent:
        return None
    days = left * min(max((today - min(daily)).days + 1, 1), _PACE_DAYS) / recent
    return today + timedelta(days=math.ceil(days)) if days <= _MAX_FORECAST_DAYS else None


def by_block(study: Study, roster: Roster) -> Chart | None:
    dealt = roster.block[roster.whole & ~roster.excluded].tolist()
    return _block_bars(study.protocol.blocks, dealt)


def by_own_block(study: Study, roster: Roster) -> Iterator[Chart | None]:
    """A chart for each section that has blocks of its own."""
    for section in study.protocol.sections:
        if names := section.own_block_names():
            interviews = Interview.objects.filter(respondent__study=study)
            block = KeyTextTransform(section.block_column, "attributes")
            got = dict(interviews.values_list("respondent_id", block))
            dealt = map(got.get, roster.id[roster.whole & ~roster.excluded].tolist())
            label = section_labels(study.protocol)[section.name]
            yield _block_bars(
                names,
                filter(set(names).__contains__, dealt),
                f" of “{label}”",
            )


def _block_bars(names: Iterable[str], dealt: Iterable[str | None], of: str = "") -> Chart | None:
    counts = Counter(dict.fromkeys(names, 0))
    counts.update(filter(None, dealt))
    if len(counts) < 2:
        return None
    title, shown = f"Complete interviews by block{of}", list(counts.items())
    if len(shown) > _MAX_BARS:
        title = f"The {_MAX_BARS} emptiest of {len(shown):,} blocks{of}"
        shown = sorted(shown, key=lambda pair: pair[1])[:_MAX_BARS]
    return bars(title, [Bar(*pair) for pair in shown], label="Block", value_label="Interviews")


def by_quota(study: Study, roster: Roster) -> list[Filled]:
    """Every quota, and every other group of the protocol."""
    places = dict(
        Quota.objects.filter(study=study).order_by("group").values_list("group", "places")
    )
    counts = Counter(roster.group[roster.whole & ~roster.excluded].tolist())
    return [
        Filled(name or "Whole study", counts[name] if name else counts.total(), places.get(name))
        for name in dict.fromkeys([*places, *study.protocol.groups])
    ]


def break_offs(study: Study, roster: Roster) -> Chart | None:
    counts = Counter(roster.section[roster.among(Outcome.BROKEN_OFF, Outcome.SILENT)].tolist())
    if not counts:
        return None
    in_order = dict.fromkeys(["", *study.protocol.by_name, *counts])
    labels = {"": "No answer yet", **section_labels(study.protocol)}
    found = [Bar(labels.get(name, name), counts[name]) for name in in_order if counts[name]]
    title = "Where people broke off: the section of their last answer"
    return bars(title, found, label="Section", value_label="People")
