"""Models that give only their log likelihood, against those with derivatives worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import log_expit, log_ndtr

from scoring.estimators import MODELS, FitOptions, NotIdentified
from scoring.estimators.regression import differences
from scoring.estimators.regression.base import regression_model
from scoring.estimators.regression.numerical import Likelihood
from tests.scoring.estimators.linear_study import (
    ABC,
    LOSSES,
    NAMES,
    column,
    estimated,
    notices,
    run,
    study,
)

CENSORED_LOSS = 1.2


def normal(error, sd):
    return -((error / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))


class Hybrid(Likelihood):
    def starting_values(self):
        kinds = [sample.are_choices for sample in self.samples]
        return {"sd:residual": 0.5} | ({"theta": 1.0} if True in kinds else {})

    def log_likelihood(self, sample, steps, others):
        m, sd = sample.x @ steps, others["sd:residual"]
        if sample.are_choices:
            return sample.by_respondent(log_expit((2 * sample.y - 1) * others["theta"] * m))
        beyond = log_ndtr((m - CENSORED_LOSS) / sd)
        censored = sample.y >= CENSORED_LOSS
        return sample.by_respondent(np.where(censored, beyond, normal(sample.y - m, sd)))


class Logit(Likelihood):
    def starting_values(self):
        return {}

    def log_likelihood(self, sample, steps, others):
        return sample.by_respondent(log_expit((2 * sample.y - 1) * (sample.x @ steps)))


class RandomEffects(Likelihood):
    def starting_values(self):
        return {"sd:respondent": 0.1, "sd:residual": 0.5}

    def log_likelihood(self, sample, steps, others):
        b, v = others["sd:respondent"] ** 2, others["sd:residual"] ** 2
        r = sample.y - sample.x @ steps
        n, total, squares = (sample.by_respondent(r**power) for power in range(3))
        logs = n * np.log(2 * np.pi) + (n - 1) * np.log(v) + np.log(v + n * b)
        return -(logs + (squares - b * total**2 / (v + n * b)) / v) / 2


class Normal(Likelihood):
    def starting_values(self):
        return {"sd:residual": 0.5}

    def log_likelihood(self, sample, steps, others):
        return sample.by_respondent(normal(sample.y - sample.x @ steps, others["sd:residual"]))


class NormalWithGradient(Normal):
    def gradient(self, sample, steps, others):
        sd = others["sd:residual"]
        z = (sample.y - sample.x @ steps) / sd
        return sample.by_respondent(np.column_stack([sample.x * z[:, None], z**2 - 1]) / sd)


@pytest.fixture
def register(monkeypatch):
    def register(likelihood, like="ols"):
        words = {"label": "New", "summary": "New.", "sentence": "New."}
        model = regression_model(likelihood, name="new", methods=MODELS[like].methods, **words)
        monkeypatch.setitem(MODELS, "new", model)

    return register


@pytest.fixture(scope="module")
def rows():
    unordered = LOSSES | {"B": (0, 0.2, 0.1, 0.6)}
    shape = {"values": (1, 5, 9), "choices": 10, "losses": unordered}
    return study(50, between=0.2, floor=-0.2, weighted=True, **shape)


@pytest.mark.parametrize("terms", [{}, {"consistent": True, "most": "333"}], ids=["plain", "more"])
@pytest.mark.parametrize(
    ("likelihood", "name"),
    [(Hybrid, "tobit"), (Hybrid, "hybrid"), (Logit, "logit"), (RandomEffects, "random-effects")],
)
def test_a_log_likelihood_alone_gives_the_whole_fit(register, rows, likelihood, name, terms):
    register(likelihood, name)
    censor = {"censor": -0.2} if likelihood is Hybrid else {}
    ours, theirs = run(rows, "new", **terms), run(rows, name, **terms, **censor)
    assert ours.estimates == pytest.approx(theirs.estimates, abs=1e-6)
    for field in ("se", "lower", "upper"):
        found, expected = ([getattr(w, field) for w in fit.weights] for fit in (ours, theirs))
        close = pytest.approx(np.array(expected, float), rel=1e-4, abs=1e-6, nan_ok=True)
        assert np.array(found, float) == close
    assert ours.diagnostics.leave_one_out_error == pytest.approx(
        theirs.diagnostics.leave_one_out_error, abs=1e-6
    )
    assert ours.value_set.scale == theirs.value_set.scale


@pytest.mark.parametrize("likelihood", [Normal, NormalWithGradient])
def test_the_bootstrap_equals_that_of_least_squares(register, rows, likelihood):
    register(likelihood)
    ours, theirs = (run(rows, name, bootstrap=20, seed=1) for name in ("new", "ols"))
    assert column(ours, "se") == pytest.approx(column(theirs, "se"), rel=1e-5)


def test_a_given_gradient_changes_nothing(register, rows):
    found = []
    for likelihood in (Normal, NormalWithGradient):
        register(likelihood)
        estimate = estimated(rows, "new")
        found.append([*estimate.parameters.values(), *estimate.standard_errors.values()])
    assert found[0] == pytest.approx(found[1], rel=1e-5)


def test_a_resample_that_lacks_a_level_has_no_solution(rows):
    values = rows.select(rows.method == "tto")
    problem = Normal(ABC, values, FitOptions(model="new"))
    with_level = set(values.respondent[[state[0] == "3" for state in values.state]])
    counts = np.array([[name not in with_level for name in problem.respondents]], dtype=float)
    assert counts.any()
    assert np.isnan(problem.replicate(counts, NAMES)).all()


def test_parameters_that_the_likelihood_cannot_tell_apart_are_named(register, rows):
    class Redundant(Normal):
        def starting_values(self):
            return {"sd:residual": 0.5, "sd:other": 0.5}

        def log_likelihood(self, sample, steps, others):
            sd = np.hypot(*others.values())
            return super().log_likelihood(sample, steps, {"sd:residual": sd})

    register(Redundant)
    with pytest.raises(NotIdentified, match=r"determine sd:residual, sd:other\."):
        run(rows, "new")


def test_losses_that_grow_without_limit_are_named(register):
    rows = study(60, values=0, choices=8)
    first, second = (np.array([state[2] == "3" for state in s]) for s in (rows.state, rows.other))
    register(Logit, "logit")
    with pytest.raises(NotIdentified, match=r"determine level:C:3\."):
        run(replace(rows, value=np.where(first != second, second, rows.value)), "new")


def test_weights_that_differ_within_a_respondent_are_warned_of(register):
    rows = study(25, between=0.2)
    uneven = replace(rows, weight=1.0 + np.arange(len(rows)) % 2)
    register(Normal)
    for model in ("new", "random-effects"):
        assert "weights-averaged" in notices(estimated(uneven, model))
        assert estimated(rows, model).notices == ()


def test_differences_match_known_derivatives():
    def function(point):
        return np.exp(point[0]) * np.sin(point[1])

    e, sin, cos = np.exp(0.3), np.sin(2.0), np.cos(2.0)
    point = np.array([0.3, 2.0])
    assert differences.jacobian(function, point)[0] == pytest.approx([e * sin, e * cos], rel=1e-9)
    expected = e * np.array([[sin, cos], [cos, -sin]])
    assert differences.hessian(function, point) == pytest.approx(expected, rel=1e-6)
