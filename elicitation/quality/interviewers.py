"""Which interviewers stand out, and why. docs/quality.md gives the rules and their error rates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from elicitation.quality.answers import Mask, Places
from elicitation.quality.profiles import Floats, Profiles

BATCH = 10
#: EuroQol retrains an interviewer who has this many interviews flagged in a batch.
RETRAIN_AT = 4
#: The chance, at one look, that luck alone sets any interviewer apart on any measure.
FALSE_ALARMS = 0.01
#: Of all pairs of one interview of theirs and one of the others', the share that must differ so.
MIN_PAIR_SHARE = 0.75
MIN_INTERVIEWS = 3


@dataclass(frozen=True)
class Measure:
    """`direction` is 1 if more is a worry, -1 if less is, and 0 if both are.

    A gap under `least` is no worry however sure it is. For a `ratio`, medians are compared, and
    `least` is a share of the others'.
    """

    label: str
    direction: int
    least: float
    form: str
    sentence: str
    ratio: bool = False

    def typical(self, numbers: Floats) -> float:
        if not len(numbers):
            return math.nan
        return float(np.median(numbers) if self.ratio else np.mean(numbers))

    def text(self, number: float) -> str:
        return "–" if math.isnan(number) else format(number, self.form).replace("-", "−")


MEASURES = {
    "seconds": Measure(
        "Seconds a task", -1, 0.35, ".0f", "A task takes {} s, against {} s", ratio=True
    ),
    "moves": Measure(
        "Moves a task", -1, 0.2, ".1f", "A search ends after {} moves, against {}", ratio=True
    ),
    "heaped": Measure(
        "Heaped", 1, 0.15, ".0%", "{} of values are exactly −1, −0.5, 0, 0.5 or 1, against {}"
    ),
    "below_dead": Measure("Below dead", -1, 0.1, ".0%", "{} of values are below dead, against {}"),
    "level": Measure(
        "Level", 0, 0.15, "+z.2f", "Values lie {} from the mean for the same states, against {}"
    ),
    "queried": Measure("Queried", 1, 0.15, ".0%", "{} of answers were queried, against {}"),
    "changed": Measure(
        "Changed",
        1,
        0.15,
        ".0%",
        "{} of answers were changed when read back or queried, against {}",
    ),
    "ranking_queried": Measure(
        "Ranking queried", 1, 0.3, ".0%", "{} of respondents had a ranking queried, against {}"
    ),
    "ranking_changed": Measure(
        "Ranking changed", 1, 0.3, ".0%", "{} of respondents changed a queried ranking, against {}"
    ),
    "failed_check": Measure(
        "Failed the check",
        1,
        0.3,
        ".0%",
        "{} of respondents failed a check of understanding, against {}",
    ),
    "confused": Measure(
        "Poorly understood", 1, 0.3, ".0%", "{} of respondents understood poorly, against {}"
    ),
    "flagged": Measure("Any flag", 1, 0.3, ".0%", "{} of interviews have a flag, against {}"),
}


@dataclass
class Interviewer:
    """`places` are their interviews among the profiles, oldest first."""

    name: str
    places: Places
    misconducted: Mask
    figures: dict[str, float] = field(default_factory=dict)
    others: dict[str, float] = field(default_factory=dict)
    #: By measure, or "batch" for EuroQol's rule.
    reasons: dict[str, str] = field(default_factory=dict)


def batches(flagged: Mask) -> list[tuple[int, int]]:
    """How many are flagged, and of how many, in each batch."""
    parts = (flagged[start : start + BATCH] for start in range(0, len(flagged), BATCH))
    return [(int(part.sum()), len(part)) for part in parts]


def compare_interviewers(
    profiles: Profiles,
    led_by: Sequence[str],
    confused: Floats | None = None,
    failed_check: Floats | None = None,
    more: Mapping[str, Floats] | None = None,
) -> list[Interviewer]:
    """Those who stand out first, then by name. An interview led by "" takes no part.

    `confused` and `failed_check` are 1 or 0 for each interview, and NaN where that is not known.
    `more` holds further MEASURES that no valuation tells, by name.
    """
    places: dict[str, list[int]] = {}
    for place, name in enumerate(led_by):
        if name and profiles.valued[place]:
            places.setdefault(name, []).append(place)
    misconducted = profiles.misconducted
    team = [Interviewer(name, np.array(own), misconducted[own]) for name, own in places.items()]
    for one in team:
        latest = one.misconducted[-BATCH:]
        if latest.sum() >= RETRAIN_AT:
            one.reasons["batch"] = (
                f"{latest.sum()} of their latest {len(latest)} interviews have a conduct flag. "
                f"EuroQol retrains at {RETRAIN_AT} of {BATCH}."
            )
    numbers = profiles.numbers | {"flagged": profiles.flagged.astype(float), **(more or {})}
    if confused is not None:
        numbers["confused"] = confused
    if failed_check is not None:
        numbers["failed_check"] = failed_check
    if team:
        _compare(team, {name: numbers[name] for name in MEASURES if name in numbers})
    return sorted(team, key=lambda one: (-len(one.reasons), one.name.casefold()))


def _compare(team: list[Interviewer], numbers: Mapping[str, Floats]) -> None:
    everyone = np.concatenate([one.places for one in team])
    led_by = np.repeat(np.arange(len(team)), [len(one.places) for one in team])
    threshold = FALSE_ALARMS / (len(team) * len(MEASURES))
    for name, column in numbers.items():
        measure, order = MEASURES[name], np.argsort(column[everyone])
        order = order[np.isfinite(column[everyone][order])]
        pool, owner = column[everyone][order], led_by[order]
        for number, one in enumerate(team if len(pool) else ()):
            own, others = pool[owner == number], pool[owner != number]
            one.figures[name], one.others[name] = measure.typical(own), measure.typical(others)
            # Of two who differ, nothing says which is off, unless one direction is the worry.
            if (measure.direction or len(team) > 2) and _differs(measure, own, others, threshold):
                said = map(measure.text, (one.figures[name], one.others[name]))
                one.reasons[name] = f"{measure.sentence.format(*said)} with the others."


def _differs(measure: Measure, own: Floats, others: Floats, threshold: float) -> bool:
    if min(len(own), len(others)) < MIN_INTERVIEWS:
        return False
    usual = measure.typical(others)
    gap = measure.typical(own) - usual
    direction = measure.direction or (1 if gap > 0 else -1)
    if direction * gap < measure.least * (usual if measure.ratio else 1):
        return False
    above, p = rank_test(own, others)
    pairs = above if direction > 0 else 1 - above
    return pairs >= MIN_PAIR_SHARE and p * (1 if measure.direction else 2) < threshold


def rank_test(own: Floats, others: Floats) -> tuple[float, float]:
    """Mann and Whitney's test: the share of pairs in which `own` is higher, and a one-sided p.

    `others` is sorted. Ties count half, and are not allowed to shrink the variance: with that
    correction the normal curve would make too much of two or three rare flags.
    """
    below = np.searchsorted(others, own, "left") + np.searchsorted(others, own, "right")
    pairs = len(own) * len(others)
    above = float(below.sum()) / 2 / pairs
    z = abs(above - 0.5) / math.sqrt((len(own) + len(others) + 1) / 12 / pairs)
    return above, math.erfc(z / math.sqrt(2)) / 2
