from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from elicitation.notices import InputError
from elicitation.valuations import Valuation, Valuations
from scoring.estimators import NotIdentified, count_valuations, needed_states
from tests.scoring.estimators.multiplicative.truth import (
    MIXED,
    PAIR,
    TEST_STATES,
    WEIGHTS,
    Person,
    found,
    instrument,
    panel,
    run,
    table,
    warned,
)

ONE = Person()
TRUE = ONE.parameters()


def without(rows, *states):
    return [row for row in rows if row.state not in states]


def changed(rows, state, value):
    return [replace(row, value=value) if row.state == state else row for row in rows]


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param(ONE.interview(), id="each on its own scale"),
        pytest.param(ONE.interview("dead", method="sg"), id="all against dead"),
        pytest.param([*ONE.interview("43324"), ONE.values("43324")], id="chained to all-worst"),
        pytest.param(
            [*ONE.interview("43324"), ONE.values("dead", "43324")], id="dead against all-worst"
        ),
        pytest.param(
            [*ONE.interview("worst-imaginable"), ONE.values("dead", "worst-imaginable")],
            id="through an anchor outside the instrument",
        ),
        pytest.param(ONE.interview("dead", upper="best-imaginable"), id="best imaginable"),
        pytest.param(
            [*without(ONE.interview(), "31111"), ONE.values("31111", "41111", upper="21111")],
            id="an upper anchor that is not full health",
        ),
        pytest.param(
            [
                *without(ONE.interview(), "21111", "31111"),
                ONE.values("21111", "31111"),
                ONE.values("31111", "41111", upper="21111"),
            ],
            id="each level between its neighbours",
        ),
        pytest.param([*ONE.interview(), *ONE.interview("dead", name="2")], id="two designs"),
    ],
)
@pytest.mark.parametrize("model", ["multiplicative", "multiplicative-joint"])
def test_any_anchors_give_the_known_preferences(rows, model):
    result = run(rows, model)
    assert found(result, TRUE) == pytest.approx(TRUE, abs=1e-7)
    expected = [1 - ONE.loss(state) for state in TEST_STATES]
    assert result.value_set.utilities(TEST_STATES) == pytest.approx(expected, abs=1e-7)
    assert result.warnings == ()


def test_noisy_respondents_give_nearly_the_known_preferences():
    assert found(run(panel(ONE.interview(), 300)), WEIGHTS) == pytest.approx(WEIGHTS, abs=0.012)


def test_means_are_taken_before_they_are_divided_and_corners_keep_their_values():
    values = {
        "21": (0.8, 0.6),
        "12": (0.9, 0.9),
        "31": (0.6, 0),
        "13": (0.5, 0.3),
        "33": (0.2, -0.6),
    }
    rows = [
        Valuation(str(n), "tto", state, pair[n], "11", "dead")
        for state, pair in values.items()
        for n in (0, 1)
    ]
    result = run(rows, on=PAIR)
    assert result.estimates["weight:a"] == pytest.approx(0.7 / 1.2)
    assert result.value_set.utilities(list(values)) == pytest.approx([0.7, 0.9, 0.3, 0.4, -0.2])


def test_a_sampling_weight_counts_as_that_many_respondents():
    first, second = (panel(ONE.interview(), 1, seed=seed) for seed in (1, 2))
    weighted = run([*first, *(replace(row, respondent="b", weight=3) for row in second)])
    copied = run([*first, *(replace(row, respondent=name) for row in second for name in "bcd")])
    assert weighted.estimates == pytest.approx(copied.estimates)


def test_methods_are_pooled_by_their_number_after_the_power():
    ratings = [Valuation(name, "rating", "21111", 0.5, "11111", "41111") for name in "ab"]
    assert run([*ONE.interview(), *ratings], power=2).estimates["level:walk:2"] == pytest.approx(
        (0.2 + 2 * 0.5**2) / 3
    )
    assert warned(run([*ONE.interview(), *ratings]), "--power 1.6")


def test_a_rated_level_is_set_against_the_rating_of_its_worst_level_and_not_its_tto():
    person = Person(power=2)
    page = [person.values(state, method="rating") for state in ("11112", "11113", "11114")]
    result = run([*without(person.interview(), "11112", "11113"), *page])
    assert result.estimates["level:pain:2"] == pytest.approx(0.1**0.5)
    assert result.estimates["weight:pain"] == pytest.approx(0.6)


