"""Every analytic derivative against central differences."""

from functools import partial

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from scoring.estimators import FitOptions
from scoring.estimators.regression.hybrid import Hybrid
from scoring.estimators.regression.likelihood import logistic
from scoring.estimators.regression.random_effects import RandomEffects, profile
from tests.scoring.estimators.linear_study import ABC, study


def differences(function, point, h=1e-6):
    steps = h * np.eye(len(point))
    return np.array([(function(point + s) - function(point - s)) / (2 * h) for s in steps])


def test_the_logistic_gradient_and_hessian():
    problem = Hybrid(ABC, study(30, choices=6, weighted=True), FitOptions(model="hybrid"))
    derivatives = partial(logistic, problem.gaps, problem.sums.chosen)
    point = np.random.default_rng(0).uniform(0.5, 2, 7)
    _, gradient, hessian = derivatives(point)
    assert gradient == pytest.approx(
        differences(lambda p: derivatives(p)[0], point), rel=1e-6, abs=1e-5
    )
    assert hessian == pytest.approx(
        differences(lambda p: derivatives(p)[1], point), rel=1e-6, abs=1e-5
    )


@pytest.fixture(scope="module")
def mixed():
    rows = study(30, values=(2, 7), between=0.2, weighted=True)
    return RandomEffects(ABC, rows, FitOptions(model="random-effects"))


@pytest.mark.parametrize("ratio", [0.01, 0.7, 20.0])
def test_the_profile_likelihoods_slope(mixed, ratio):
    def at(point):
        return profile(mixed.sums, point[0], mixed.design.bounded)

    assert at([ratio]).slope == pytest.approx(
        differences(lambda p: at(p).loglik, [ratio])[0], rel=1e-5
    )


def test_each_respondents_gradient_and_the_information(mixed):
    def logliks(point):
        error = mixed.loss - (mixed.x @ point[:-2])[mixed.values.state]
        own = [error[mixed.values.person == person] for person in range(30)]
        shapes = [point[-2] + point[-1] * np.eye(len(e)) for e in own]
        logs = [multivariate_normal.logpdf(e, cov=v) for e, v in zip(own, shapes, strict=True)]
        return mixed.weight * logs

    def derivatives(point):
        return mixed.derivatives(point[:-2], *point[-2:])

    point = np.append(mixed.best.steps + 0.02, [0.09, 0.04])
    scores, information = derivatives(point)
    assert scores == pytest.approx(differences(logliks, point, 1e-7).T, rel=1e-5, abs=1e-5)
    hessian = differences(lambda p: derivatives(p)[0].sum(axis=0), point)
    assert information == pytest.approx(-hessian, rel=1e-6)
