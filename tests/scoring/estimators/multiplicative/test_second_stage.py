from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from elicitation.notices import InputError
from scoring.estimators.multiplicative.function import to_formula
from scoring.fitting import state_utilities
from tests.scoring.estimators.linear_study import cures, estimated, notices
from tests.scoring.estimators.multiplicative.truth import (
    MIXED,
    TEST_STATES,
    Person,
    found,
    panel,
    run,
    table,
    warned,
)

ONE = Person()
TITLE = "Second stage and test of bias"


def terms(states):
    return np.array([[ONE.loss(s), ONE.dimension_losses(s)["mind"]] for s in states])


def rows_with(losses):
    tests = zip(TEST_STATES, losses, strict=False)
    return [*ONE.interview(), *(replace(ONE.values(s), value=1 - loss) for s, loss in tests)]


EXACT = terms(TEST_STATES) @ [0.7, -0.05]
NOISY = EXACT + np.random.default_rng(3).normal(0, 0.03, len(EXACT))


def test_known_slopes_come_back_and_score():
    result = run(rows_with(EXACT), second_stage=("Mind",))
    expected = {"stage2:model": 0.7, "stage2:mind": -0.05, "bias:slope": 1, "bias:intercept": 0}
    assert found(result, expected) == pytest.approx(expected, abs=1e-9)
    assert result.value_set.utilities(TEST_STATES) == pytest.approx(1 - EXACT)


def test_regression_bias_test_and_held_out_error_match_statsmodels():
    result = run(rows_with(NOISY), second_stage=("mind",))
    peer = sm.OLS(NOISY, terms(TEST_STATES)).fit()
    bias = sm.OLS(NOISY, sm.add_constant(peer.fittedvalues, prepend=False)).fit()
    rows = table(result, TITLE)
    assert [row["estimate"] for row in rows] == pytest.approx([*peer.params, *bias.params])
    assert {row[name] for row in rows for name in ("se", "t", "p")} == {None}
    held_out = np.abs(peer.get_influence().resid_press).mean()
    assert result.diagnostics.leave_one_out_error == pytest.approx(held_out)


def test_pseudo_states_share_the_loss_of_the_worse_half():
    states, losses = list(TEST_STATES), list(NOISY)
    for state, loss in zip(TEST_STATES, NOISY, strict=True):
        if loss >= np.median(NOISY):
            parts = [f"{state[:2]}111", f"11{state[2:4]}1", f"1111{state[4]}"]
            first, second, *third = [part for part in parts if part != "11111"]
            halves = [first[:4] + third[0][4] if third else first, second]
            states += halves
            losses += [loss * ONE.loss(half) / sum(map(ONE.loss, halves)) for half in halves]
    result = run(rows_with(NOISY), second_stage=("mind",), pseudo_states=True)
    slopes = [result.estimates[name] for name in ("stage2:model", "stage2:mind")]
    assert len(states) == 16
    assert slopes == pytest.approx(sm.OLS(losses, terms(states)).fit().params)


def test_a_correction_that_reverses_states_is_warned_of():
    result = run(rows_with(terms(TEST_STATES) @ [0.9, -0.2]), second_stage=("mind",))
    assert warned(result, "A worse state scores higher")


def test_worst_is_what_the_finished_value_set_gives_the_all_worst_state():
    result = run(rows_with(EXACT), second_stage=("mind",))
    expected = {"worst": 1 - 0.7 * 1.2 + 0.05, "stage1:worst": -0.2}
    assert found(result, expected) == pytest.approx(expected)
    assert result.value_set.utilities([MIXED.worst]) == pytest.approx([expected["worst"]])


def test_parameters_of_either_format_give_the_same_function():
    result = run(rows_with(NOISY), second_stage=("mind",))
    released = result.estimates
    released["worst"] = released.pop("stage1:worst")
    assert to_formula(MIXED, result.estimates) == result.value_set.formula
    assert to_formula(MIXED, released) == result.value_set.formula


def test_errors_and_tests_are_the_bootstraps():
    rows = panel(rows_with(EXACT), 30)
    untested = notices(estimated(rows, "multiplicative", MIXED, second_stage=("mind",)))
    assert cures(untested["second-stage-untested"]) == [("bootstrap", 1000)]
    result = run(rows, second_stage=("mind",), bootstrap=200, seed=1)
    errors = {weight.parameter: weight.se for weight in result.weights}
    for row in table(result, TITLE):
        t = (row["estimate"] - row["tested against"]) / errors[row["parameter"]]
        assert (row["t"], row["p"]) == pytest.approx((t, 2 * stats.t.sf(abs(t), 29)))
    assert "second-stage-untested" not in notices(result)


