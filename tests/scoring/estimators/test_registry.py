"""What every model must have, and what it takes to add one."""

import pkgutil
import re
from importlib import import_module

import numpy as np
import pytest
from scipy import optimize, stats

import scoring.estimators
from elicitation.instruments import Instrument
from elicitation.notices import CommandLine
from elicitation.valuations import Valuations
from scoring.estimators import MODELS, FitOptions, NotIdentified, options_of
from scoring.estimators.problem import Estimate, Model
from scoring.estimators.regression.base import regression_model
from scoring.estimators.regression.numerical import Likelihood
from scoring.fitting import state_utilities, supported_models
from scoring.results import estimation, words
from scoring.valuesets.formulas import StateMeans
from tests.scoring.estimators.linear_study import (
    ABC,
    NAMES,
    column,
    dummies,
    estimated,
    row,
    run,
    study,
)
from tests.scoring.estimators.lives import suited
from tests.scoring.estimators.test_additive import answers

EVERY_MODEL = pytest.mark.parametrize("model", MODELS.values(), ids=list(MODELS))


@pytest.fixture(scope="module")
def rows():
    """Enough for every model: trade-offs, choices, ratings of levels, and importances."""
    levels = [[0.9, 0.55], [0.85, 0.75, 0.4], [0.8, 0.3]]
    rated = [one for who in "ab" for one in answers(ABC, who, [1, 1, 1], levels, [0.5, 0.4, 0.3])]
    return Valuations.from_rows([*study(60, choices=6, between=0.1, floor=-1).rows(), *rated])


def test_every_model_in_the_package_is_registered_once():
    package = scoring.estimators
    modules = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    things = [one for module in modules for one in vars(import_module(module.name)).values()]
    defined = {one for one in things if isinstance(one, Model)}
    assert defined == set(MODELS.values())
    assert len({model.label for model in defined}) == len(defined)


@EVERY_MODEL
def test_every_model_has_its_words_and_real_options(model):
    assert re.fullmatch(r"[a-z]+(-[a-z]+)*", model.name)
    assert re.fullmatch(r"[A-Z].*[^.]", model.label)
    for sentence in (model.summary, model.sentence, model.response):
        assert re.fullmatch(r"[A-Z].+\.", sentence)
    assert model.methods
    assert model.options <= FitOptions.model_fields.keys()
    assert ("method" in model.options) == ({"tto", "sg"} <= model.methods)


@EVERY_MODEL
def test_every_model_fits_resamples_and_is_reported(model, rows):
    result = run(suited(model.name, ABC, rows), model.name, bootstrap=3, seed=1)
    assert result.converged
    assert result.bootstrap.failed < 3
    assert (result.value_set.scale == "latent") == model.latent
    kinds = {"regression": "linear", "means": "state-means"}
    assert result.value_set.formula.kind == kinds.get(model.family, model.family)
    assert words.model_label(model.name) == model.label
    assert model.sentence in estimation.estimator(result)
    for name in result.estimates:
        assert words.parameter_label(ABC, name) != name


@EVERY_MODEL
def test_no_notice_names_a_flag_and_every_cure_is_an_option(model, rows):
    rows = suited(model.name, ABC, rows)
    own = rows.select(np.isin(rows.method, list(model.methods)))
    said = [*estimated(own, model.name).notices]
    try:
        said += estimated(own.select(np.arange(2)), model.name).notices
    except NotIdentified as error:
        said += error.notices
    assert said
    for notice in said:
        assert "--" not in notice.text
        for cure in notice.cures:
            assert cure.option in {"model", *options_of(model)}
            assert cure.option != "model" or cure.value in MODELS


def test_an_estimate_that_did_not_converge_says_so_once():
    estimate = Estimate({}, StateMeans(states={}), converged=False).adding()
    assert [notice.code for notice in estimate.notices] == ["not-converged"]


def test_what_is_missing_comes_with_its_cure():
    with pytest.raises(NotIdentified) as raised:
        run([row(1, "a", 0.5, upper="full")], "ols", Instrument(vignettes={"a": ""}))
    assert "--model means" in CommandLine().word_all(raised.value.notices)


# All that follows the imports in the module of a new model.
class LogisticErrors(Likelihood):
    """y = m(s) + e, where e is logistic with standard deviation sd:residual."""

    def starting_values(self):
        return {"sd:residual": 0.3}

    def log_likelihood(self, sample, steps, others):
        scale = others["sd:residual"] * np.sqrt(3) / np.pi
        z = (sample.y - sample.x @ steps) / scale
        return sample.by_respondent(-z - 2 * np.logaddexp(0, -z) - np.log(scale))


LOGISTIC_ERRORS = regression_model(
    LogisticErrors,
    name="logistic-errors",
    label="Logistic errors",
    summary="One loss an item, added up, with less weight on outlying values.",
    sentence="Maximum likelihood, with logistic errors.",
)


def test_a_new_model_takes_its_log_likelihood_and_one_line(monkeypatch):
    monkeypatch.setitem(MODELS, LOGISTIC_ERRORS.name, LOGISTIC_ERRORS)

    rows = study(40)
    result = run(rows, "logistic-errors", bootstrap=20, seed=1)
    x, loss = dummies(rows.state), 1 - rows.value
    peer = optimize.minimize(
        lambda point: -stats.logistic.logpdf(loss, x @ point[:-1], np.exp(point[-1])).sum(),
        np.zeros(len(NAMES) + 1),
    )
    assert column(result) == pytest.approx(peer.x[:-1], abs=1e-5)
    assert result.estimates["loglik"] == pytest.approx(-peer.fun)
    assert result.diagnostics.leave_one_out_error > result.diagnostics.mean_absolute_error
    (worst,) = state_utilities(result, [ABC.worst])
    assert worst.lower < worst.estimate < worst.upper
    assert supported_models(ABC, rows)["logistic-errors"] == []
    assert words.model_label("logistic-errors") == "Logistic errors"
    assert estimation.estimator(result) == "Maximum likelihood, with logistic errors."
