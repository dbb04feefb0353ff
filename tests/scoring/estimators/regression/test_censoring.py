from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from elicitation.valuations import Valuations
from scoring.estimators import FitOptions
from scoring.estimators.regression.tobit import Tobit
from tests.scoring.estimators.linear_study import (
    ABC,
    NAMES,
    TRUTH,
    cures,
    estimated,
    notices,
    study,
)


@pytest.mark.parametrize("model", ["tobit", "hybrid"])
@pytest.mark.parametrize("floor", [0.0, -0.25, -6 / 7 + 0.5])
def test_a_floor_above_the_censoring_point_is_named_and_its_cure_works(model, floor):
    rows = study(300, choices=4, floor=floor)
    notice = notices(estimated(rows, model))["nothing-censored"]
    ((option, value),) = cures(notice)
    assert (notice.severity, option, value) == ("warning", "censor", pytest.approx(floor))
    cured = estimated(rows, model, censor=value)
    assert cured.notices == ()
    assert {name: cured.parameters[name] for name in NAMES} == pytest.approx(TRUTH, abs=0.04)


def test_with_no_heap_there_is_only_a_remark():
    notice = notices(estimated(study(20, sd=0.05), "tobit"))["nothing-censored"]
    assert (notice.severity, notice.cures) == ("remark", ())


def test_a_censoring_point_that_is_too_high_names_the_lowest_value():
    said = notices(estimated(study(40, floor=-0.5), "tobit", censor=0))
    assert cures(said["below-censor"]) == [("censor", -0.5)]


def test_values_marked_as_censored_are_never_taken_as_exact_in_silence():
    rows = Valuations.from_rows(
        replace(one, extras={"censored": str(int(one.value == 0))})
        for one in study(40, floor=0).rows()
    )
    assert cures(notices(estimated(rows, "tobit"))["marked-above-censor"]) == [("censor", 0)]
    assert estimated(rows, "tobit", censor=0).notices == ()
    for model in ("ols", "random-effects", "means", "multiplicative-joint"):
        assert "censored-as-exact" in notices(estimated(rows, model))


@pytest.mark.parametrize("floor", [0.0, -0.3])
def test_the_expected_mean_allows_for_censoring(floor):
    rows = study(400, floor=floor)
    problem = Tobit(ABC, rows, FitOptions(model="tobit", censor=0))
    estimate = problem.estimate()
    evidence = problem.evidence(estimate, held_out=False)
    worst = rows.value[rows.state == evidence.states[-1]]
    fitted = norm(evidence.predicted[-1], estimate.parameters["sd:residual"])
    expected = fitted.expect(lambda u: u, lb=0) + np.minimum(worst, 0).mean()
    assert evidence.expected[-1] == pytest.approx(expected)
    assert abs((evidence.expected - evidence.observed).mean()) < 0.005
    assert (evidence.predicted - evidence.observed).mean() < -0.03
