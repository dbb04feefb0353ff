from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from elicitation.notices import InputError
from scoring.fitting.comparisons.statistics import range_tail, spearman
from tests.scoring.estimators.linear_study import NAMES, column, row, run, study, table, warned


def test_retests_are_compared_and_never_fitted():
    first, again = np.array([0.2, 0.5, 0.9, 0.4]), np.array([0.3, 0.5, 0.7, 0.5])
    rows = [row(i, "211", value) for i, value in enumerate(first)]
    rows += [row(i, "211", value, repeat=True) for i, value in enumerate(again)]
    rows += [row(1, "211", 1, "choice", other="121"), row(2, "311", 0.1, repeat=True)]
    rows += [row(1, "121", 0, "choice", other="211", repeat=True)]
    result = run(rows, "means")
    choice, tto = table(result, "Retest")
    assert tto["Pearson's r"] == pytest.approx(stats.pearsonr(first, again).statistic)
    assert tto["error of measurement"] == pytest.approx(np.sqrt(0.06 / 8))
    assert (tto["pairs"], choice["share unchanged"]) == (4, 1)
    assert result.estimates == pytest.approx({"state:211": 0.5})


@pytest.mark.parametrize(("groups", "freedom"), [(2, 9), (3, 2), (4, 30), (20, 5), (5, 20_000)])
def test_the_studentized_range_agrees_with_scipy(groups, freedom):
    q = np.array([0.3, 3.5, 9])
    expected = stats.studentized_range.sf(q, groups, freedom)
    assert range_tail(q, groups, freedom) == pytest.approx(expected, abs=1e-6)


def test_tukeys_test_agrees_with_scipy():
    rng = np.random.default_rng(0)
    samples = {"a": rng.normal(0.5, 0.2, 12), "b": rng.normal(0.6, 0.2, 20), "c": rng.random(9)}
    rows = [
        row(f"{name}{i}", "211", value, extras={"group": name})
        for name, values in samples.items()
        for i, value in enumerate(values)
    ]
    peer, found = stats.tukey_hsd(*samples.values()), table(run(rows, "means", by="group"), "Diff")
    assert len(found) == 3
    for test in found:
        pair = "abc".index(test["first"]), "abc".index(test["second"])
        assert test["p"] == pytest.approx(peer.pvalue[pair], abs=1e-6)
        assert test["difference"] == pytest.approx(peer.statistic[pair])


def test_each_group_is_fitted_and_their_weights_compared():
    rows = study(90)
    result = run(rows, "ols", by="Sex")
    women, men = (column(run(rows.select(rows.extras["sex"] == sex), "ols")) for sex in "fm")
    weights = table(result, "Weights by")
    assert [one["parameter"] for one in weights] == NAMES
    assert [one["m"] for one in weights] == pytest.approx(men)
    (agreement,), line = table(result, "Agreement"), stats.linregress(men, women)
    assert agreement["Pearson's r"] == pytest.approx(line.rvalue)
    assert (agreement["slope"], agreement["intercept"]) == pytest.approx(tuple(line)[:2])
    t = abs(line.slope - 1) / line.stderr, abs(line.intercept) / line.intercept_stderr
    p = agreement["p (slope 1)"], agreement["p (intercept 0)"]
    assert p == pytest.approx(tuple(2 * stats.t.sf(t, 5)))
    assert result.estimates == run(rows, "ols").estimates


def test_spearman_shares_tied_ranks():
    x, y = np.array([1, 2, 2, 5, 3.0]), np.array([2, 1, 4, 4, 9.0])
    assert spearman(x, y) == pytest.approx(stats.spearmanr(x, y).statistic)


def test_a_group_too_small_to_fit_is_a_warning():
    rows = [*study(30).rows()]
    rows[0] = replace(rows[0], extras={"sex": "x"})
    assert warned(run(rows, "ols", by="sex"), "The group 'x' could not be fitted")


@pytest.mark.parametrize(("by", "message"), [("town", "one of: method, sex"), ("age", "have 60")])
def test_a_column_that_makes_no_groups_is_refused(by, message):
    with pytest.raises(InputError, match=message):
        run(study(60), "ols", by=by)
