"""Any state's utility, with an interval from the refits that a result has stored."""

from collections.abc import Sequence

import numpy as np

from elicitation.notices import InputError
from scoring.estimators.additive import to_formula
from scoring.estimators.multiplicative.function import utilities
from scoring.estimators.registry import FEWEST_REPLICATES
from scoring.fitting import bootstrap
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


def state_utilities(result: FitResult, states: Sequence[str]) -> tuple[Weight, ...]:
    """A row `state:CODE` for each canonical state. Its interval needs a fit with a bootstrap."""
    value_set = result.value_set
    listed = {row.parameter: row for row in result.weights}
    spreads = _spreads(result, [state for state in states if value_set.instrument.levels(state)])
    rows = []
    for state, utility in zip(states, value_set.utilities(states), strict=True):
        if np.isnan(utility):
            raise InputError(f"this fit gives no utility for '{state}'; choose another state")
        se, lower, upper = spreads.get(state, np.full(3, np.nan))
        row = Weight(parameter=f"state:{state}", estimate=utility, se=se, lower=lower, upper=upper)
        rows.append(listed.get(row.parameter, row))
    return tuple(rows)


def _spreads(result: FitResult, states: list[str]) -> dict[str, Floats]:
    refits, value_set = result.bootstrap, result.value_set
    if not states or not refits or refits.requested - refits.failed < FEWEST_REPLICATES:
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
