import json
import random
from dataclasses import replace

import numpy as np
import pytest

from elicitation.notices import InputError
from elicitation.quality import Limits
from elicitation.valuations import Valuation, Valuations
from scoring.estimators import MODELS, FitOptions, check_options
from scoring.fitting import FitResult, Weight, bootstrap, fit, state_utilities, supported_models
from scoring.fitting.k_sentence import describe_k
from scoring.fitting.selection import in_order
from tests.scoring.estimators.multiplicative.truth import (
    MIXED,
    PAIR,
    TEST_STATES,
    Person,
    panel,
    run,
    warned,
)

ONE = Person()
ROWS = panel([*ONE.interview("dead"), *map(ONE.values, TEST_STATES)], 25, noise=0.02)


@pytest.mark.parametrize("model", ["multiplicative", "multiplicative-joint"])
def test_row_order_changes_nothing(model):
    shuffled = random.Random(1).sample(ROWS, len(ROWS))
    assert run(shuffled, model, bootstrap=20, seed=7) == run(ROWS, model, bootstrap=20, seed=7)


def test_a_result_survives_json_and_its_seed_repeats_it():
    result = run(ROWS, bootstrap=50)
    stored = FitResult.model_validate(json.loads(json.dumps(result.model_dump(mode="json"))))
    assert stored == result == run(ROWS, bootstrap=50, seed=result.options.seed)
    assert run(ROWS[1:]).fingerprint != result.fingerprint


def test_the_bootstrap_resamples_respondents_and_not_rows():
    worst = [row.value for row in ROWS if row.state == "43324"]
    result = run(ROWS * 4, bootstrap=2000, seed=1)
    assert result.weights[-1].se == pytest.approx(np.std(worst) / 5, rel=0.05)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("multiplicative", {}),
        ("multiplicative", {"second_stage": ("mind",)}),
        ("multiplicative-joint", {}),
        ("ols", {"intercept": True, "most": "43324"}),
        ("means", {}),
    ],
)
def test_a_states_interval_is_that_of_fitting_each_resample_afresh(model, options):
    names = sorted({row.respondent for row in ROWS})
    afresh = []
    for counts in np.concatenate(list(bootstrap.resamples(len(names), 4, seed=2))):
        rows = [replace(row, weight=counts[names.index(row.respondent)]) for row in ROWS]
        afresh.append(run(rows, model, **options).value_set.utilities(["42323"])[0])
    (row,) = state_utilities(run(ROWS, model, bootstrap=4, seed=2, **options), ["42323"])
    assert [row.lower, row.upper] == pytest.approx(np.quantile(afresh, [0.025, 0.975]), abs=1e-6)


def test_an_additive_fit_gives_a_state_an_interval():
    values = {"21": 0.8, "31": 0.4, "12": 0.7, "13": 0.3}
    rows = [Valuation("1", "rating", state, v, "11", "dead") for state, v in values.items()]
    rows += [Valuation("1", "importance", name, 0.8, "11", "dead") for name in "ab"]
    result = run(panel(rows, 20), "additive", on=PAIR, bootstrap=50, seed=1)
    (state,), worst = state_utilities(result, ["33"]), result.weights[-1]
    assert (state.lower, state.upper) == pytest.approx((worst.lower, worst.upper), abs=1e-6)


def test_states_have_an_error_without_a_bootstrap_and_no_utility_outside_the_model():
    result = run(ROWS)
    resampled = state_utilities(run(ROWS, bootstrap=500, seed=1), ["22112"])[0]
    assert state_utilities(result, ["22112"])[0].se == pytest.approx(resampled.se, rel=0.15)
    with pytest.raises(InputError, match="no utility for 'unconscious'"):
        state_utilities(result, ["unconscious"])


def test_resamples_that_lack_a_state_are_counted():
    rows = [row for row in ROWS if row.state != "21111" or row.respondent == "r0"]
    result = run(rows, bootstrap=200, seed=1)
    assert 50 < result.bootstrap.failed < 100
    assert warned(result, f"{result.bootstrap.failed} of 200 bootstrap refits had no solution")


def test_a_file_of_means_has_no_bootstrap():
    with pytest.raises(InputError, match="only one"):
        run(ONE.interview(), bootstrap=100)


def test_progress_is_reported_and_can_cancel():
    seen = []

    def progress(stage, done, total):
        seen.append((stage, done, total))
        if done >= 100:
            raise KeyboardInterrupt

    options = FitOptions(model="multiplicative", bootstrap=500)
    with pytest.raises(KeyboardInterrupt):
        fit(MIXED, Valuations.from_rows(ROWS), options, progress=progress)
    assert (seen[0], seen[-1]) == (("Fitting", 0, 1), ("Bootstrap", 100, 500))


