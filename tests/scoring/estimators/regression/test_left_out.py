import numpy as np
import pytest

from scoring.estimators import FitOptions, sums
from scoring.estimators.regression.random_effects import RandomEffects
from tests.scoring.estimators.linear_study import ABC, LOSSES, study

NEARLY_MERGED = LOSSES | {"B": (0, 0.15, 0.135, 0.60)}


def held_out_plainly(rows, fold, states, options):
    found = []
    for state, turn in zip(states, fold, strict=True):
        others = rows.select(~np.isin(rows.state, np.array(states)[fold == turn]))
        formula = RandomEffects(ABC, others, options).estimate().formula
        found += formula.utilities(np.array([ABC.levels(state)])).tolist()
    return found


@pytest.mark.parametrize(
    ("rows", "consistent", "max_folds"),
    [
        (study(120, values=(1, 2, 6, 11), between=0.2, weighted=True), False, 300),
        (study(200, between=0.2), False, 10),
        (study(12, values=5, between=0.1), False, 300),
        (study(120, between=0.2, losses=NEARLY_MERGED), True, 300),
    ],
)
def test_leaving_states_out_of_the_sums_equals_fitting_without_them(
    rows, consistent, max_folds, monkeypatch
):
    monkeypatch.setattr(sums, "_MAX_FOLDS", max_folds)
    options = FitOptions(model="random-effects", consistent=consistent)
    problem = RandomEffects(ABC, rows, options)
    evidence = problem.evidence(problem.estimate())
    fold = sums.folds(len(evidence.states))
    expected = held_out_plainly(rows, fold, evidence.states, options)
    assert evidence.held_out == pytest.approx(expected, abs=1e-8)
    grouped = max_folds < len(evidence.states)
    assert [notice.code for notice in evidence.notices] == ["states-left-out-in-groups"] * grouped
    assert np.isnan(problem.evidence(problem.estimate(), held_out=False).held_out).all()
