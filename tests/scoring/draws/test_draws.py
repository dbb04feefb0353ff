import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from django.core.management import call_command
from scipy import stats

import equipoise
from elicitation.notices import InputError
from scoring.estimators import MODELS
from scoring.valuesets import dump_value_set, load_value_set, parse_value_set
from scoring.valuesets.downloads import DOWNLOADS, downloads_for
from scoring.valuesets.draws import Sampler, state_draws, state_errors
from scoring.valuesets.reading import open_value_set
from tests.scoring.answers.conftest import codes, quietly
from tests.scoring.draws.conftest import fitted, with_misfit
from tests.scoring.estimators.multiplicative.truth import TEST_STATES, Person, panel, run
from tests.scoring.valuesets.test_weights_file import PAIR, STATES, valuations

KINDS = [
    *({"model": name} for name in MODELS),
    {"model": "multiplicative", "aggregate": "individual"},
    {"model": "multiplicative", "second_stage": (), "second_stage_form": "double-log"},
    {"model": "ols", "intercept": True, "most": "33", "consistent": True},
    {"model": "hybrid", "shared_levels": True, "variance": "linear"},
    {"model": "logit", "anchor": "worst"},
]


def download(value_set, name):
    return b"".join(DOWNLOADS[name].content(value_set))


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text if isinstance(text, str) else text.decode())))


@pytest.mark.parametrize("options", KINDS, ids=str)
def test_every_model_has_draws_that_agree_with_its_errors_and_survive_the_file(options):
    value_set = parse_value_set(dump_value_set(fitted(**options).value_set).encode(), "file")
    draws, (se, lower, upper) = state_draws(value_set, STATES), state_errors(value_set, STATES)
    utilities = value_set.utilities(STATES)
    assert draws.shape == (1000, 9)
    assert set(draws[:, 0]) == {1.0}
    assert draws.std(axis=0, ddof=1) == pytest.approx(se, rel=0.1)
    assert (np.abs(draws.mean(axis=0) - utilities) <= 0.3 * se).all()
    assert ((lower < utilities) & (utilities < upper))[1:].all()
    look_up = download(value_set, "look-up")
    listed = {row["state"]: float(row["se"]) for row in rows_of(look_up)}
    assert [listed[state] for state in STATES[1:]] == pytest.approx(se[1:], abs=1e-11)
    again = open_value_set(look_up, PAIR, file_name="look-up.csv").value_set
    assert again.utilities(STATES) == pytest.approx(utilities, abs=1e-11)


@pytest.mark.parametrize("model", ["ols", "additive-levels", "means", "multiplicative-joint"])
def test_errors_without_a_bootstrap_are_near_those_with_one(model):
    plain, resampled = fitted(model), fitted(model, bootstrap=250, seed=3)
    assert resampled.value_set.uncertainty.columns == 250
    ours, theirs = (state_errors(each.value_set, STATES)[0] for each in (plain, resampled))
    assert ours == pytest.approx(theirs, rel=0.2)


def test_one_step_refits_of_the_joint_model_follow_the_whole_refits():
    one = Person()
    rows = panel([*one.interview("dead"), *map(one.values, TEST_STATES)], 60)
    quick, whole = (
        run(rows, "multiplicative-joint", bootstrap=n, seed=1 if n else None) for n in (0, 100)
    )
    errors = [state_errors(each.value_set, TEST_STATES)[0] for each in (quick, whole)]
    assert errors[0] == pytest.approx(errors[1], rel=0.25)


