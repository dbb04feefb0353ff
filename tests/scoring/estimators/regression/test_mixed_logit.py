from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, qmc

from benchmarks.choosers import NAMES, RANDOM, SDS, THREE, experiment, xlogit_fit
from elicitation.notices import InputError
from scoring.estimators import MODELS, FitOptions, NotIdentified
from scoring.estimators.regression import simulated
from scoring.estimators.regression.halton import SKIPPED, normal_draws
from scoring.fitting import fit
from scoring.results import estimation

ROWS = experiment(np.random.default_rng(1), 120, sds=1.5 * SDS)


def run(rows=ROWS, **options):
    options = {"model": "mixed-logit", "random": RANDOM, "halton": 40} | options
    return fit(THREE, rows, FitOptions(**options))


def problem(rows=ROWS):
    options = FitOptions(model="mixed-logit", random=RANDOM, halton=40)
    return MODELS["mixed-logit"].prepare(THREE, rows, options)


def codes(result):
    return {notice.code: notice for notice in result.notices}


def test_the_draws_are_halton_sequences():
    points = qmc.Halton(20, scramble=False).fast_forward(SKIPPED + 4000).random(2000)
    assert pytest.approx(norm.ppf(points), abs=1e-6) == normal_draws(np.array([2]), 20, 2000)[0].T


def test_it_agrees_with_xlogit():
    estimates, errors, _ = xlogit_fit(THREE, ROWS, RANDOM, 40, num_hess=True)
    result = run()
    assert {name: result.estimates[name] for name in estimates} == pytest.approx(
        estimates, abs=1e-3
    )
    # The model is true here, so clustered errors are near those from the Hessian alone.
    ours = {row.parameter: row.se for row in result.weights if row.se}
    assert ours == pytest.approx(errors, rel=0.25)


def test_derivatives_match_finite_differences_with_weights_and_uneven_panels():
    rng = np.random.default_rng(2)
    fitted = problem(ROWS.select(np.flatnonzero(rng.random(300) < 0.7)))
    weights, point = rng.integers(3, size=len(fitted.respondents)) / 2, rng.normal(size=8)

    def at(point):
        value, scores, hessian = fitted.likelihood.by_respondent(point, weights)
        return np.append(value, scores.sum(axis=0)), hessian

    slopes = np.array([at(point + h)[0] - at(point - h)[0] for h in 1e-5 * np.eye(8)]) / 2e-5
    assert at(point)[0][1:] == pytest.approx(slopes[:, 0], abs=1e-6)
    assert at(point)[1] == pytest.approx(slopes[:, 1:], abs=1e-4)


def test_draws_that_are_not_kept_give_the_same_fit(monkeypatch):
    kept = run().estimates
    monkeypatch.setattr(simulated, "_MAX_DRAWS_KEPT", 0)
    assert run().estimates == kept


def test_a_sampling_weight_counts_as_a_resample_does():
    counts = np.tile([0.5, 1.5], 60)
    weighted = problem(replace(ROWS, weight=counts.repeat(12))).estimate().parameters
    assert weighted == pytest.approx(problem().solve(counts).parameters, abs=1e-5)
    assert weighted != pytest.approx(problem().estimate().parameters, abs=1e-2)


def test_sds_at_their_bound_are_named_and_the_cure_drops_them():
    result = run(random=("all",))
    held = [r.parameter for r in result.weights if r.parameter[:3] == "sd:" and r.se is None]
    notice = codes(result)["sd-at-bound"]
    assert held
    assert all(name in notice.text for name in held)
    assert set(RANDOM) <= set(notice.cures[0].value) == set(NAMES) - {name[3:] for name in held}


def test_consistency_merges_the_means():
    swapped = [
        np.array([s[:2] + "132"[int(s[2]) - 1] for s in c], object)
        for c in (ROWS.state, ROWS.other)
    ]
    estimates = run(replace(ROWS, state=swapped[0], other=swapped[1]), consistent=True).estimates
    assert estimates["level:c:2"] == estimates["level:c:3"] > 0


def test_subgroups_the_bootstrap_and_the_report():
    analytic, result = run(), run(by="half", bootstrap=40, seed=1)
    ratios = [b.se / a.se for a, b in zip(analytic.weights, result.weights, strict=True) if a.se]
    assert np.mean(ratios) == pytest.approx(1, abs=0.2)
    (table,) = (table for table in result.tables if table.title == "Weights by half")
    assert "sd:level:a:3" in [row[0] for row in table.rows]
    assert "level:a:3, level:b:3 were independent and normal" in estimation.estimator(result)
    assert result.value_set.scale == "latent"


def test_what_cannot_be_fitted_is_said():
    with pytest.raises(InputError, match="'level:a:1' is not a loss"):
        run(random=("level:a:1",))
    with pytest.raises(NotIdentified, match="several choices"):
        run(ROWS.select(np.arange(0, len(ROWS), 12)))
    # Everyone follows their own losses without error, and those are far apart.
    few = experiment(np.random.default_rng(0), 12, choices=4, sds=np.full(6, 9.0))
    result = run(few, random=())
    assert not result.converged
    assert "no upper limit on sd:level:" in codes(result)["not-converged"].text
