from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.integrate import quad

from benchmarks.choosers import LOSSES, NAMES, RATE, THETA_A_YEAR, THREE, dummies, with_durations
from scoring.estimators import MODELS, FitOptions, NotIdentified
from scoring.estimators.regression.discounting import discounted_years
from scoring.fitting import fit
from scoring.fitting.suggestion import suggest_model
from scoring.results import estimation

ROWS = with_durations(np.random.default_rng(1), 200)


def run(rows=ROWS, model="duration-logit", **options):
    return fit(THREE, rows, FitOptions(model=model, **options))


def changed(**extras):
    return replace(ROWS, extras={**ROWS.extras, **extras})


def codes(result):
    return [notice.code for notice in result.notices if notice.severity == "warning"]


@pytest.mark.parametrize("rate", [0, 1e-9, 0.0099, 0.0101, 0.4, -0.2])
def test_discounted_years_are_the_integral(rate):
    expected = [quad(lambda t, n=n: (-t) ** n * np.exp(-rate * t), 0, 10)[0] for n in range(3)]
    assert np.ravel(discounted_years(np.array([10.0]), rate)) == pytest.approx(expected, rel=1e-11)


def test_linear_time_is_statsmodels_logit():
    first, second = ROWS.numbers("years"), np.nan_to_num(ROWS.numbers("other_years"))
    other = dummies(THREE, np.where(ROWS.other == "dead", "111", ROWS.other))
    terms = second[:, None] * other - first[:, None] * dummies(THREE, ROWS.state)
    peer = sm.Logit(ROWS.value, np.column_stack([terms, first - second])).fit(
        disp=0, cov_type="cluster", cov_kwds={"groups": np.arange(200).repeat(12)}
    )
    result, theta = run(discount=0), peer.params[-1]
    rows = {row.parameter: row for row in result.weights}
    assert [rows[name].estimate for name in NAMES] == pytest.approx(peer.params[:-1] / theta)
    assert (rows["theta"].estimate, rows["loglik"].estimate) == pytest.approx((theta, peer.llf))
    slopes = np.column_stack([np.eye(6), -peer.params[:-1] / theta]) / theta
    errors = np.sqrt((slopes @ peer.cov_params() @ slopes.T).diagonal() * (2400 - 7) / (2400 - 1))
    assert [rows[name].se for name in NAMES] == pytest.approx(errors, rel=1e-5)
    assert rows["discount"].se is None
    assert "not discounted" in estimation.estimator(result)


def test_the_discount_is_estimated_by_default_and_recovered():
    result = run(with_durations(np.random.default_rng(2), 2000, weighted=True), consistent=True)
    truth = dict(zip(NAMES, LOSSES, strict=True)) | {"theta": THETA_A_YEAR, "discount": RATE}
    for row in result.weights:
        if row.parameter in truth:
            assert abs(row.estimate - truth[row.parameter]) < 3 * row.se < 0.12
    assert (result.value_set.scale, codes(result)) == ("life-death", [])


def test_derivatives_match_finite_differences():
    problem = MODELS["duration-logit"].prepare(THREE, ROWS, FitOptions(model="duration-logit"))
    point = np.random.default_rng(3).uniform(0, 0.3, 8)

    def at(point):
        return np.append(*problem.derivatives(problem.sums, point)[:2])

    slopes = np.array([at(point + h) - at(point - h) for h in 1e-6 * np.eye(8)]) / 2e-6
    _, gradient, hessian = problem.derivatives(problem.sums, point)
    assert np.column_stack([gradient, hessian]) == pytest.approx(slopes, rel=1e-5, abs=1e-4)


def test_the_bootstrap_agrees_and_subgroups_are_fitted():
    analytic, result = run(), run(bootstrap=100, seed=1, by="half")
    ratios = [b.se / a.se for a, b in zip(analytic.weights, result.weights, strict=True) if a.se]
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)
    assert "Weights by half" in [table.title for table in result.tables]


def test_it_is_suggested_and_other_models_leave_its_choices_out():
    assert suggest_model(THREE, ROWS).options.model == "duration-logit"
    result = run(model="logit")
    assert "durations-not-used" in codes(result)
    assert result.counts.rows_fitted == (ROWS.extras["years"] == ROWS.extras["other_years"]).sum()


def test_the_years_are_part_of_the_fingerprint():
    assert run(changed(years=ROWS.extras["years"][::-1])).fingerprint != run().fingerprint


def test_few_or_missing_lengths_are_pointed_out():
    two = ROWS.select(
        ~np.isin(ROWS.numbers("years"), (4, 7)) & ~np.isin(ROWS.numbers("other_years"), (4, 7))
    )
    assert "discount-assumed" in codes(run(two))
    some = changed(years=np.where(np.arange(2400) < 5, "", ROWS.extras["years"]))
    assert run(some).counts.rows_left_out == {"no length of life": 5}
    for rows, options, code in (
        (two, {"discount": "estimate"}, "few-durations"),
        (replace(ROWS, extras={}), {}, "no-durations"),
        (
            changed(other_years=ROWS.extras["years"]).select(ROWS.other != "dead"),
            {},
            "equal-durations",
        ),
        (replace(ROWS, value=1 - ROWS.value), {}, "theta-not-positive"),
    ):
        with pytest.raises(NotIdentified) as raised:
            run(rows, **options)
        assert raised.value.needs[0].code == code
