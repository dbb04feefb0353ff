"""Each interview in a few numbers, by which interviewers can be compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.quality.answers import ROUNDING, Answers, Mask, Places, once
from elicitation.quality.conduct import unchecked_flags
from elicitation.quality.flags import CONDUCT_FLAGS, FLAGS, flag_masks
from elicitation.quality.limits import Limits
from elicitation.valuations import Valuations
from elicitation.valuations.table import groups

Floats = NDArray[np.float64]

#: Where values gather when searches end early.
HEAPS = (-1, -0.5, 0, 0.5, 1)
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
    size = len(names)
    valued, flags = np.zeros(size, bool), {flag: np.zeros(size, bool) for flag in FLAGS}
    if not len(valuations):
        return Profiles(False, valued, flags, {}, np.zeros((size, len(BINS)), np.intp), {})

    a, order = Answers(instrument, valuations), {name: at for at, name in enumerate(names)}
    places = np.array([order[name] for name in a.names], dtype=np.intp)
    valued[places] = True
    for flag, found in flag_masks(a, limits).items():
        flags[flag][places] = found

    who, value = places[a.who], valuations.value
    traded = bool((a.valued & a.traded).any())
    rows = a.valued & a.traded if traded else a.valued
    tasks = once(a.task, rows)
    alike = groups(a.method, a.state, a.upper, a.lower)
    changes = a.numbers("changes")
    checked = a.first_time & np.isfinite(changes)
    queried = a.rows.extras["query"] != "" if "query" in a.rows.extras else np.zeros_like(checked)
    measured = {
        "seconds": (a.numbers("seconds"), tasks),
        "moves": (a.numbers("moves"), tasks & traded),
        "heaped": (np.any([np.abs(value - heap) <= ROUNDING for heap in HEAPS], axis=0), rows),
        "below_dead": (value < 0, rows & a.named("dead")[a.lower]),
        "level": (value - means(alike, value, rows, len(a.state))[alike], rows),
        "queried": (queried, checked),
        "changed": (changes > 0, checked),
    }
    bins = np.floor(np.clip(value, -1, 1) * 10 + 10.5 + ROUNDING).astype(np.intp)
    spread = np.bincount((who * len(BINS) + bins)[rows], minlength=size * len(BINS))
    return Profiles(
        traded,
        valued,
        flags,
        {name: means(who, *pair, size) for name, pair in measured.items()},
        spread.reshape(size, len(BINS)),
        {
            method: np.bincount(bins[among], minlength=len(BINS))
            for method in ("tto", "sg", "rating")
            if (among := a.valued & a.by(method)).any()
        },
        unchecked_flags(a, limits),
    )


def means(group: Places, amounts: Floats | Mask, among: Mask, size: int) -> Floats:
    """Each group's mean over these rows, blanks aside; NaN for a group that has none."""
    among = among & np.isfinite(amounts)
    counts = np.bincount(group[among], minlength=size)
    sums = np.bincount(group[among], amounts[among], minlength=size)
    return np.asarray(np.divide(sums, counts, out=np.full(size, np.nan), where=counts > 0))
