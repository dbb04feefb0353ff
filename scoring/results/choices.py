"""A fit's choices in groups, with the share that went each way, gathered when it is fitted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field
from scipy.special import expit

from elicitation.valuations import Valuations
from elicitation.valuations.durations import DURATIONS
from elicitation.valuations.table import Texts, factorize, groups
from scoring.estimators.regression.discounting import discounted_years
from scoring.fitting import FitResult
from scoring.valuesets.formulas import Floats

_MAX_PAIRS = 500
_FEWEST_A_PAIR = 10
_GROUPS = 20


class Share(NamedTuple):
    """Some choices, where they stand on an axis, and the share that went to the first option."""

    choices: int
    place: float
    observed: float


class Choices(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    pairs: int
    by_severity: tuple[Share, ...] = Field(description="By the difference in the sum of levels")
    by_prediction: tuple[Share, ...] = Field(description="By the model's probability")
    pooled: bool = Field(description="Pairs were too thinly spread to have a prediction each")


def describe_choices(result: FitResult, rows: Valuations) -> Choices | None:
    """`rows` are those that were fitted."""
    rows = rows.select(rows.method == "choice")
    if not len(rows):
        return None
    lengths = [rows.extras[name] for name in DURATIONS if name in rows.extras]
    pair = np.unique(groups(rows.state, rows.other, *lengths), return_inverse=True)[1]
    probability = _probability(result, rows)
    pooled = pair.max() >= min(_MAX_PAIRS, len(rows) / _FEWEST_A_PAIR)
    edges = np.quantile(probability, np.arange(1, _GROUPS) / _GROUPS)
    gap = _level_sums(result, rows.state) - _level_sums(result, rows.other)
    coded = np.isfinite(gap)
    return Choices(
        pairs=_distinct_pairs(rows.select(np.unique(pair, return_index=True)[1])),
        by_severity=_shares(rows.select(coded), gap[coded], gap[coded]),
        by_prediction=_shares(
            rows, np.digitize(probability, edges) if pooled else pair, probability
        ),
        pooled=bool(pooled),
    )


def _distinct_pairs(rows: Valuations) -> int:
    """A pair is the same whichever side each of its options was on."""
    first, second = (
        zip(states, rows.extras.get(years, [""] * len(rows)), strict=True)
        for states, years in zip((rows.state, rows.other), DURATIONS, strict=True)
    )
    return len(set(map(frozenset, zip(first, second, strict=True))))


def _probability(result: FitResult, rows: Valuations) -> Floats:
    """That the first option is chosen. In a mixed logit, by someone who has the mean losses."""
    estimates, worth = result.estimates, []
    for column, years in zip((rows.state, rows.other), DURATIONS, strict=True):
        states, places = factorize(column)
        worth.append(np.nan_to_num(result.value_set.utilities(states))[places])
        if "discount" in estimates:
            lived = np.nan_to_num(rows.numbers(years))
            worth[-1] *= discounted_years(lived, estimates["discount"])[0]
    scale = estimates.get("theta", 1) / estimates.get("anchor", 1)
    return np.asarray(expit(scale * (worth[0] - worth[1])))


def _level_sums(result: FitResult, column: Texts) -> Floats:
    states, places = factorize(column)
    levels = map(result.value_set.instrument.levels, states)
    return np.array([sum(each) if each else np.nan for each in levels], dtype=float)[places]


def _shares(rows: Valuations, by: Floats | NDArray[np.intp], places: Floats) -> tuple[Share, ...]:
    _, group, sizes = np.unique(by, return_inverse=True, return_counts=True)
    place, observed = (
        np.bincount(group, rows.weight * each) / np.bincount(group, rows.weight)
        for each in (places, rows.value)
    )
    return tuple(map(Share, sizes.tolist(), place.tolist(), observed.tolist()))
