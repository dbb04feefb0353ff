from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_expit
from scipy.stats import norm

from elicitation.notices import InputError
from scoring.estimators import NotIdentified
from scoring.estimators.regression.solver import minimise_quadratic
from scoring.fitting import FitResult
from tests.scoring.estimators.linear_study import (
    NAMES,
    TRUTH,
    column,
    copied,
    dummies,
    row,
    run,
    study,
    table,
    warned,
)

MODELS = ("mean-ols", "ols", "random-effects", "tobit", "logit", "hybrid")
OUT_OF_ORDER = {"A": (0, 0.3, 0.2), "B": (0, -0.1, 0.4, 0.3), "C": (0, 0.2, 0.7)}


@pytest.mark.parametrize(
    ("model", "world", "options", "others"),
    [
        ("mean-ols", {}, {}, {}),
        ("ols", {"between": 0.2}, {}, {}),
        ("random-effects", {"between": 0.2}, {}, {"sd:respondent": 0.2, "sd:residual": 0.25}),
        ("tobit", {"floor": 0}, {"censor": 0}, {"sd:residual": 0.25}),
        ("logit", {"values": 0, "choices": 20, "theta": 1}, {}, {}),
        ("hybrid", {"floor": 0, "choices": 6}, {"censor": 0}, {"sd:residual": 0.25, "theta": 4}),
    ],
)
def test_known_parameters_are_recovered(model, world, options, others):
    result, truth = run(study(600, **world), model, **options), TRUTH | others
    errors = column(result, "se", truth)
    assert (np.abs(column(result, names=truth) - list(truth.values())) < 3.5 * errors).all()
    assert errors[: len(TRUTH)].max() < (0.05 if model == "logit" else 0.015)
    assert result.converged
    assert FitResult.model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize("model", [*MODELS, "means"])
