"""Clusters, the model's own error, and where a state's uncertainty comes from."""

import math
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from elicitation.instruments.files import load_instrument
from elicitation.notices import InputError
from elicitation.valuations.files import open_valuations, read_valuations
from scoring.fitting import FitResult, parallel, state_utilities
from scoring.fitting.clusters import Clusters
from scoring.results.sources import sources_caveats, sources_charts, sources_table
from scoring.valuesets.draws import state_draws
from tests.reference import reference_folder
from tests.scoring.estimators.linear_study import ABC, NAMES, column, dummies, run, study
from tests.scoring.fitting.studies import MILD, codes, interviewed, notice

PLAIN = study(200, sd=0.1, losses=MILD)
SWAYED = interviewed(PLAIN, 20, sd=0.15)


def worst(result):
    return state_utilities(result, [ABC.worst])[0]


def test_clustered_errors_agree_with_statsmodels():
    groups = np.unique(SWAYED.extras["interviewer"], return_inverse=True)[1]
    peer = sm.OLS(1 - SWAYED.value, dummies(SWAYED.state)).fit(
        cov_type="cluster", cov_kwds={"groups": groups}
    )
    result = run(SWAYED, "ols", cluster="interviewer")
    errors = peer.bse
    assert column(result, "se") == pytest.approx(errors)
    assert column(result, "upper") == pytest.approx(peer.params + stats.t.ppf(0.975, 19) * errors)
    at_worst = [name in ("level:A:3", "level:B:4", "level:C:3") for name in NAMES]
    assert worst(result).se == pytest.approx(peer.t_test(at_worst).sd.item())


def test_unequal_clusters_have_satterthwaites_degrees_of_freedom():
    shares = np.arange(1, 11) ** 2 / 385
    clusters = Clusters("site", np.arange(10), shares, 10, ())
    for ratio in (1, 2):
        centre = np.eye(10) - shares[:, None]
        variances = shares + (ratio**2 - 1) * shares**2 / (shares @ shares)
        roots = np.linalg.eigvalsh(centre @ np.diag(variances) @ centre.T)
        assert clusters.degrees_of_freedom(ratio) == pytest.approx(
            roots.sum() ** 2 / (roots @ roots)
        )
    assert clusters.degrees_of_freedom(2) < clusters.degrees_of_freedom(1) < 9


@pytest.mark.parametrize("model", ["ols", "multiplicative-joint"])
def test_interviewers_who_matter_are_a_warning_with_or_without_clustering(model):
    ignored = run(SWAYED, model)
    (cure,) = notice(ignored, "clusters-ignored").cures
    clustered = run(SWAYED, model, **{cure.option: cure.value})
    assert "clusters-differ" in codes(clustered)
    assert clustered.estimates == ignored.estimates
    (before,), (after,) = (state_utilities(one, ["222"]) for one in (ignored, clustered))
    assert after.se > 1.5 * before.se


def test_interviewers_who_do_not_matter_are_no_warning_unless_they_are_few():
    assert codes(run(interviewed(PLAIN, 20), "ols", cluster="interviewer")) == []
    assert codes(run(interviewed(PLAIN, 14), "ols")) == []
    assert codes(run(interviewed(PLAIN, 14), "ols", cluster="Interviewer")) == ["few-clusters"]


def test_the_bootstrap_resamples_whole_clusters():
    analytic = worst(run(SWAYED, "ols", cluster="interviewer"))
    resampled = worst(run(SWAYED, "ols", cluster="interviewer", bootstrap=1000, seed=1))
    assert resampled.se == pytest.approx(analytic.se, rel=0.1)
    width = resampled.upper - resampled.lower
    assert width == pytest.approx(analytic.upper - analytic.lower, rel=0.1)


def test_a_bootstrap_gives_the_same_refits_on_several_cores(monkeypatch):
    alone = run(SWAYED, "tobit", bootstrap=6, seed=1).bootstrap
    monkeypatch.setattr(parallel, "MIN_SECONDS_TO_SHARE", -1)
    assert run(SWAYED, "tobit", bootstrap=6, seed=1).bootstrap == alone


