"""What the pipeline says about a fit, whatever its model."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from elicitation.instruments.files import load_instrument
from elicitation.notices import InputError, Place, load_notices, remark, warning
from elicitation.protocols import builtin_protocol
from elicitation.tables import read_table
from elicitation.valuations import Valuations
from elicitation.valuations.files import read_valuations
from scoring.estimators import FitOptions
from scoring.estimators.option_checks import parse_options
from scoring.estimators.options import Margin
from scoring.fitting import FitResult, fit
from scoring.simulation import Truth, simulate
from scoring.valuesets.provenance import value_set_notices
from tests.reference import reference_folder
from tests.scoring.estimators.linear_study import ABC, instrument_of, row, run, study
from tests.scoring.fitting.studies import MILD, codes, cured, notice, reweighted, with_constant

HUI = Path(__file__).parents[1] / "estimators" / "multiplicative" / "data" / "hui1-1982"
CLEAN = study(60, sd=0.1)


def test_a_clean_fit_says_nothing():
    result = run(study(60, sd=0.1, between=0.1, losses=MILD), "random-effects")
    assert (result.notices, result.warnings) == ((), ())
    assert "notices" not in result.value_set.source


def test_notices_from_reading_travel_into_the_result_and_the_value_set():
    read = (warning("copied-rows", "9 are copies", place=Place("a.csv")), remark("sheet", "Read"))
    result = fit(ABC, CLEAN, FitOptions(model="ols"), notices=[*read, read[0]])
    source = result.value_set.source
    assert result.notices == load_notices(source["notices"]) == read
    assert list(result.warnings) == source["warnings"] == ["a.csv: 9 are copies"]
    assert FitResult.model_validate_json(result.model_dump_json()) == result


def test_a_fit_stored_without_notices_shows_its_warnings_as_they_were():
    stored = run(CLEAN, "ols").model_dump(mode="json", exclude={"notices"})
    old = FitResult.model_validate_json(json.dumps(stored | {"warnings": ["Use --bound."]}))
    assert (old.warnings, codes(old), old.notices[0].text) == (
        ("Use --bound.",),
        ["stored"],
        "Use --bound.",
    )


@pytest.mark.parametrize("evidence", [True, False])
def test_a_biased_fit_names_the_constant_that_cures_it(evidence):
    rows, options = with_constant(), FitOptions(model="random-effects")
    biased = notice(fit(ABC, rows, options, evidence=evidence), "biased")
    assert [cure.option for cure in biased.cures] == ["intercept"]
    assert not fit(ABC, rows, FitOptions(**cured(options, biased))).warnings


def test_the_test_of_bias_agrees_with_scipy():
    found = run(with_constant(), "random-effects").diagnostics
    peer = stats.ttest_1samp([one.predicted - one.observed for one in found.states], 0)
    assert (found.bias_t, found.bias_p) == pytest.approx((peer.statistic, peer.pvalue))


def test_the_constant_is_not_named_where_it_leaves_the_bias():
    """Three states are valued by many, and too low, which drags least squares down."""
    low = {"211": 0.3, "222": -0.1, "343": -0.9}
    rows = [*CLEAN.rows(), *(row(f"x{n}", *pair) for n in range(300) for pair in low.items())]
    assert notice(run(rows, "ols"), "biased").cures == ()
    assert "biased" in codes(run(rows, "ols", intercept=True))


def test_a_small_bias_is_no_warning_however_significant():
    result = run(with_constant(400, constant=0.03, between=0.1), "random-effects")
    assert result.diagnostics.bias_p < 0.05
    assert result.diagnostics.bias < 0.03
    assert not result.warnings


def test_a_censored_model_is_judged_by_what_it_expects_to_observe():
    result = run(study(300, sd=0.4, floor=0), "tobit", censor=0)
    assert result.diagnostics.bias < -0.1
    assert abs(result.diagnostics.censored_bias) < 0.01
    assert (codes(result), codes(result, "remark")) == ([], ["censoring-shifts-means"])


def test_the_uk_survey_is_biased_without_a_constant_and_clean_as_published():
    folder = reference_folder("mvh-1993")
    instrument = load_instrument(folder / "instrument.csv")
    columns = {"respondent": "ID", "state": "healthstate", "value": "tto"}
    reading = read_valuations(read_table(folder / "mvh_trimmed.csv", columns=columns), instrument)

    def fitted(**more):
        options = FitOptions(model="random-effects", **more)
        return fit(instrument, reading.valuations, options, evidence=False, notices=reading.notices)

    biased = notice(fitted(), "biased")
    assert "0.100 too high" in biased.text
    assert [cure.option for cure in biased.cures] == ["intercept"]
    assert fitted(intercept=True, most="33333").warnings == ()


def test_a_weighted_fit_names_its_column_range_and_effective_sample_size():
    rows = reweighted(CLEAN, [1, 3] * 30)
    result = fit(ABC, rows, FitOptions(model="ols"), weight_columns=["pweight"])
    # Kish: 120 squared, over 30 + 270.
    for fact in ("'pweight'", "from 1 to 3", "48.0 of 60"):
        assert fact in notice(result, "weighted").text
    assert not result.warnings


def test_weighting_to_a_population_is_said_too():
    shares = Margin(columns=("sex",), categories=(("f",), ("m",)), shares=(0.5, 0.5))
    said = notice(run(CLEAN, "ols", population=(shares,)), "weighted-to-population").text
    assert "from 0.75 to 1.5, and the effective sample size is 53.3 of 60" in said


@pytest.mark.parametrize("model", ["ols", "means", "multiplicative-joint"])
def test_a_weight_that_outweighs_the_sample_can_be_ignored_in_any_model(model):
    rows = reweighted(CLEAN, [999, 0, *[1] * 58])
    result = run(rows, model)
    unweighted = run(rows, **cured(result.options, notice(result, "weight-outweighs-sample")))
    plain = run(CLEAN, model)
    assert (unweighted.weights, unweighted.notices) == (plain.weights, plain.notices)
    assert unweighted.fingerprint == plain.fingerprint


def test_choices_can_go_unweighted_beside_weighted_values():
    rows = reweighted(study(40, choices=8), [100, 300] * 20)
    by_hand = replace(rows, weight=np.where(rows.method == "choice", 1, rows.weight / 200))
    found = run(rows, "hybrid", weights="no-choices").estimates
    assert found == pytest.approx(run(by_hand, "hybrid").estimates)
    assert found != pytest.approx(run(rows, "hybrid").estimates, abs=1e-4)
    for model in ("ols", "logit"):
        with pytest.raises(InputError) as refusal:
            run(rows, model, weights="no-choices")
        assert refusal.value.notices[0].code == "option-without-effect"


@pytest.mark.parametrize("renamed", [False, True])
def test_hui1_without_its_power_is_pointed_out(renamed):
    instrument = load_instrument("hui1")
    rows = read_valuations(read_table(HUI / "means.csv"), instrument).valuations
    if renamed:
        instrument = instrument_of({"P": 6, "R": 5, "S": 4, "H": 8})
    result = run(rows, "multiplicative", instrument)
    assert result.value_set.utilities(["2214"]) == pytest.approx([0.214], abs=0.001)
    pointed = notice(result, "protocol-options")
    assert pointed.severity == "warning"
    mended = run(rows, instrument=instrument, **cured(result.options, pointed))
    assert mended.value_set.utilities(["2214"]) == pytest.approx([0.495], abs=0.001)
    assert "protocol-options" not in codes(mended)
    assert "protocol-options" not in codes(run(rows, "multiplicative", instrument, power=1))


def test_the_protocols_options_are_only_a_remark_for_another_model():
    protocol = builtin_protocol("sf6d")
    rows = simulate(Truth(protocol), 30)
    own = run(rows, "mean-ols", protocol.instrument)
    mended = fit(
        protocol.instrument,
        rows,
        parse_options(cured(own.options, notice(own, "protocol-options"))),
    )
    assert (mended.options.most, mended.options.consistent) == ("434544", True)
    assert notice(run(rows, "ols", protocol.instrument), "protocol-options").severity == "remark"


def test_the_readmes_example_has_no_warning():
    protocol = builtin_protocol("starter")
    result = run(simulate(Truth(protocol), 200), "multiplicative", protocol.instrument)
    assert result.warnings == ()
    assert "bounded" in codes(result, "remark")


def test_ratings_between_collapsed_anchors_are_a_warning_only_if_they_are_fitted():
    ratings = [row(n, "211", 0.5 + n / 100, "rating") for n in range(20)]
    squeezed = row("s", "211", -10, "rating", extras={"anchor_gap": "5"})
    result = run([*ratings, squeezed], "means")
    mended = run([*ratings, squeezed], **cured(result.options, notice(result, "collapsed-anchors")))
    assert mended.estimates == run(ratings, "means").estimates
    assert "collapsed-anchors" not in codes(mended)
    assert "collapsed-anchors" not in codes(run([*CLEAN.rows(), squeezed], "ols"))


def test_simulated_rows_among_real_ones_are_a_warning():
    rows = [*CLEAN.rows(), row("s", "211", 0.9, extras={"simulated": "1"})]
    assert codes(run(rows, "ols")) == ["partly-simulated"]


def test_a_groups_own_warnings_are_shown_with_its_name():
    rows = [
        replace(one, value=one.value + 0.2 * (one.extras["sex"] == "m" and one.state[0] == "2"))
        for one in CLEAN.rows()
    ]
    result = run(Valuations.from_rows(rows), "ols", by="sex")
    assert codes(result) == ["group-worse-state-scores-higher"]
    assert result.warnings[0].startswith("For sex 'm': ")


def test_the_warnings_of_the_six_models_are_shown():
    two = instrument_of({"a": 3, "b": 3})
    values = {"21": 0.8, "31": 0.4, "12": 0.7, "13": 0.3}
    rows = [row(1, state, value, "rating", upper="11") for state, value in values.items()]
    rows += [row(1, name, 0.8, "importance", upper="11") for name in "ab"]
    alone, compared = run(rows, "additive", two), run(rows, "additive", two, compare=True)
    more = [each for each in compared.notices if each not in alone.notices]
    assert "compared-not-fitted" in [each.code for each in more]
    assert "compared-best-worst-scale" in [each.code for each in more]
    assert not any(each.cures for each in more)


def test_what_was_left_out_travels_with_the_value_set():
    rows = [*CLEAN.rows(), row(1, "211", 0.9, repeat=True)]
    assert run(rows, "ols").value_set.source["left_out"] == {"retest": 1}


@pytest.mark.parametrize("bound", [None, "linear"])
def test_a_method_that_is_left_out_bears_on_neither_the_bound_nor_its_notices(bound):
    rows = study(60, floor=-1)
    gambles = [row(n, "211", -19.0, "sg") for n in range(5)]
    alone = run(rows, "ols", bound=bound)
    chosen = run([*rows.rows(), *gambles], "ols", bound=bound, method="tto")
    assert chosen.estimates == pytest.approx(alone.estimates)
    assert chosen.notices == alone.notices


def test_another_methods_extreme_values_are_a_warning_if_they_give_an_anchor():
    chained = [row(n, "211", 0.5 + n / 100, lower="333") for n in range(20)]
    anchors = [row(n, "333", -19.0, "sg") for n in range(20)]
    assert "below-minus-one" in codes(run([*chained, *anchors], "means", method="tto"))


def test_states_out_of_order_have_a_cure_even_if_a_term_is_a_gain():
    losses = {**MILD, "A": (0.0, 0.2, 0.1)}
    rows = study(60, sd=0.01, losses=losses)
    rows = replace(rows, value=rows.value + 0.15, raw=rows.raw + 0.15)
    result = run(rows.select(rows.state != "111"), "ols", intercept=True)
    assert result.estimates["intercept"] < 0
    for option in ("consistent", "intercept"):
        found = notice(result, "worse-state-scores-higher")
        assert [cure.option for cure in found.cures] == [option]
        result = run(rows.select(rows.state != "111"), "ols", intercept=True, consistent=True)
    assert "worse-state-scores-higher" not in codes(run(rows, "ols", consistent=True))


def test_a_column_that_cannot_group_respondents_is_not_called_absent():
    with pytest.raises(InputError, match="'state' cannot group respondents"):
        run(CLEAN, "ols", cluster="state")


def test_a_fitted_value_set_reports_its_order_once_and_is_not_taken_for_increments():
    losses = {"A": (0.0, 0.2, 0.1), "B": (0.0, 0.2, 0.1, 0.3), "C": MILD["C"]}
    notices = value_set_notices(run(study(60, sd=0.01, losses=losses), "ols").value_set)
    assert [n.code for n in notices if n.severity == "warning"] == ["worse-state-scores-higher"]
