from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize

from benchmarks.choosers import NAMES, RANDOM, SDS, THREE, dummies, experiment
from elicitation.notices import InputError
from scoring.estimators import MODELS, FitOptions, NotIdentified
from scoring.fitting import fit
from scoring.results import estimation

SAME = experiment(np.random.default_rng(1), 80, sds=SDS, valuers=range(20, 90), weighted=True)
OTHER = experiment(np.random.default_rng(2), 80, valuers=range(80, 140))


def run(rows=OTHER, model="logit", anchor="mapping", **options):
    return fit(THREE, rows, FitOptions(model=model, anchor=anchor, **options))


@pytest.mark.parametrize("anchor", ["mapping", "worst"])
def test_it_is_the_two_steps_taken_with_statsmodels(anchor):
    choices, values = (OTHER.select(OTHER.method == method) for method in ("choice", "tto"))
    gaps = dummies(THREE, choices.other) - dummies(THREE, choices.state)
    latent = sm.Logit(choices.value, gaps).fit(disp=0).params
    means = 1 - pd.Series(values.value).groupby(values.state).mean()
    means = means[["333"]] if anchor == "worst" else means
    (factor,) = sm.OLS(means.to_numpy(), dummies(THREE, means.index) @ latent).fit().params
    result = run(anchor=anchor)
    assert [result.estimates[n] for n in (*NAMES, "anchor")] == pytest.approx(
        [*factor * latent, factor]
    )
    assert result.value_set.scale == "life-death"
    assert result.value_set.utilities(["333"]) == pytest.approx(1 - factor * latent[1::2].sum())
    assert not any(notice.code == "latent-scale" for notice in result.notices)
    assert "scale of QALYs" in estimation.estimator(result)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "logit", "anchor": "mapping", "consistent": True},
        {"model": "logit", "anchor": "mapping", "shared_levels": True},
        {"model": "mixed-logit", "anchor": "worst", "random": RANDOM, "halton": 20},
    ],
)
def test_each_respondents_influence_is_the_slope_of_the_fit_in_their_weight(options):
    three = np.resize(np.array(["333", "213", "131"], object), len(SAME))
    rows = replace(SAME, state=np.where(SAME.method == "tto", three, SAME.state))
    problem = MODELS[options["model"]].prepare(THREE, rows, FitOptions(**options))
    covariance = problem.estimate().covariance
    # These three made only choices, did both tasks, and gave only values.
    for person in (0, 30, 85):
        nudge = 1e-3 * (np.arange(90) == person)
        up, down = (problem.solve(1 + sign * nudge).parameters for sign in (1, -1))
        slopes = [(up[name] - down[name]) / 2e-3 for name in covariance.names]
        # The influence of a value is enlarged a little, for its part in its own state's mean.
        assert covariance.influence[person] == pytest.approx(slopes, rel=0.01, abs=2e-5)


def test_shared_levels_match_a_plain_search_and_their_shares_are_not_rescaled():
    choices = OTHER.select(OTHER.method == "choice")
    gaps = dummies(THREE, choices.other) - dummies(THREE, choices.state)
    loglik = sm.Logit(choices.value, gaps).loglike
    peer = minimize(lambda p: -loglik(np.outer(p[:3], [p[3], 1]).ravel()), [1, 1, 1, 0.5]).x
    found = run(shared_levels=True).estimates
    latent = [found[f"level:{item}:3"] / found["anchor"] for item in "abc"]
    assert [*latent, found["shared-level:2"]] == pytest.approx(peer, abs=1e-4)


def test_the_bootstrap_agrees_and_subgroups_have_their_own_anchors():
    analytic, result = run(), run(bootstrap=300, seed=1, by="half")
    for one, other in zip(analytic.weights, result.weights, strict=True):
        assert not one.se or other.se == pytest.approx(one.se, rel=0.15)
    (table,) = (table for table in result.tables if table.title == "Weights by half")
    (anchors,) = (row[1::2] for row in table.rows if row[0] == "anchor")
    assert min(anchors) < result.estimates["anchor"] < max(anchors)


def test_leaving_a_state_out_refits_the_anchor():
    problem = MODELS["logit"].prepare(THREE, OTHER, FitOptions(model="logit", anchor="mapping"))
    evidence = problem.evidence(problem.estimate())
    without = run(OTHER.select((OTHER.state != "333") | (OTHER.method == "choice")))
    assert evidence.held_out[-1:] == pytest.approx(without.value_set.utilities(["333"]))


def test_an_anchor_from_a_file_of_means_claims_no_errors():
    result = run(
        replace(OTHER, respondent=np.where(OTHER.method == "tto", "all", OTHER.respondent))
    )
    assert not any(row.se for row in result.weights)
    assert "no-standard-errors" in [notice.code for notice in result.notices]


def test_what_the_anchor_lacks_is_named():
    choice = OTHER.method == "choice"
    for rows, anchor, code in (
        (OTHER.select(choice), "mapping", "no-anchor-values"),
        (OTHER.select(~choice), "mapping", "no-choices"),
        (OTHER.select(choice | (OTHER.state != "333")), "worst", "worst-not-valued"),
        (
            replace(OTHER, value=np.where(choice, 1 - OTHER.value, OTHER.value)),
            "worst",
            "anchor-not-positive",
        ),
    ):
        with pytest.raises(NotIdentified) as raised:
            run(rows, anchor=anchor)
        assert raised.value.needs[0].code == code


def test_options_for_values_need_the_anchor():
    assert run(bound="minus-one", method="tto").estimates["anchor"] < run().estimates["anchor"]
    with pytest.raises(InputError, match="does not use this option"):
        run(anchor=None, bound="minus-one")