@pytest.mark.parametrize("lower", [None, "dead"])
def test_the_power_straightens_ratings(lower):
    rows = Person(power=1.6).interview(lower, method="rating")
    assert found(run(rows, power=1.6), TRUE) == pytest.approx(TRUE)


@pytest.mark.parametrize(
    ("options", "worst"),
    [({"power": 1.6}, -0.5858), ({}, -0.334), ({"power": 2.29, "worst": 0.1}, 0.1)],
)
def test_the_15d_models_from_ratings_alone(options, worst):
    values = {"21": 0.8, "31": 0.4, "12": 0.7, "13": 0.3, "33": -0.334}
    rows = [Valuation("1", "rating", state, v, "11", "dead") for state, v in values.items()]
    estimates, power = run(rows, on=PAIR, **options).estimates, options.get("power", 1)
    assert estimates["worst"] == pytest.approx(worst, abs=5e-5)
    assert estimates["level:a:2"] == pytest.approx((0.2 / 0.6) ** power)
    assert estimates["weight:a"] == pytest.approx(0.6**power / (1 - worst), abs=5e-5)


@pytest.mark.parametrize("model", ["multiplicative", "multiplicative-joint"])
def test_the_power_is_estimated_from_states_valued_both_ways(model):
    person = Person(power=1.9)
    traded = [person.values(state, method="sg") for state in ("43111", "11114", "22112")]
    rows = [*person.interview("dead", method="rating"), *traded]
    expected = TRUE | {"power": 1.9}
    assert found(run(rows, model, power="estimate"), expected) == pytest.approx(expected, abs=1e-7)


def test_the_estimated_power_is_the_least_squares_one():
    person = Person(power=1.9)
    rows = panel([*person.interview("dead", method="rating"), *person.interview("dead")], 3)
    result = run(rows, power="estimate")
    pairs = table(result, "States valued both ways")
    x, y = (
        np.array([p[name] for p in pairs]) for name in ("loss by rating", "loss by TTO or gamble")
    )
    best = minimize_scalar(lambda a: ((y - x**a) ** 2).sum(), bracket=(1, 3), tol=1e-12)
    assert result.estimates["power"] == pytest.approx(best.x, abs=1e-6)


def test_a_power_that_has_nothing_to_work_on_is_pointed_out():
    assert warned(run(ONE.interview(), power=1.6), "only affects ratings")
    with pytest.raises(NotIdentified, match="both by rating and by TTO"):
        run(ONE.interview(method="rating"), power="estimate")


@pytest.mark.parametrize("model", ["multiplicative", "multiplicative-joint"])
def test_without_the_all_worst_state_the_scale_is_best_to_worst_unless_it_is_fixed(model):
    rows = without(ONE.interview(), "43324")
    result = run(rows, model)
    assert result.value_set.scale == "best-worst"
    assert warned(result, "best-to-worst")
    assert "worst" not in result.estimates
    assert result.value_set.utilities(["43324"]) == pytest.approx([0])
    for rows in (without(ONE.interview(), "43324"), without(ONE.interview("dead"), "43324")):
        assert found(run(rows, model, worst=-0.2), TRUE) == pytest.approx(TRUE, abs=1e-7)


def test_corners_against_dead_go_uncorrected_without_the_all_worst_state():
    result = run(without(ONE.interview("dead"), "43324"))
    assert result.estimates["weight:pain"] == pytest.approx(0.6 * 1.2)
    assert (result.value_set.scale, "worst" in result.estimates) == ("best-worst", False)
    assert warned(result, "best-to-worst")
    assert warned(result, "as if the all-worst state were exactly as bad as dead")


def test_a_fixed_worst_overrides_its_valuation_and_says_so():
    result = run(ONE.interview("dead"), worst=-0.5)
    assert result.estimates["weight:pain"] == pytest.approx(0.6 * 1.2 / 1.5)
    assert warned(result, "43324 against dead")


def test_a_weight_above_one_is_capped_and_named():
    result = run(changed(ONE.interview("dead"), "11114", -0.5))
    assert (result.estimates["weight:pain"], result.estimates["k"]) == (1, -1)
    assert warned(result, "weight:pain came to 1.25 and was capped")


def test_levels_out_of_order_are_kept_and_warned_of():
    result = run(changed(ONE.interview(), "21111", 0.3))
    assert result.estimates["level:walk:2"] == pytest.approx(0.7)
    assert warned(result, "walk at level 3")