def test_retests_practice_and_excluded_rows_are_counted_and_never_fitted():
    wild = replace(ROWS[0], value=-1.0)
    extra = [
        replace(wild, repeat=True),
        replace(wild, respondent="x", excluded=True),
        replace(wild, extras={"practice": "1"}),
    ]
    result = run([*ROWS, *extra])
    assert result.estimates == run(ROWS).estimates
    assert result.counts.rows_left_out == {"practice": 1, "marked as excluded": 1, "retest": 1}
    assert [one.respondent for one in result.exclusions] == ["x"]


def test_flags_remove_respondents_only_when_asked():
    rows = [*ROWS, *(replace(row, value=1.0) for row in ONE.interview("dead", name="never"))]
    assert run(rows).counts.respondents_fitted == 26
    result = run(rows, exclude=("non-trader", "too-fast"))
    assert result.estimates == run(ROWS).estimates
    assert [(e.respondent, e.reasons, e.rows) for e in result.exclusions] == [
        ("never", ("non-trader",), 14)
    ]


def test_a_flag_that_the_data_cannot_show_gets_a_warning():
    assert warned(run(ROWS, exclude=("too-fast",)), "Nobody could be left out as too-fast")
    timed = [replace(row, extras={"seconds": "40"}) for row in ROWS]
    assert not warned(run(timed, exclude=("too-fast", "non-trader")), "Nobody could")


def test_rows_alike_in_respondent_and_state_are_sorted_by_the_rest():
    rows = [*ROWS, *(replace(row, value=row.value / 2) for row in ROWS[::3])]
    rows += [replace(row, lower="43324") for row in ROWS[::5]]
    random.Random(1).shuffle(rows)
    ordered, _ = in_order(Valuations.from_rows(rows), FitOptions(model="ols"))
    keys = [(r.respondent, r.method, r.state, r.value, r.lower) for r in ordered.rows()]
    assert keys == sorted((r.respondent, r.method, r.state, r.value, r.lower) for r in rows)


def test_leaving_out_the_evidence_changes_nothing_else():
    given = (MIXED, Valuations.from_rows(ROWS), FitOptions(model="random-effects"))
    without = {"diagnostics": None, "sources": None}
    assert fit(*given, evidence=False) == fit(*given).model_copy(update=without)


def test_flags_follow_the_limits_given():
    rows = [replace(r, extras={"seconds": "20" if r.respondent == "r1" else "40"}) for r in ROWS]
    assert len(run(rows, exclude=("too-fast",)).exclusions) == 1
    assert not run(rows, exclude=("too-fast",), limits=Limits(task_seconds=10)).exclusions


@pytest.mark.parametrize(
    ("bound", "floor", "worst"),
    [
        (None, "", -0.1),
        ("none", "", -3),
        ("minus-one", "", -0.75),
        ("aqol", "", -0.25 + 1 / (28.57 * 3 + 4)),
        ("linear", "-12", -0.25),
        ("linear", "", -1),
    ],
)
def test_a_bound_applies_to_the_raw_value(bound, floor, worst):
    *rows, last = ONE.interview()
    result = run([*rows, replace(last, value=-0.1, raw=-3, extras={"floor": floor})], bound=bound)
    assert result.estimates["worst"] == pytest.approx(worst)
    assert warned(result, "lie below -1") == (bound == "none")
    assert warned(result, "No column 'floor'") == (bound == "linear" and not floor)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "multiplicativ"}, "no model called"),
        ({"intercept": True}, "--intercept: the model multiplicative does not use"),
        ({"model": "multiplicative-joint", "aggregate": "individual"}, "--aggregate: .* not use"),
        ({"seed": 1}, "only affects the bootstrap"),
        ({"bootstrap": 1}, "one refit"),
        ({"pseudo_states": True}, "Add --second-stage"),
        ({"second_stage": (), "aggregate": "individual"}, "Leave out --second-stage"),
        ({"exclude": ("slow",)}, "no flag called 'slow'"),
    ],
)
def test_an_option_with_no_effect_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        check_options(FitOptions(**{"model": "multiplicative"} | options))


def test_each_model_says_what_the_data_lack():
    lacking = supported_models(MIXED, Valuations.from_rows(r for r in ROWS if r.state != "21111"))
    assert "21111" in lacking["multiplicative"][0]
    assert lacking["multiplicative-joint"] == []
    nothing = supported_models(MIXED, Valuations.from_rows([]))
    assert [name for name in MODELS if nothing[name]] == list(MODELS)


@pytest.mark.parametrize(
    ("k", "limits", "words"),
    [
        (-0.999998, (None, None), "k is -0.999998: problems in several dimensions cost less"),
        (2, (1, 3), "(95% interval 1.000 to 3.000): problems in several dimensions cost more"),
        (0, (None, None), "simply add up"),
        (0.2, (-0.1, 0.5), "cannot tell"),
    ],
)
def test_the_sentence_on_k(k, limits, words):
    assert words in describe_k(
        [Weight(parameter="k", estimate=k, lower=limits[0], upper=limits[1])]
    )
