"""Each interview in a few numbers, by which interviewers can be compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.quality.answers import ROUNDING, Mask, sides_of
from elicitation.quality.flags import CONDUCT_FLAGS, FLAGS
from elicitation.quality.limits import Limits
from elicitation.quality.summaries import (
    NO_STATE,
    OF_TASKS,
    OF_VALUES,
    PERSON,
    VALUE,
    VALUING_METHODS,
    Summary,
    means,
    summarise,
)
from elicitation.valuations import Valuations
from elicitation.valuations.table import groups

Floats = NDArray[np.float64]

#: The middles of the ranges that values are counted in. The outer two take all that lies beyond.
BINS = tuple(tenth / 10 for tenth in range(-10, 11))


@dataclass(frozen=True)
class Profiles:
    """One entry a respondent in each array, and NaN where their rows do not tell.

    The numbers are about TTO and gamble tasks, or about ratings if `traded` is false because the
    data has neither. Practice and retests do not count.
    """

    traded: bool
    valued: Mask
    flags: dict[str, Mask]
    #: seconds and moves a task; the shares heaped and below dead; level, the mean distance from
    #: the pool's mean for the same task; the shares queried and changed, of values by any method
    numbers: dict[str, Floats]
    #: How many of a respondent's values lie in each of BINS.
    spread: NDArray[np.intp]
    #: The same for everybody together, by method.
    pooled: dict[str, NDArray[np.intp]]
    #: Flags that nobody could raise, since the data lacks what they need or their check is off.
    unchecked: tuple[str, ...] = ()

    @property
    def flagged(self) -> Mask:
        return np.asarray(np.any(list(self.flags.values()), axis=0))

    @property
    def misconducted(self) -> Mask:
        return np.asarray(np.any([self.flags[flag] for flag in CONDUCT_FLAGS], axis=0))


def profile_respondents(
    instrument: Instrument, valuations: Valuations, limits: Limits, names: Sequence[str]
) -> Profiles:
    """In the order of `names`, which holds every respondent of the valuations and may hold more."""
    summaries = summarise(instrument, valuations, limits)
    return compare_summaries([summaries.get(name) for name in names])


def compare_summaries(summaries: Sequence[Summary | None]) -> Profiles:
    """In the same order. None stands for a respondent who has no rows."""
    size, given = len(summaries), list(filter(None, summaries))
    valued = np.array([each is not None for each in summaries], dtype=bool)
    flags = {flag: np.zeros(size, bool) for flag in FLAGS}
    if not given:
        return Profiles(False, valued, flags, {}, np.zeros((size, len(BINS)), np.intp), {})

    people = np.frombuffer(b"".join([each.person for each in given]), PERSON)
    values = np.frombuffer(b"".join([each.values for each in given]), VALUE)
    who = np.repeat(np.flatnonzero(valued), people["values"])
    for flag, raised in flags.items():
        raised[valued] = people["flags"][flag]
    lacking = np.flatnonzero(values["lacks"] != NO_STATE)
    flags["no-anchor"][who[lacking[np.isin(values["lacks"][lacking], values["gives"])]]] = True
    choices = people["choices"][np.isfinite(people["choices"])]
    if (sides := sides_of(people["sided"], choices)) != "unknown":
        flags["choice-pattern"][valued] = people["pattern"][sides]

    traded = bool(people["traded"].any())
    value, method = values["value"].copy(), values["method"].copy()
    rows = (method != VALUING_METHODS.index("rating")) == traded
    numbers = {name: np.full(size, np.nan) for name in (*OF_TASKS, *OF_VALUES)}
    for name, column in numbers.items():
        counts = (people["traded"] == traded) | (name in OF_VALUES)
        column[valued] = np.where(counts, people[name], np.nan)
    task, every = groups(values["task"][rows]), np.ones(rows.sum(), bool)
    usual = means(task, value[rows], every, len(task))[task]
    numbers["level"] = means(who[rows], value[rows] - usual, every, size)

    bins = np.floor(np.clip(value, -1, 1) * 10 + 10.5 + ROUNDING).astype(np.intp)
    spread = np.bincount((who * len(BINS) + bins)[rows], minlength=size * len(BINS))
    return Profiles(
        traded,
        valued,
        flags,
        numbers,
        spread.reshape(size, len(BINS)),
        {
            name: np.bincount(bins[among], minlength=len(BINS))
            for place, name in enumerate(VALUING_METHODS)
            if (among := method == place).any()
        },
        tuple(flag for flag in FLAGS if not people["checked"][flag].any()),
    )