def test_odd_clusters_are_explained():
    def with_column(labels):
        return replace(PLAIN, extras={"site": np.array(labels, dtype=object)})

    count = len(PLAIN)
    for labels, code in (
        (["a"] * count, "one-cluster"),
        ([*"ab"] * (count // 2), "cluster-varies"),
    ):
        with pytest.raises(InputError) as refused:
            run(with_column(labels), "ols", cluster="site")
        assert refused.value.notices[0].code == code
    with pytest.raises(InputError, match="lack the column 'site'"):
        run(PLAIN, "ols", cluster="site")
    # The first ten respondents have no site, and the last has one row at another.
    labels = ["" if int(who) < 10 else str(int(who) % 20) for who in PLAIN.respondent]
    result = run(with_column([*labels[:-1], "0"]), "ols", cluster="site")
    assert {"cluster-blank", "cluster-divided"} < set(codes(result, "remark"))
    assert "in 30 clusters" in notice(result, "clustered").text
    assert run(PLAIN, "ols", cluster="respondent").weights == run(PLAIN, "ols").weights


def test_the_misfit_of_the_uk_study():
    folder = reference_folder("mvh-1993")
    instrument = load_instrument(folder / "instrument.csv")
    columns = {"respondent": "ID", "state": "healthstate", "value": "tto"}
    table = open_valuations(folder / "mvh_trimmed.csv", instrument, columns=columns)
    rows = read_valuations(table, instrument).valuations
    result = run(rows, "ols", instrument, intercept=True, most="33333", misfit=True)
    misfit = result.sources.misfit
    assert round(result.estimates["sd:misfit"], 3) == 0.068
    assert (round(misfit.covered, 2), round(misfit.covered_without, 2)) == (0.90, 0.43)


def test_the_misfit_is_the_spread_of_the_states_own_errors_and_widens_each_state():
    rows = study(600, sd=0.1, losses=MILD)
    states, place = np.unique(rows.state, return_inverse=True)
    own = np.random.default_rng(0).normal(0, 0.05, len(states)) * (states != "111")
    value = rows.value + own[place]
    rough = replace(rows, value=value, raw=value)
    result, plain = run(rough, "ols", misfit=True), run(rough, "ols")
    sd = result.estimates["sd:misfit"]
    # With no sampling error, these would be the errors of the states that are left out.
    exact = sm.OLS(own[1:], dummies(states[1:])).fit()
    assert sd == pytest.approx(np.sqrt(np.mean(exact.get_influence().resid_press ** 2)), rel=0.1)
    assert worst(result).se == pytest.approx(math.hypot(worst(plain).se, sd))
    assert state_utilities(result, ["111"])[0].se == 0
    assert state_draws(result.value_set, ["343"], 4000).std() == pytest.approx(sd, rel=0.05)
    assert run(rows, "ols", misfit=True).estimates["sd:misfit"] < 0.01


def test_a_misfit_needs_states_to_leave_out():
    saturated = PLAIN.select(np.array([state.count("1") == 2 for state in PLAIN.state]))
    with pytest.raises(InputError, match="leaving out each valued state"):
        run(saturated, "ols", misfit=True)
    with pytest.raises(InputError, match="the model means does not use"):
        run(PLAIN, "means", misfit=True)


def test_the_sources_add_up_to_the_error_of_a_fit_that_allows_for_them_all():
    plain, honest = run(SWAYED, "ols"), run(SWAYED, "ols", cluster="interviewer", misfit=True)
    assert plain.sources == honest.sources
    state, _, respondents, _, _, total = sources_table(plain).rows[-1]
    assert (state, respondents) == (ABC.worst, worst(plain).se)
    assert total == pytest.approx(worst(honest).se)
    assert sources_charts(plain)[0].rows[-1][-1] == pytest.approx(total)
    assert "but not for interviewers or the model's own error" in sources_caveats(plain)[0]
    assert "but not" not in sources_caveats(honest)[0]


def test_a_fit_of_the_first_release_still_gives_intervals_from_its_refits():
    result = run(PLAIN, "ols", bootstrap=50, seed=1)
    stored = result.model_dump(mode="json", exclude={"sources", "groups"})
    del stored["value_set"]["uncertainty"]
    assert worst(FitResult.model_validate(stored)).se == pytest.approx(worst(result).se, rel=1e-5)


def test_each_group_has_the_value_set_that_its_own_rows_give():
    result = run(SWAYED, "ols", by="sex", cluster="interviewer")
    alone = run(SWAYED.select(SWAYED.extras["sex"] == "m"), "ols", cluster="interviewer")
    men = result.groups["m"]
    assert men.utilities(["232"]) == pytest.approx(alone.value_set.utilities(["232"]))
    assert men.uncertainty.matrix() == pytest.approx(alone.value_set.uncertainty.matrix())
    assert (men.source["group"], men.source["respondents"]) == ("sex m", 67)
    # One interviewer's own respondents make a single cluster.
    each = run(interviewed(PLAIN, 2), "ols", by="interviewer", cluster="interviewer")
    assert {one.uncertainty.cluster for one in each.groups.values()} == {"respondent"}
    assert "group-plain-errors" in codes(each)


def test_first_answers_take_the_place_of_those_that_were_changed():
    first = np.where(np.arange(len(PLAIN)) < 40, "0.25", "").astype(object)
    result = run(replace(PLAIN, extras={"first_value": first}), "ols", first_answers=True)
    value = np.where(first == "", PLAIN.value, 0.25)
    assert column(result) == pytest.approx(
        column(run(replace(PLAIN, value=value, raw=value), "ols"))
    )
    assert "40 of the 1,600 differ" in notice(result, "first-answers").text
    assert codes(run(PLAIN, "ols", first_answers=True)) == ["no-first-answers"]
