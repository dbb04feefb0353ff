from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.optimize import approx_fprime, least_squares

from scoring.estimators import NotIdentified
from scoring.estimators.multiplicative import joint
from scoring.estimators.multiplicative.cells import Cell
from scoring.estimators.multiplicative.smooth import SmoothForm
from tests.scoring.estimators.multiplicative import truth
from tests.scoring.estimators.multiplicative.truth import MIXED, PAIR, WEIGHTS, Person, found

run = partial(truth.run, model="multiplicative-joint")
ONE = Person()
DRAWN = np.random.default_rng(5).integers([4, 3, 3, 2, 4], size=(40, 5)) + 1
STATES = sorted({MIXED.code(levels) for levels in DRAWN} - {"11111", "43324"})


@pytest.mark.parametrize(
    "weights", [(0.5, 0.45, 0.6), (0.2, 0.3, 0.5), (0.1, 0.15, 0.1), (0.95, 0.9, 0.97)]
)
def test_known_preferences_come_back_with_no_corner_states(weights):
    names = ("weight:body", "weight:mind", "weight:pain")
    person = Person(WEIGHTS | dict(zip(names, weights, strict=True)))
    result = run([person.values(state) for state in STATES])
    assert found(result, person.parameters()) == pytest.approx(person.parameters(), abs=1e-6)
    assert result.converged
    assert result.diagnostics.leave_one_out_error < 1e-6


def test_it_is_least_squares_on_the_rows_with_their_weights():
    exact = [ONE.values(s, "43324" if n % 2 else "dead") for n, s in enumerate(STATES)]
    rows = [replace(row, weight=1 + n % 3) for n, row in enumerate(truth.panel(exact, 2, 0.02))]

    def residuals(x):
        person = Person(dict(zip(WEIGHTS, x, strict=True)))
        return [r.weight**0.5 * (person.values(r.state, r.lower).value - r.value) for r in rows]

    peer = least_squares(residuals, list(WEIGHTS.values()), xtol=1e-12, ftol=1e-12)
    assert list(found(run(rows), WEIGHTS).values()) == pytest.approx(peer.x, abs=1e-5)


@pytest.mark.parametrize("worst", [None, -0.3])
@pytest.mark.parametrize("lower", ["dead", "43324", "worst-imaginable"])
@pytest.mark.parametrize("k", [-0.9, 0.0, 2.0])
def test_the_jacobian_matches_finite_differences(worst, lower, k):
    cells = [Cell(s, "21111" if n % 3 else "11111", lower) for n, s in enumerate(STATES)]
    form = SmoothForm(MIXED, cells, worst)
    x = form.start(k) * np.random.default_rng(1).uniform(0.8, 1.2, form.size)
    numeric = approx_fprime(x, lambda point: form.predict(point)[0])
    assert form.predict(x)[1] == pytest.approx(numeric, abs=1e-5)


def test_a_level_that_nobody_saw_is_named():
    with pytest.raises(NotIdentified) as error:
        run([ONE.values(state) for state in STATES if state[0] != "3"])
    assert error.value.missing == ["a valuation of a state with walk at level 3, for level:walk:3"]


def test_single_problems_alone_cannot_say_how_they_combine():
    weights = {"weight:a": 0.6, "weight:b": 0.7, "level:a:2": 0.3, "level:b:2": 0.5, "worst": 0}
    person = Person(weights, instrument=PAIR)
    with pytest.raises(NotIdentified, match="determine weight:a, weight:b, worst:"):
        run([person.values(state) for state in ("21", "31", "12", "13")], on=PAIR)


def test_a_fit_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr(joint, "_MAX_STEPS", 3)
    monkeypatch.setattr(joint, "_LAST_TRY_LONGER", 1)
    result = run([ONE.values(state) for state in STATES])
    assert not result.converged
    assert truth.warned(result, "did not converge")
    assert result.value_set.source["converged"] is False


def test_noisy_respondents_get_intervals_around_the_truth():
    rows = truth.panel([ONE.values(state) for state in STATES], 30)
    result = run(rows, bootstrap=40, seed=1)
    assert result.bootstrap.failed == 0
    for row in result.weights:
        if row.parameter in WEIGHTS:
            assert abs(row.estimate - WEIGHTS[row.parameter]) < 3.5 * row.se < 0.1


def test_a_k_in_the_thousands_is_reached():
    on = truth.instrument(p={"p": 2}, q={"q": 3}, r={"r": 3})
    weights = {"weight:p": 0.001, "weight:q": 0.002, "weight:r": 0.003, "worst": 0.0}
    person = Person(weights | {"level:q:2": 0.3, "level:r:2": 0.6}, instrument=on)
    result = run(person.interview(), on=on)
    assert result.converged
    assert found(result, person.parameters()) == pytest.approx(person.parameters(), rel=1e-4)