def test_missing_states_are_listed():
    with pytest.raises(NotIdentified) as error:
        run(without(ONE.interview("dead"), "21111", "11121", "43324"))
    level, item, worst = error.value.missing
    assert "21111 (walk at level 2" in level
    assert "weight:mind:sleep" in item
    assert "43324" in worst
    assert [cure.option for cure in error.value.needs[-1].cures] == ["worst"]


def test_a_state_whose_anchor_leads_nowhere_is_listed():
    with pytest.raises(NotIdentified, match="against unconscious, which no valuation links"):
        run([*without(ONE.interview(), "21111"), ONE.values("21111", "unconscious")])


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ("43324", "as highly as full health"),
        ("41111", "level:walk:2"),
        ("11114", "level:pain"),
    ],
)
def test_an_anchor_with_no_loss_is_refused(state, words):
    with pytest.raises(InputError, match=words):
        run(changed(ONE.interview("dead"), state, 1.0))


def test_weights_with_no_root_are_refused():
    with pytest.raises(NotIdentified, match="at least two of weight:mind:mood, weight:mind:sleep"):
        run(changed(ONE.interview(), "11121", 1.0))


@pytest.mark.parametrize("model", ["multiplicative", "multiplicative-joint"])
def test_the_smallest_instrument(model):
    row = Valuation("1", "tto", "2", 0.3, "1", "dead")
    result = run([row], model, on=instrument(only={"only": 2}))
    assert result.value_set.utilities(["1", "2"]) == pytest.approx([1, 0.3])
    assert result.k_sentence == ""


def test_test_states_are_reported_and_change_nothing():
    off = replace(ONE.values("22112", "43324"), value=0.5)
    result = run([*ONE.interview(), off])
    assert found(result, TRUE) == pytest.approx(TRUE)
    (row,) = table(result, "Test states")
    assert (row["observed"], row["predicted"]) == pytest.approx((0.4, 1 - ONE.loss("22112")))
    assert result.diagnostics.mean_absolute_error == pytest.approx(0.6 - ONE.loss("22112"))


def test_the_range_of_uncertainty_runs_from_no_power_to_the_test_states():
    person = Person(power=1.6)
    rated = [person.values(n.state, n.lower, method="rating") for n in needed_states(MIXED)[:10]]
    traded = [person.values(n.state) for n in needed_states(MIXED)[10:]]
    traded += [
        replace(person.values(s), value=1 - 1.2 * (person.loss(s) / 1.2) ** 1.5)
        for s in TEST_STATES
    ]
    rows = [
        replace(row, respondent=name, value=row.value + shift * (row.method == "tto"))
        for row in (*rated, *traded)
        for name, shift in (("a", 0.06), ("b", -0.06))
    ]
    plain = run(rows).value_set
    for row in table(run(rows, power=1.6), "Range of uncertainty"):
        curve = 1 - 1.2 * (person.loss(row["state"]) / 1.2) ** 1.5
        assert row["from"] == pytest.approx(plain.utilities([row["state"]])[0] - 0.12)
        assert row["to"] == pytest.approx(min(1, curve + 0.12))


def test_needed_states_name_each_parameter_once():
    assert [needed.parameter for needed in needed_states(MIXED)] == list(WEIGHTS)
    assert needed_states(instrument()) == []


def test_valuations_are_counted_for_the_state_they_serve():
    rows = [ONE.values("21111", "41111", name=name) for name in "aab"]
    rows += [ONE.values("21111", "41111", repeat=True), ONE.values("11114")]
    counted = {
        one.needed.parameter: (one.valuations, one.respondents, one.ready)
        for one in count_valuations(MIXED, Valuations.from_rows(rows))
    }
    assert counted["level:walk:2"] == (3, 2, True)
    assert counted["weight:pain"] == (1, 1, False)
    assert counted["worst"] == (0, 0, False)
    assert not any(one.valuations for one in count_valuations(MIXED, Valuations.from_rows([])))


def test_without_test_states_the_errors_are_over_the_needed_states_and_say_so():
    found = run(Person().interview("dead")).diagnostics
    assert (found.by_construction, found.tested, found.leave_one_out_error) == (True, False, None)
    assert found.mean_absolute_error == pytest.approx(0, abs=1e-12)
