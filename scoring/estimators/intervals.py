"""Any state's utility, with an interval from the refits that a result has stored."""

from collections.abc import Sequence

import numpy as np

from elicitation.errors import InputError
from scoring.estimators import bootstrap
from scoring.estimators.additive import to_formula
from scoring.estimators.multiplicative.function import utilities
from scoring.estimators.registry import FEWEST_REPLICATES
from scoring.estimators.result import Bootstrap, FitResult, Weight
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
    value_set, refits = result.value_set, result.bootstrap
    listed = {row.parameter: row for row in result.weights}
    draws = refits.draws() if refits else {}
    rows = []
    for state, utility in zip(states, value_set.utilities(states), strict=True):
        if np.isnan(utility):
            raise InputError(f"this fit gives no utility for '{state}'; choose another state")
        name, levels = f"state:{state}", value_set.instrument.levels(state)
        row = listed.get(name, Weight(parameter=name, estimate=utility))
        enough = refits and refits.requested - refits.failed >= FEWEST_REPLICATES
        if refits and enough and levels and name not in listed:
            found = _refitted(value_set, refits, draws, np.array([levels]))
            if found is not None:
                se, lower, upper = bootstrap.spread(found[:, None])[:, 0]
                row = Weight(parameter=name, estimate=utility, se=se, lower=lower, upper=upper)
        rows.append(row)
    return tuple(rows)


def _refitted(
    value_set: ValueSet, refits: Bootstrap, draws: dict[str, Floats], levels: Levels
) -> Floats | None:
    """One state's utility in every refit."""
    instrument = value_set.instrument
    match formula := value_set.formula:
        case Multiplicative():
            return np.asarray(utilities(instrument, draws, levels)[0])
        case MeanOfPeople():
            own = np.array([person.utilities(levels)[0] for person in formula.people])
            batches = bootstrap.resamples(len(own), refits.requested, refits.seed)
            weighted = (counts * formula.weights for counts in batches)
            return np.concatenate([weights @ own / weights.sum(axis=1) for weights in weighted])
        case Additive():
            each = zip(*(column.tolist() for column in draws.values()), strict=True)
            formulas = (to_formula(instrument, dict(zip(draws, row, strict=True))) for row in each)
            return np.array([refit.utilities(levels)[0] for refit in formulas])
        case Linear():
            terms = [
                f"level:{i.name}:{n}" for i, n in zip(instrument.items, levels[0], strict=True)
            ]
            terms += ["intercept"] * bool((levels > 1).any())
            terms += ["most"] * bool(formula.most_levels and (levels >= formula.most_levels).any())
            none = np.zeros(refits.requested - refits.failed)
            return 1 - sum((draws.get(name, none) for name in terms), none)
    return None
