"""Norms and profiles of scored answers."""

import math
import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from elicitation import charts
from elicitation.notices import InputError, Notice, error
from elicitation.tables import Column
from scoring.valuesets.formulas import Floats

MAX_GROUPS = 200
NOT_GIVEN = "not given"
_BARS_DRAWN = 40


class Summary(NamedTuple):
    """`lower` and `upper` bound the mean's 95% interval, by Student's t."""

    n: int
    mean: float | None = None
    sd: float | None = None
    lower: float | None = None
    upper: float | None = None
    median: float | None = None
    q1: float | None = None
    q3: float | None = None


@dataclass(frozen=True)
class Analysis:
    """A table to download, with its pictures, and a summary of its main figure."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[object]]
    charts: Sequence[charts.Chart]
    summary: Summary
    notices: Sequence[Notice] = ()
    title: str = ""
    sentences: Sequence[str] = ()


def mean_bar(name: str, summary: Summary) -> charts.Bar:
    return charts.Bar(name, summary.mean, summary.lower, summary.upper)


def mean_bars(title: str, groups: Mapping[str, Summary], value_label: str) -> list[charts.Chart]:
    """A chart of the groups' means, unless there are too many to draw."""
    if len(groups) > _BARS_DRAWN:
        return []
    bars = [mean_bar(name, summary) for name, summary in groups.items()]
    return [charts.bars(title, bars, label="Group", value_label=value_label)]


def summarise(values: Floats) -> Summary:
    """Of the values that are not NaN."""
    known = values[~np.isnan(values)]
    if not (n := len(known)):
        return Summary(0)
    mean = float(known.mean())
    q1, median, q3 = np.percentile(known, [25, 50, 75]).tolist()
    if n == 1:
        return Summary(n, mean, None, None, None, median, q1, q3)
    sd = float(known.std(ddof=1))
    margin = float(stdtrit(n - 1, 0.975)) * sd / math.sqrt(n)
    return Summary(n, mean, sd, mean - margin, mean + margin, median, q1, q3)


def norms(utilities: Floats, groups: Sequence[Sequence[str]]) -> dict[tuple[str, ...], Summary]:
    """A summary for each combination of the grouping columns that occurs, in natural order."""
    numbers: dict[tuple[str, ...], int] = {}
    codes = np.fromiter(
        (numbers.setdefault(key, len(numbers)) for key in zip(*groups, strict=True)), int
    )
    if len(numbers) > MAX_GROUPS:
        text = (
            f"these columns make {len(numbers):,} groups, and norms take up to {MAX_GROUPS}; "
            "choose columns with fewer values, or put a number such as age into bands"
        )
        raise InputError(error("too-many-groups", text))
    ordered = sorted(numbers, key=lambda key: [_natural(name) for name in key])
    return {key: summarise(utilities[codes == numbers[key]]) for key in ordered}


def bands(values: Sequence[float], starts: Sequence[int]) -> list[str]:
    """Each value's band, where `starts` are the rising whole numbers at which one begins."""
    names = [f"under {starts[0]}"]
    names += [f"{low} to {high - 1}" for low, high in pairwise(starts)]
    names.append(f"{starts[-1]} and over")
    return [NOT_GIVEN if math.isnan(v) else names[bisect_right(starts, v)] for v in values]


def _natural(name: str) -> tuple[bool, bool, list[str]]:
    padded = [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
    return name == NOT_GIVEN, not name.startswith("under "), [p.casefold() for p in padded]
