import numpy as np
import pytest
import statsmodels.api as sm

from scoring.estimators import MODELS, FitOptions
from tests.scoring.estimators.linear_study import ABC, NAMES, dummies, estimated, study


def test_any_clusters_agree_with_statsmodels():
    rows = study(60, between=0.2, weighted=True)
    problem = MODELS["ols"].prepare(ABC, rows, FitOptions(model="ols"))
    estimate = problem.estimate()
    covariance = estimate.covariance.clustered(np.array(problem.respondents, int) % 7)
    clusters = {"groups": rows.respondent.astype(int) % 7}
    peer = sm.WLS(1 - rows.value, dummies(rows.state), rows.weight)
    peer = peer.fit("pinv", "cluster", clusters, use_t=True)
    assert list(covariance.names) == NAMES
    assert covariance.matrix == pytest.approx(peer.cov_params(), rel=1e-8)
    intervals = estimate.with_covariance(covariance).intervals
    assert np.array(list(intervals.values())) == pytest.approx(peer.conf_int(), rel=1e-8)


@pytest.mark.parametrize("model", ["means", "mean-ols", "random-effects", "tobit", "hybrid"])
def test_a_cluster_for_each_respondent_gives_the_fits_own_errors(model):
    estimate = estimated(study(40, choices=6 * (model == "hybrid"), between=0.2), model)
    errors = estimate.covariance.clustered(np.arange(40)).standard_errors()
    assert errors == pytest.approx(estimate.standard_errors)