def test_one_step_refits_keep_the_worst_state_in_place_when_k_is_uncertain():
    # Everyone values the all-worst state, so it is known far better than the losses or k are.
    rng = np.random.default_rng(1)
    states = rng.integers(1, 6, size=(60, 5))
    levels = np.array([[*states[rng.choice(60, 7, replace=False)], [5] * 5] for _ in range(80)])
    levels = levels.reshape(-1, 5)
    values = 1 - 0.065 * (levels - 1).sum(axis=1) + rng.normal(0, 0.4, len(levels))
    rows = pd.DataFrame(
        {
            "respondent": np.arange(80).repeat(8),
            "state": levels @ 10 ** np.arange(5),
            "value": values.clip(-1, 1),
        }
    )
    instrument = pd.DataFrame(
        {"dimension": np.repeat(list("abcde"), 5), "level": [*range(1, 6)] * 5}
    )
    value_set = quietly(equipoise.fit, rows, instrument, "multiplicative-joint").value_set
    draws = state_draws(value_set, ["55555"])
    se = rows.value[rows.state == 55555].sem()
    assert draws.std() == pytest.approx(se, rel=0.15)
    assert draws.mean() == pytest.approx(value_set.utilities(["55555"])[0], abs=0.15 * se)


def test_a_regressions_covariance_and_state_errors_match_statsmodels(ols):
    rows = valuations()
    rows = rows.select(rows.method == "tto")

    def dummies(states):
        return np.array(
            [[a == "2", a == "3", b == "2", b == "3", 1, "3" in a + b] for a, b in states], float
        )

    groups = {"groups": rows.respondent.astype(int)}
    peer = sm.OLS(1 - rows.value, dummies(rows.state)).fit(cov_type="cluster", cov_kwds=groups)
    found = rows_of(download(ols, "covariance"))
    names = [row["parameter"] for row in found]
    assert names == ["level:a:2", "level:a:3", "level:b:2", "level:b:3", "intercept", "most"]
    assert [float(row["estimate"]) for row in found] == pytest.approx(peer.params)
    matrix = np.array([[float(row[name]) for name in names] for row in found])
    # Programs differ in a small-sample factor, (N - 1) / (N - K), which is 1.056 here.
    factor = matrix[0, 0] / peer.cov_params()[0, 0]
    assert 0.94 < factor < 1.001
    assert matrix == pytest.approx(factor * peer.cov_params())
    x = dummies(STATES[1:])
    between = x @ matrix @ x.T
    assert Sampler(ols).state_covariance(STATES[1:]) == pytest.approx(between)
    se, _, upper = state_errors(ols, STATES[1:])
    assert se == pytest.approx(np.sqrt(between.diagonal()))
    assert upper - ols.utilities(STATES[1:]) == pytest.approx(stats.t.ppf(0.975, 11) * se)
    drawn = np.cov(state_draws(ols, STATES[1:], 20_000).T)
    assert drawn == pytest.approx(between, abs=0.04 * between.max())


def test_each_draw_of_k_belongs_to_that_draws_weights_and_utilities():
    value_set = fitted("multiplicative").value_set
    drawn = quietly(equipoise.draws, value_set, seed=5)
    k, a, b = drawn["k"], drawn["weight:a"], drawn["weight:b"]
    assert k.std() > 0.001
    assert 1 + k == pytest.approx((1 + k * a) * (1 + k * b), abs=1e-7)
    x, y = a * drawn["level:a:2"], b * drawn["level:b:2"]
    expected = 1 - (1 - drawn["worst"]) * (x + y + k * x * y)
    assert quietly(equipoise.draws, value_set, "22", seed=5)["22"] == pytest.approx(expected)


def test_a_state_has_one_misfit_wherever_it_occurs_and_full_health_and_dead_have_none(ols):
    rough, states = with_misfit(ols, 0.07), ["11", "22", "23", "22", "dead"]
    draws = state_draws(rough, states, 4000, seed=2)
    misfit = draws - state_draws(ols, states, 4000, seed=2)
    assert (draws[:, [0, 4]] == [1, 0]).all()
    assert (draws[:, 1] == draws[:, 3]).all()
    assert misfit[:, 1:3].std(axis=0) == pytest.approx([0.07, 0.07], rel=0.05)
    assert abs(np.corrcoef(misfit[:, 1:3].T)[0, 1]) < 0.05
    assert state_draws(rough, ["23"], 10, seed=2)[:, 0] == pytest.approx(draws[:10, 2], abs=1e-12)
    assert state_draws(rough, ["23"], 10, seed=3)[:, 0] != pytest.approx(draws[:10, 2])
    total = np.hypot(state_errors(ols, states)[0], [0, 0.07, 0.07, 0.07, 0])
    assert state_errors(rough, states)[0] == pytest.approx(total)
    assert Sampler(rough).state_covariance(states).diagonal() == pytest.approx(total**2)
    assert "misfit-left-out" in codes(quietly(equipoise.draws, rough), "warning")


