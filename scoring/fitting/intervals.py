"""Intervals for a fit's parameters, and for any state's utility."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from elicitation.notices import Cure, InputError, Notice, error, quoted, warning
from scoring.estimators.option_checks import MIN_REPLICATES, USUAL_REPLICATES
from scoring.estimators.problem import Estimate
from scoring.fitting import bootstrap
from scoring.fitting.clusters import Clusters
from scoring.fitting.joint_draws import from_refits
from scoring.fitting.result import Bootstrap, FitResult, Weight
from scoring.fitting.sampling import Sampling
from scoring.valuesets.draws import state_errors
from scoring.valuesets.formulas import Floats, MeanOfPeople
from scoring.valuesets.parameters import share_names
from scoring.valuesets.valueset import ValueSet

LATENT_LOSS = "latent-loss"
_NORMAL_95 = 1.959963984540054
_NO_INTERVAL = ("loglik",)
_STEADY_REPLICATES = 200
_STEADY_RESPONDENTS = 20


def analytic_weights(estimate: Estimate) -> tuple[Weight, ...]:
    rows = []
    for name, value in estimate.parameters.items():
        se = estimate.standard_errors.get(name, math.nan)
        margin = _NORMAL_95 * se
        lower, upper = estimate.intervals.get(name, (value - margin, value + margin))
        rows.append(Weight(parameter=name, estimate=value, se=se, lower=lower, upper=upper))
    return tuple(rows)


@dataclass(frozen=True)
class Draws:
    """`matrix` has one row for each refit that had a solution, and one column a name."""

    names: list[str]
    matrix: Floats
    requested: int

    @property
    def usable(self) -> dict[str, Floats] | None:
        """Each parameter's value in every refit, if there are enough to give an interval."""
        enough = len(self.matrix) >= MIN_REPLICATES
        return dict(zip(self.names, self.matrix.T, strict=True)) if enough else None


def bootstrap_draws(
    sampling: Sampling,
    clusters: Clusters | None,
    replicates: int,
    report: Callable[[str, int, int], None],
) -> Draws | None:
    if not replicates:
        return None
    names = [name for name in sampling.estimate.parameters if name not in _NO_INTERVAL]
    matrix = sampling.refit(
        sampling.problem, names, replicates, clusters, lambda n: report("Bootstrap", n, replicates)
    )
    return Draws(names, matrix, replicates)


def bootstrap_weights(
    sampling: Sampling, estimate: Estimate, draws: Draws, df: float | None
) -> tuple[Estimate, tuple[Weight, ...], Bootstrap]:
    """The estimate with what the refits add to it, its weights table, and the refits to keep."""
    problem, spreads = sampling.problem, {}
    if usable := draws.usable:
        spreads = dict(zip(draws.names, bootstrap.spread(draws.matrix, df).T, strict=True))
        estimate = problem.after_bootstrap(estimate, usable)
    rows = []
    for name, value in estimate.parameters.items():
        se, lower, upper = spreads.get(name, np.full(3, np.nan))
        rows.append(Weight(parameter=name, estimate=value, se=se, lower=lower, upper=upper))
    said = _bootstrap_notices(draws.requested, len(draws.matrix), len(problem.respondents))
    kept = Bootstrap.pack(draws.matrix, draws.names, requested=draws.requested, seed=sampling.seed)
    return estimate.adding(*said), tuple(rows), kept


def _bootstrap_notices(requested: int, solved: int, respondents: int) -> Iterator[Notice]:
    if failed := requested - solved:
        outcome = "The intervals rest on the others, and may be too narrow."
        yield warning(
            "refits-failed",
            f"{failed:,} of {requested:,} bootstrap refits had no solution, because the resample "
            f"lacked a needed state or did not converge. "
            f"{outcome if solved >= MIN_REPLICATES else 'Too few are left to give intervals.'}",
        )
    if requested < _STEADY_REPLICATES:
        text = f"Intervals from {requested} refits are rough; 1,000 or more are usual."
        yield warning("few-refits", text, Cure("bootstrap", USUAL_REPLICATES))
    if respondents < _STEADY_RESPONDENTS:
        text = f"With {respondents} respondents, bootstrap intervals are too narrow."
        yield warning("few-to-resample", text)


def state_figures(result: FitResult, states: Sequence[str]) -> tuple[Weight, ...]:
    """What is shown for each state: its utility, or on a latent scale a row `latent-loss:CODE`.

    One less a loss in log odds would look like a utility, though it is none.
    """
    rows = state_utilities(result, states)
    if result.value_set.scale != "latent":
        return rows
    return tuple(
        Weight(
            parameter=f"{LATENT_LOSS}:{state}",
            estimate=1 - row.estimate,
            se=row.se,
            lower=None if row.upper is None else 1 - row.upper,
            upper=None if row.lower is None else 1 - row.lower,
        )
        for state, row in zip(states, rows, strict=True)
    )


def state_utilities(result: FitResult, states: Sequence[str]) -> tuple[Weight, ...]:
    """A row `state:CODE` for each canonical state, with the value set's own error for it."""
    value_set = _with_uncertainty(result)
    listed = {row.parameter: row for row in result.weights}
    rows = []
    figures = zip(
        states, value_set.utilities(states), *state_errors(value_set, states), strict=True
    )
    for state, utility, se, lower, upper in figures:
        if np.isnan(utility):
            text = f"this fit gives no utility for {quoted(state)}; choose another state"
            raise InputError(error("state-not-scored", text))
        row = Weight(parameter=f"state:{state}", estimate=utility, se=se, lower=lower, upper=upper)
        rows.append(listed.get(row.parameter, row))
    return tuple(rows)


def _with_uncertainty(result: FitResult) -> ValueSet:
    """A fit of the first release kept its refits beside its value set, and not in it."""
    value_set, refits = result.value_set, result.bootstrap
    if not value_set.predates_uncertainty or refits is None:
        return value_set
    estimates, draws = result.estimates, refits.draws()
    if isinstance(formula := value_set.formula, MeanOfPeople):
        weights, names = np.array(formula.weights), share_names(len(formula.weights))
        counts = np.vstack(list(bootstrap.resamples(len(names), refits.requested, refits.seed)))
        shares = counts * weights / (counts @ weights)[:, None]
        estimates = dict(zip(names, (weights / weights.sum()).tolist(), strict=True))
        draws = dict(zip(names, shares.T, strict=True))
    return value_set.model_copy(update={"uncertainty": from_refits(estimates, draws)})
