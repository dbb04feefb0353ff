"""Intervals for a fit's parameters, and from its stored refits for any state's utility."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from elicitation.notices import Cure, InputError, Notice, error, quoted, warning
from scoring.estimators.additive import to_formula
from scoring.estimators.multiplicative.function import utilities
from scoring.estimators.option_checks import MIN_REPLICATES, USUAL_REPLICATES
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Estimate, Problem
from scoring.fitting import bootstrap
from scoring.fitting.population import Raking, Reraked
from scoring.fitting.result import Bootstrap, FitResult, Weight
from scoring.valuesets.formulas import (
    Additive,
    Floats,
    Levels,
    Linear,
    MeanOfPeople,
    Multiplicative,
)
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


def bootstrap_weights(
    problem: Problem,
    raking: Raking | None,
    estimate: Estimate,
    options: FitOptions,
    report: Callable[[str, int, int], None],
) -> tuple[Estimate, tuple[Weight, ...], Bootstrap]:
    """The estimate with what the refits add to it, its weights table, and the refits."""
    names = [name for name in estimate.parameters if name not in _NO_INTERVAL]
    total, seed = options.bootstrap, options.seed or 0
    resampled = Reraked(problem, raking) if raking else problem
    draws = bootstrap.refit(resampled, names, total, seed, lambda n: report("Bootstrap", n, total))
    spreads = {}
    if len(draws) >= MIN_REPLICATES:
        spreads = dict(zip(names, bootstrap.spread(draws).T, strict=True))
        estimate = problem.after_bootstrap(estimate, dict(zip(names, draws.T, strict=True)))
    rows = []
    for name, value in estimate.parameters.items():
        se, lower, upper = spreads.get(name, np.full(3, np.nan))
        rows.append(Weight(parameter=name, estimate=value, se=se, lower=lower, upper=upper))
    estimate = estimate.adding(*_bootstrap_notices(total, len(draws), len(problem.respondents)))
    return estimate, tuple(rows), Bootstrap.pack(draws, names, requested=total, seed=seed)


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
    """A row `state:CODE` for each canonical state. Its interval needs a fit with a bootstrap."""
    value_set = result.value_set
    listed = {row.parameter: row for row in result.weights}
    spreads = _spreads(result, [state for state in states if value_set.instrument.levels(state)])
    rows = []
    for state, utility in zip(states, value_set.utilities(states), strict=True):
        if np.isnan(utility):
            text = f"this fit gives no utility for {quoted(state)}; choose another state"
            raise InputError(error("state-not-scored", text))
        se, lower, upper = spreads.get(state, np.full(3, np.nan))
        row = Weight(parameter=f"state:{state}", estimate=utility, se=se, lower=lower, upper=upper)
        rows.append(listed.get(row.parameter, row))
    return tuple(rows)


def _spreads(result: FitResult, states: list[str]) -> dict[str, Floats]:
    refits, value_set = result.bootstrap, result.value_set
    if not states or not refits or refits.requested - refits.failed < MIN_REPLICATES:
        return {}
    levels = np.array([value_set.instrument.levels(state) for state in states])
    found = _refitted(value_set, refits, levels)
    return {} if found is None else dict(zip(states, bootstrap.spread(found).T, strict=True))


def _refitted(value_set: ValueSet, refits: Bootstrap, levels: Levels) -> Floats | None:
    """The utilities, with one row a refit and one column a state."""
    instrument, draws = value_set.instrument, refits.draws()
    match formula := value_set.formula:
        case Multiplicative():
            return utilities(instrument, draws, levels).T
        case MeanOfPeople():
            own = np.array([person.utilities(levels) for person in formula.people])
            batches = bootstrap.resamples(len(own), refits.requested, refits.seed)
            weighted = (counts * formula.weights for counts in batches)
            return np.concatenate([each @ own / each.sum(axis=1)[:, None] for each in weighted])
        case Additive():
            rows = zip(*(column.tolist() for column in draws.values()), strict=True)
            formulas = (to_formula(instrument, dict(zip(draws, row, strict=True))) for row in rows)
            return np.array([refit.utilities(levels) for refit in formulas])
        case Linear():
            terms = {
                f"level:{item.name}:{n}": column == n
                for item, column in zip(instrument.items, levels.T, strict=True)
                for n in range(2, item.worst + 1)
            }
            terms["intercept"] = (levels > 1).any(axis=1)
            if formula.most_levels:
                terms["most"] = (levels >= formula.most_levels).any(axis=1)
            names = [name for name in terms if name in draws]
            losses = np.array([draws[name] for name in names]).T
            return np.asarray(1 - losses @ np.array([terms[name] for name in names]))
    return None