def test_means_keep_the_intervals_of_their_weights_table():
    one = Person()
    rows = [*panel([one.values("22112")], 30), *panel([one.values("31213")], 4)]
    result = run([*rows, one.values("13324", name="r0")], "means")
    table = {row.parameter: [row.se, row.lower, row.upper] for row in result.weights}
    for state in ("22112", "31213"):
        found = state_errors(result.value_set, [state])[:, 0]
        assert found == pytest.approx(table[f"state:{state}"])
    for state, cause in (("13324", "only one respondent"), ("43221", "no utility")):
        with pytest.raises(InputError, match=cause):
            state_draws(result.value_set, [state])


def test_more_draws_than_refits_repeat_them_and_say_so():
    found = quietly(equipoise.draws, fitted("ols", bootstrap=250, seed=3).value_set, "all", n=600)
    assert list(found) == STATES
    assert len(set(found["33"][:250])) == len(set(found["33"])) == 250
    assert "refits-repeated" in codes(found)


def edited(value_set, change):
    data = json.loads(dump_value_set(value_set))
    change(data)
    return parse_value_set(json.dumps(data).encode(), "file")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.pop("uncertainty"), "saved before value sets carried"),
        (lambda data: data.update(uncertainty=None), "fit could give none"),
        (lambda data: data["formula"].update(intercept=0.3), "belongs to other weights"),
        (lambda data: data["uncertainty"].update(packed="eAEBAAD//w=="), "damaged"),
        (lambda data: data["uncertainty"].update(packed="é"), "damaged"),
        (lambda data: data["uncertainty"]["names"].reverse(), "belongs to other weights"),
    ],
)
def test_an_older_or_edited_file_scores_and_says_what_it_lacks(ols, change, cause):
    value_set = edited(ols, change)
    assert quietly(equipoise.score, ["11"], value_set)["utility"] == [1]
    assert "se" not in rows_of(download(value_set, "look-up"))[0]
    assert not {"draws", "covariance"} & {each.name for each in downloads_for(value_set)}
    for kept in (value_set, edited(value_set, len)):
        with pytest.raises(InputError, match=cause):
            equipoise.draws(kept, "22")


def test_sets_without_respondents_say_why_they_have_no_draws():
    with pytest.raises(InputError, match="weights alone"):
        equipoise.draws(load_value_set("aqol-4d"), "worst")
    with pytest.raises(InputError, match="fitted to means"):
        equipoise.draws(run(Person().interview()).value_set, "worst")
    with pytest.raises(InputError, match="a table has no covariance"):
        equipoise.covariance("weights.csv")


def test_the_command_prints_what_python_gives(ols, tmp_path):
    dump_value_set(ols, tmp_path / "set.json")

    def command(*options):
        out = io.StringIO()
        call_command("draws", tmp_path / "set.json", *options, stdout=out, stderr=io.StringIO())
        return rows_of(out.getvalue())

    rows = command("--states", "2_1,worst", "--n", "5", "--seed", "7")
    python = quietly(equipoise.draws, ols, [21, 33], n=5, seed=7)
    assert list(rows[0]) == list(python) == ["21", "33"]
    assert [float(row["33"]) for row in rows] == pytest.approx(python["33"], abs=1e-11)
    assert len(command()) == 1000
    matrix = quietly(equipoise.covariance, ols, "21,33")
    assert [float(r["33"]) for r in command("--covariance", "--states", "21,33")] == [*matrix["33"]]
    for options, cause in [
        (("--states", "41"), "--states.*level 4"),
        (("--states", ","), "at least one"),
        (("--n", "0"), "from 1 to"),
        (("--seed", "-1"), "not below 0"),
        (("--covariance", "--n", "5"), "needs no draws"),
    ]:
        with pytest.raises(InputError, match=cause):
            command(*options)
