"""Resampling of respondents, who are the independent units; their rows are not."""

from collections.abc import Callable, Iterator

import numpy as np

from elicitation.notices import Cure, InputError, error
from scoring.estimators.problem import Problem
from scoring.valuesets.formulas import Floats

# Progress is reported, and a fit can be cancelled, between batches.
_MIN_BATCHES = 25
_MAX_COUNTS_IN_A_BATCH = 2_000_000
_LARGEST_STORABLE = float(np.finfo(np.float32).max)


class OneRespondent(InputError):
    """There is nothing to resample."""


def resamples(respondents: int, replicates: int, seed: int) -> Iterator[Floats]:
    """Batches of counts: one row a resample, holding how often it drew each respondent."""
    rng = np.random.default_rng(seed)
    size = max(1, min(replicates // _MIN_BATCHES, _MAX_COUNTS_IN_A_BATCH // respondents))
    for start in range(0, replicates, size):
        rows = min(size, replicates - start)
        drawn = rng.integers(respondents, size=(rows, respondents))
        drawn += respondents * np.arange(rows)[:, None]
        counts = np.bincount(drawn.ravel(), minlength=rows * respondents)
        yield counts.reshape(rows, respondents).astype(float)


def refit(
    problem: Problem, names: list[str], replicates: int, seed: int, done: Callable[[int], None]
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
    batches = []
    finished = 0
    for counts in resamples(len(problem.respondents), replicates, seed):
        batches.append(problem.replicate(counts, names))
        finished += len(counts)
        done(finished)
    draws = np.concatenate(batches)
    return draws[(np.abs(draws) < _LARGEST_STORABLE).all(axis=1)]


def spread(draws: Floats) -> Floats:
    """Each column's standard error and 95% percentile limits, as three rows."""
    return np.vstack([draws.std(axis=0, ddof=1), np.quantile(draws, [0.025, 0.975], axis=0)])
