"""Resampling of respondents, or of clusters of them. Their rows are not independent."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import ndtr, stdtrit

from elicitation.notices import Cure, InputError, error
from scoring.estimators.problem import Problem
from scoring.estimators.sums import Places
from scoring.fitting.parallel import in_parallel
from scoring.valuesets.formulas import Floats

#: Called with the number of refits done so far.
Done = Callable[[int], None]

# Progress is reported, and a fit can be cancelled, between batches.
_MIN_BATCHES = 25
_MAX_COUNTS_IN_A_BATCH = 2_000_000
_LARGEST_STORABLE = float(np.finfo(np.float32).max)


class OneRespondent(InputError):
    """There is nothing to resample."""


def _batch_size(respondents: int, replicates: int) -> int:
    return max(1, min(replicates // _MIN_BATCHES, _MAX_COUNTS_IN_A_BATCH // respondents))


def resamples(
    respondents: int, replicates: int, seed: int, cluster: Places | None = None
) -> Iterator[Floats]:
    """Batches of counts: one row a resample, holding how often it drew each respondent.

    With each respondent's `cluster`, whole clusters are drawn.
    """
    rng = np.random.default_rng(seed)
    size = _batch_size(respondents, replicates)
    units = respondents if cluster is None else int(cluster.max()) + 1
    for start in range(0, replicates, size):
        rows = min(size, replicates - start)
        drawn = rng.integers(units, size=(rows, units))
        drawn += units * np.arange(rows)[:, None]
        counts = np.bincount(drawn.ravel(), minlength=rows * units).reshape(rows, units)
        yield (counts if cluster is None else counts.take(cluster, axis=1)).astype(float)


def refit(
    problem: Problem,
    names: list[str],
    replicates: int,
    seed: int,
    done: Done,
    cluster: Places | None = None,
) -> Floats:
    """The named parameters, in one row for each resample that had a solution."""
    if len(problem.respondents) < 2:
        text = (
            "the bootstrap resamples respondents, and these valuations have only one, as a file "
            "of means does; give each respondent's own valuations"
        )
        raise OneRespondent(
            error("one-respondent", text, Cure("bootstrap", lead="Otherwise", remove=True))
        )
    people, batches = len(problem.respondents), []
    for batch in in_parallel(
        partial(problem.replicate, names=names),
        resamples(people, replicates, seed, cluster),
        math.ceil(replicates / _batch_size(people, replicates)),
    ):
        batches.append(batch)
        done(sum(map(len, batches)))
    draws = np.concatenate(batches)
    return draws[(np.abs(draws) < _LARGEST_STORABLE).all(axis=1)]


def spread(draws: Floats, df: float | None = None) -> Floats:
    """Each column's standard error and 95% percentile limits, as three rows.

    The percentiles of few clusters are too narrow. Given their degrees of freedom, the limits are
    taken further out, to where Student's t would put them (Hesterberg 2015).
    """
    tail = 0.025 if df is None else ndtr(stdtrit(df, 0.025) * math.sqrt((df + 1) / df))
    return np.vstack([draws.std(axis=0, ddof=1), np.quantile(draws, [tail, 1 - tail], axis=0)])