def test_a_weight_counts_as_so_many_copies(model):
    rows = study(60, choices=8, between=0.2, floor=-1)
    rows = replace(rows, weight=1.0 + rows.respondent.astype(int) % 3)
    expected = run(copied(rows), model).estimates
    if "loglik" in expected:  # The weights, whose mean is 2, are rescaled to a mean of 1.
        expected["loglik"] /= 2
    assert run(rows, model).estimates == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_the_size_of_the_weights_changes_no_loss_or_error(model):
    rows = study(60, choices=8, between=0.2, weighted=True)
    small, large = (run(replace(rows, weight=rows.weight * by), model) for by in (1e-4, 1e6))
    assert column(small) == pytest.approx(column(large), abs=1e-6)
    assert column(small, "se") == pytest.approx(column(large, "se"), rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_bootstrap_errors_resemble_the_analytic_ones(model):
    rows = study(100, choices=10, between=0.1 * (model != "mean-ols"))
    resampled = run(rows, model, bootstrap=150, seed=3)
    assert resampled.bootstrap.failed == 0
    assert column(resampled, "se") == pytest.approx(column(run(rows, model), "se"), rel=0.35)


@pytest.mark.parametrize("model", ["ols", "random-effects", "tobit", "hybrid"])
def test_leaving_a_state_out_equals_fitting_without_it(model):
    rows = study(30, values=(3, 6), choices=6, between=0.2, weighted=True)
    rows = rows.select(np.array([state[1] != "1" or state[0] == "1" for state in rows.state]))
    found, errors = run(rows, model).diagnostics, []
    for state in found.states:
        rest = run(rows.select((rows.state != state.state) | (rows.method == "choice")), model)
        errors.append(abs(rest.value_set.utilities([state.state])[0] - state.observed))
    assert found.leave_one_out_error == pytest.approx(np.mean(errors), abs=1e-7)


def test_the_bounded_quadratic_beats_every_set_of_merges():
    rng = np.random.default_rng(0)
    bounded = np.array([True, True, False, True, True])
    for _ in range(20):
        root, b = rng.normal(size=(7, 5)), rng.normal(size=5)
        a, feasible = root.T @ root, []
        for held in product([False, True], repeat=5):
            free, x = ~(np.array(held) & bounded), np.zeros(5)
            x[free] = np.linalg.solve(a[np.ix_(free, free)], b[free])
            feasible += [(x @ a @ x / 2 - b @ x, x.tolist())] * int((x[bounded] >= 0).all())
        assert minimise_quadratic(a, b, bounded) == pytest.approx(min(feasible)[1], abs=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_consistent_merges_the_levels_that_are_out_of_order(model):
    rows = study(choices=8, between=0.1, losses=OUT_OF_ORDER)
    free, merged = run(rows, model), run(rows, model, consistent=True)
    assert warned(free, "A worse state is preferred" if model == "logit" else "state scores higher")
    assert "A level 3 loses less than level 2" in free.diagnostics.inconsistent
    assert not warned(merged, "A worse state")
    assert merged.diagnostics.inconsistent == ()
    assert merged.estimates["level:A:2"] == merged.estimates["level:A:3"]
    assert merged.estimates["level:B:2"] == 0
    assert [(r["item"], r["level"]) for r in table(merged, "Levels merged")] == [
        ("A", 3),
        ("B", 2),
        ("B", 4),
    ]


def test_the_consistent_hybrid_is_the_constrained_optimum():
    rows = study(60, choices=8, floor=0, losses=OUT_OF_ORDER)
    values, choices = (rows.select(rows.method == method) for method in ("tto", "choice"))
    x, gaps = dummies(values.state), dummies(choices.other) - dummies(choices.state)

    def deviance(p):
        mean = 1 - x @ p[:7]
        seen = norm.logpdf(values.value, mean, p[7])
        total = np.where(values.value > 0, seen, norm.logcdf(-mean / p[7])).sum()
        return -(total + log_expit((2 * choices.value - 1) * p[8] * (gaps @ p[:7])).sum()) / 100

    rises = {"type": "ineq", "fun": lambda p: p[:7] - [0, p[0], 0, p[2], p[3], 0, p[5]]}
    bounds = [(None, None)] * 7 + [(0.05, None)] * 2
    peer = minimize(deviance, np.full(9, 0.3), constraints=rises, bounds=bounds, tol=1e-13)
    result = run(rows, "hybrid", consistent=True, censor=0)
    assert column(result, names=[*NAMES, "sd:residual", "theta"]) == pytest.approx(peer.x, abs=1e-4)
    assert result.estimates["loglik"] == pytest.approx(-100 * peer.fun, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_level_that_was_never_seen_is_named(model):
    rows = study(40, choices=8)
    seen = ["4" not in state + other for state, other in zip(rows.state, rows.other, strict=True)]
    with pytest.raises(NotIdentified, match="level:B:4") as raised:
        run(rows.select(np.array(seen)), model)
    assert len(raised.value.missing) == 1


def test_levels_that_always_go_together_are_named():
    rows = study(60)
    together = np.array([(state[0] == "3") == (state[2] == "3") for state in rows.state])
    with pytest.raises(NotIdentified, match=r"tell apart level:A:3, level:C:3[.]$"):
        run(rows.select(together), "ols")


@pytest.mark.parametrize("code", ["33", "dead", "313", "353"])
def test_most_must_be_a_code_of_severe_levels(code):
    with pytest.raises(InputError, match="--most"):
        run(study(20), "ols", most=code)


def test_complete_separation_is_an_error():
    with pytest.raises(NotIdentified, match="separation"):
        run(study(40, values=0, choices=8, theta=1e9), "logit")


@pytest.mark.parametrize("consistent", [False, True])
def test_a_level_that_is_never_chosen_is_named(consistent):
    rows = study(values=0, choices=8)
    for side, value in ((rows.state, 0), (rows.other, 1)):
        rows.value[[state[0] == "3" for state in side]] = value
    with pytest.raises(NotIdentified, match=r"both ways on level:A:3\. "):
        run(rows, "logit", consistent=consistent)


def test_a_hybrid_with_faultless_choices_leaves_theta_out():
    result = run(study(40, choices=8, theta=1e9), "hybrid")
    assert not result.converged
    assert warned(result, "theta is infinite")
    assert "theta" not in result.estimates
    assert column(result) == pytest.approx(list(TRUTH.values()), abs=0.05)
    assert all(weight.se is None for weight in result.weights)


def test_choices_coded_backwards_are_noticed():
    assert warned(run(study(60, choices=8, theta=-4), "hybrid"), "Theta is negative")


def test_choices_can_supply_a_level_that_the_values_lack():
    rows = study(300, choices=10)
    valued = np.array([state[1] != "4" for state in rows.state]) | (rows.method == "choice")
    assert run(rows.select(valued), "hybrid").estimates["level:B:4"] == pytest.approx(0.6, abs=0.08)


def test_a_level_whose_every_value_is_censored_is_named():
    rows = study(60)
    rows.value[[state[2] == "3" for state in rows.state]] = -1
    with pytest.raises(NotIdentified, match=r"bear on level:C:3\. "):
        run(rows, "tobit")


def test_values_beyond_the_censor_point_are_reported():
    result = run(study(60), "tobit", censor=0)
    assert warned(result, "lie below 0")
    assert table(result, "Censoring")[0]["censored values"] == (study(60).value <= 0).sum()


@pytest.mark.parametrize("model", ["ols", "random-effects", "tobit", "hybrid"])
def test_exact_values_give_exact_losses_and_say_so(model):
    result = run(study(30, sd=0, choices=4), model)
    assert column(result) == pytest.approx(list(TRUTH.values()), abs=1e-9)
    assert warned(result, "residual variance is zero")
    assert all(weight.se is None for weight in result.weights)


def test_respondents_who_differ_only_by_a_constant():
    result = run(study(200, sd=0, between=0.2), "random-effects")
    assert column(result) == pytest.approx(list(TRUTH.values()), abs=1e-6)
    assert result.estimates["sd:respondent"] == pytest.approx(0.2, abs=0.03)
    assert warned(result, "residual variance is zero")


def test_no_variance_between_respondents_is_a_warning():
    rows = study(40)
    error = rows.value - (1 - dummies(rows.state) @ list(TRUTH.values()))
    rows = replace(rows, value=rows.value - error.reshape(40, 8).mean(axis=1).repeat(8))
    result = run(rows, "random-effects")
    assert result.estimates["sd:respondent"] == 0
    assert warned(result, "between respondents is estimated as zero")
    assert column(result) == pytest.approx(column(run(rows, "ols")))
    assert column(result, "se").min() > 0


def test_random_effects_need_repeated_values():
    with pytest.raises(NotIdentified, match="several values each"):
        run(study(200, values=1), "random-effects")


def test_one_respondent_gives_no_clustered_errors():
    result = run(study(1, values=80), "ols")
    assert warned(result, "there is only one")
    assert all(weight.se is None for weight in result.weights)


def test_named_states_are_left_out_and_counted():
    result = run([*study(30).rows(), row(1, "unconscious", 0.1), row(1, "dead", 0.0)], "ols")
    assert result.counts.rows_fitted == 240
    assert sum(result.counts.rows_left_out.values()) == 2


def test_a_fit_that_stops_early_says_so_and_gives_no_errors(monkeypatch):
    monkeypatch.setattr("scoring.estimators.regression.solver._MAX_ITERATIONS", 2)
    monkeypatch.setattr("scoring.estimators.regression.solver._MAX_QUASI_NEWTON_STEPS", 1)
    result = run(study(40, floor=0.3), "tobit", censor=0.3)
    assert not result.converged
    assert warned(result, "did not converge")
    assert all(weight.se is None for weight in result.weights)