def test_a_file_of_means_is_not_told_to_bootstrap():
    said = notices(estimated(rows_with(NOISY), "multiplicative", MIXED, second_stage=()))
    assert said["second-stage-untested"].cures == ()


def test_the_bootstrap_refits_both_stages():
    rows = panel(rows_with(EXACT), 30)
    result = run(rows, second_stage=("mind",), pseudo_states=True, bootstrap=200, seed=1)
    slope = next(row for row in result.weights if row.parameter == "stage2:model")
    for row in (slope, *state_utilities(result, ["32214"])):
        assert row.lower < row.estimate < row.upper


@pytest.mark.parametrize(
    ("rows", "dimensions", "words"),
    [
        (rows_with(EXACT), ("legs",), "not a dimension"),
        (rows_with(EXACT[:2]), (), "3 test states or more"),
        ([row for row in rows_with(EXACT) if row.state != "43324"], (), "life-death scale"),
        (
            [*ONE.interview(), *(ONE.values(s) for s in ("22112", "32113", "12114"))],
            ("mind",),
            "must vary",
        ),
    ],
)
def test_what_cannot_be_corrected_is_refused(rows, dimensions, words):
    with pytest.raises(InputError, match=words):
        run(rows, second_stage=dimensions)


def peer_of(form):
    """The same regression in statsmodels: its coefficients, fitted losses and left-out losses."""
    loss, mind = terms(TEST_STATES).T
    if form == "double-log":
        log = np.log(loss)
        peer = sm.OLS(np.log(NOISY), np.column_stack([np.ones(len(log)), log, log * mind])).fit()
        unseen = np.log(NOISY) - peer.get_influence().resid_press
        return [np.exp(peer.params[0]), *peer.params[1:]], np.exp(peer.fittedvalues), np.exp(unseen)
    powers = [loss**n for n in range(1, {"linear": 2, "quadratic": 3, "cubic": 4}[form])]
    peer = sm.OLS(NOISY, np.column_stack([*powers, mind])).fit()
    return peer.params, peer.fittedvalues, NOISY - peer.get_influence().resid_press


@pytest.mark.parametrize("form", ["quadratic", "cubic", "double-log"])
def test_curved_second_stages_match_statsmodels_and_score(form):
    result = run(rows_with(NOISY), second_stage=("mind",), second_stage_form=form)
    coefficients, fitted, unseen = peer_of(form)
    assert [row["estimate"] for row in table(result, TITLE)][:-2] == pytest.approx(coefficients)
    assert result.value_set.utilities(TEST_STATES) == pytest.approx(1 - fitted)
    ends = result.value_set.utilities([MIXED.full, MIXED.worst])
    assert ends == pytest.approx([1, result.estimates["worst"]])
    assert result.diagnostics.leave_one_out_error == pytest.approx(np.abs(NOISY - unseen).mean())


def test_each_stage_and_each_form_has_its_r_squared_and_rmse():
    result = run(rows_with(NOISY), second_stage=("mind",))
    first, second, bias = table(result, "Fit of each stage")
    assert first["RMSE"] == pytest.approx(np.mean((NOISY - terms(TEST_STATES)[:, 0]) ** 2) ** 0.5)
    peer = sm.OLS(NOISY, terms(TEST_STATES)).fit()
    line = sm.OLS(NOISY, sm.add_constant(peer.fittedvalues)).fit()
    assert second["R-squared about 0"] == pytest.approx(peer.rsquared)
    assert second["R-squared"] == pytest.approx(1 - peer.ssr / peer.centered_tss)
    assert second["RMSE"] == pytest.approx(peer.mse_resid**0.5)
    assert (bias["R-squared"], bias["RMSE"]) == pytest.approx((line.rsquared, line.mse_resid**0.5))
    forms = table(result, "Forms of the second stage")
    assert [row["form"] for row in forms] == ["linear (used)", "quadratic", "cubic", "double-log"]
    for row in forms:
        unseen = peer_of(row["form"].split()[0])[2]
        assert row["left-out error"] == pytest.approx(np.abs(NOISY - unseen).mean())


def test_a_curve_that_turns_down_or_drops_a_state_is_pointed_out():
    loss = terms(TEST_STATES)[:, 0]
    result = run(rows_with(1.6 * loss - loss**2), second_stage=(), second_stage_form="quadratic")
    assert warned(result, "turns down at a first-stage loss of 0.80")
    result = run(rows_with([0, *NOISY[1:]]), second_stage=(), second_stage_form="double-log")
    assert warned(result, "1 of the second stage's states have no loss")
