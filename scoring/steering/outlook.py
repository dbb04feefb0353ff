"""Where a study stands against its goal. Nothing here holds a utility or a loss."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from elicitation.notices import Cure, InputError, Notice, error, remark, warning
from elicitation.protocols import Protocol
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators import FitOptions, NotIdentified
from scoring.fitting import Progress
from scoring.steering.forecast import MAX_INTERVIEWS, MIN_INTERVIEWS, Forecast
from scoring.steering.measure import Measured, measure
from scoring.steering.proposal import unavailable

Verdict = Literal["too-early", "under-way", "met", "out-of-reach"]
#: A number of interviews, and the mean width with that many.
Point = tuple[int, float]

INTERVIEWER = "interviewer"
_NO_INTERVIEWERS = error(
    "no-interviewers",
    "These answers name no interviewer, so there are no differences between interviewers to find.",
    Cure("cluster", remove=True),
)
_LOOKS, _FORECAST_POINTS = 8, 12
_FIRST_LOOK = 10
# Where the goal is further off than this many times the present sample, the chart stops short.
_FURTHEST = 20


class Outlook(BaseModel):
    """`total` is the forecast of the interviews in all that meet the goal, and `day` its date.

    `floor` is the width that no number of interviews gets below. `fixed` says why the design
    cannot be improved, if it cannot. `lacking` is what the model needs before it gives intervals.
    """

    model_config = ConfigDict(frozen=True)

    verdict: Verdict
    goal: float
    options: FitOptions
    interviews: int
    pilot: bool = False
    history: tuple[Point, ...] = ()
    forecast: tuple[Point, ...] = ()
    total: int | None = None
    day: date | None = None
    floor: float = 0
    states: int = 0
    latent: bool = False
    lacking: tuple[str, ...] = ()
    fixed: Notice | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def width(self) -> float:
        return self.history[-1][1]

    @property
    def margin(self) -> float:
        return self.width / 2

    @property
    def more(self) -> int:
        return (self.total or self.interviews) - self.interviews


def look_ahead(
    protocol: Protocol,
    valuations: Valuations,
    options: FitOptions,
    goal: float,
    *,
    order: Sequence[str] = (),
    pilot: bool = False,
    progress: Progress = lambda stage, done, total: None,
) -> Outlook:
    """`goal` is a mean width. `order` lists the respondents as they came, if the rows do not."""
    rank = _ranks(valuations, order)
    count = int(rank.max(initial=-1)) + 1
    progress("Fitting", 0, _LOOKS)
    early = Outlook(verdict="too-early", goal=goal, options=options, interviews=count)
    if options.cluster == INTERVIEWER and INTERVIEWER not in valuations.extras:
        return early.model_copy(update={"notices": (_NO_INTERVIEWERS,)})
    try:
        now = measure(protocol.instrument, valuations, options)
    except NotIdentified as lack:
        return early.model_copy(update={"lacking": tuple(lack.missing)})
    except InputError as fault:
        return early.model_copy(update={"notices": fault.notices})

    history: list[Point] = []
    sizes = sorted({count * look // _LOOKS for look in range(1, _LOOKS)})
    for done, size in enumerate(size for size in sizes if size >= _FIRST_LOOK):
        progress("Fitting", done + 1, _LOOKS)
        with suppress(InputError):
            misfit = now.misfit if options.misfit else None
            then = measure(protocol.instrument, valuations.select(rank < size), options, misfit)
            history.append((size, then.width))

    forecast = Forecast.of(now, protocol, pilot=pilot)
    total = forecast.total_for(goal)
    verdict: Verdict = "out-of-reach" if total is None else "under-way"
    if total == count and not pilot:
        verdict = "met"
    end = min(total or 3 * count, max(_FURTHEST * count, MIN_INTERVIEWS))
    ahead = np.unique(np.geomspace(count, max(end, count), _FORECAST_POINTS).round().astype(int))
    points = [(size, forecast.width(size)) for size in ahead.tolist()] if end > count else []
    return Outlook(
        verdict=verdict,
        goal=goal,
        options=options,
        interviews=count,
        pilot=pilot,
        history=(*history, (count, now.width)),
        forecast=tuple(point for point in points if np.isfinite(point[1])),
        total=total,
        floor=float(now.floors.mean()),
        states=len(now.states),
        latent=now.value_set.scale == "latent",
        fixed=unavailable(forecast),
        notices=tuple(_notices(now, goal, verdict)),
    )


def _ranks(valuations: Valuations, order: Sequence[str]) -> np.ndarray:
    """For each row, how many of the respondents with rows came before its own."""
    names, who = factorize(valuations.respondent)
    places = {name: place for place, name in enumerate(order)}
    arrival = np.array([places.get(name, len(places)) for name in names], dtype=int)
    return np.asarray(arrival.argsort(kind="stable").argsort()[who])


def _notices(now: Measured, goal: float, verdict: Verdict) -> Iterator[Notice]:
    if now.interviews < MIN_INTERVIEWS:
        text = (
            f"With fewer than {MIN_INTERVIEWS} interviews the forecast is rough, and intervals can "
            "be narrow by luck, so the goal does not yet count as met."
        )
        yield remark("few-interviews", text)
    if now.clusters and (floor := float(now.cluster_floor.mean())):
        yield _about_clusters(now, floor, goal)
    if now.options.misfit and now.misfit_floor:
        text = (
            f"The model's own error alone makes an interval {now.misfit_floor:.3f} wide, however "
            "many take part. A model that fits the states' means better would narrow it."
        )
        cure = Cure("misfit", lead="To judge sampling error alone", remove=True)
        yield (warning if verdict == "out-of-reach" else remark)("misfit-floor", text, cure)
    elif verdict == "met" and now.misfit_floor > goal:
        text = (
            "These intervals take the model's form to be right. Its own error would make them at "
            f"least {now.misfit_floor:.3f} wide, which more interviews would not change."
        )
        yield remark("misfit-left-out", text, Cure("misfit", True, "To allow for it"))
    if verdict == "out-of-reach" and not now.floors.any():
        text = (
            f"Even {MAX_INTERVIEWS:,} interviews with the present tasks would not meet the goal. "
            "Choose a wider goal, or check that the tasks cover every level."
        )
        yield warning("goal-too-far", text)


def _about_clusters(now: Measured, floor: float, goal: float) -> Notice:
    assert now.clusters is not None
    column, count = now.clusters.column, now.clusters.named
    who = (
        f"{count} interviewers" if INTERVIEWER in column.lower() else f"{count} groups by {column}"
    )
    text = (
        f"The answers differ between the {who} more than chance explains. That alone makes the "
        f"mean interval {floor:.3f} wide, however many interviews they add."
    )
    if not now.options.cluster:
        cure = Cure("cluster", True, "To allow for it")
        return warning("clusters-ignored", f"{text} The widths here leave that out.", cure)
    if floor < goal:
        return remark("cluster-floor", text)
    cure_text = "Look for any whose answers stand out, and share the remaining work among more."
    return warning("cluster-floor", f"{text} {cure_text}")
