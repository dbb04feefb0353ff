"""Fits to valuations by several methods."""

from dataclasses import replace

import pytest

from scoring.estimators import NotIdentified
from tests.scoring.estimators.linear_study import cures, estimated, notices
from tests.scoring.estimators.multiplicative.truth import (
    MIXED,
    WEIGHTS,
    Person,
    found,
    panel,
    run,
)

ONE = Person()
TRUE = ONE.parameters()
# Gambles give smaller losses than trade-offs do.
GAMBLER = Person(WEIGHTS | {"worst": 0.1, "weight:pain": 0.4, "level:walk:2": 0.1})
BOTH_MODELS = pytest.mark.parametrize("model", ["multiplicative", "multiplicative-joint"])
LEVELS = {"21111", "31111", "12111", "11211", "11112", "11113"}


def said(rows, model="multiplicative", **options):
    return notices(estimated(rows, model, MIXED, **options))


@BOTH_MODELS
@pytest.mark.parametrize("lower", [None, "dead"])
def test_pooled_methods_are_warned_of_and_each_cure_fits_one_method(model, lower):
    rows = [*ONE.interview(), *GAMBLER.interview(lower, method="sg", name="2")]
    pooled = said(rows, model)["methods-pooled"]
    assert (pooled.severity, cures(pooled)) == ("warning", [("method", "tto"), ("method", "sg")])
    for method, other, person in (("tto", "sg", ONE), ("sg", "tto", GAMBLER)):
        result = run(rows, model, method=method)
        assert found(result, TRUE) == pytest.approx(person.parameters(), abs=1e-7)
        assert result.warnings == ()
        assert result.counts.rows_left_out == {f"{other}, while this fit uses {method}": 14}


@BOTH_MODELS
def test_ratings_are_left_out_where_the_chosen_method_is_enough(model):
    rows = [*ONE.interview(), *Person(power=2).interview("dead", method="rating")]
    result = run(rows, model, method="tto")
    assert found(result, TRUE) == pytest.approx(TRUE, abs=1e-7)
    assert result.counts.rows_fitted == 14
    assert found(run(rows, model, method="rating"), TRUE) == pytest.approx(
        found(run(rows[14:], model), TRUE)
    )


@BOTH_MODELS
def test_ratings_are_kept_for_the_levels_that_nobody_traded(model):
    rated = [one for one in Person(power=1.6).interview(method="rating") if one.state in LEVELS]
    traded = [*ONE.interview(), *GAMBLER.interview(method="sg", name="2")]
    rows = [*rated, *(one for one in traded if one.state not in LEVELS)]
    result = run(rows, model, method="tto", power=1.6)
    assert found(result, TRUE) == pytest.approx(TRUE, abs=1e-7)
    assert "6 of the ratings" in said(rows, model, method="tto")["other-methods-kept"].text


def test_rated_levels_keep_the_ratings_that_anchor_them():
    rated = Person(power=1.6).interview("dead", method="rating")
    rows = [*rated, *(one for one in GAMBLER.interview() if one.state not in LEVELS)]
    result = run(rows, method="tto", power=1.6)
    expected = GAMBLER.parameters() | {"level:walk:2": TRUE["level:walk:2"]}
    assert found(result, TRUE) == pytest.approx(expected)
    assert result.warnings == ()


@BOTH_MODELS
def test_the_only_link_to_dead_is_kept(model):
    *rest, worst = ONE.interview()
    result = run([*rest, replace(worst, method="sg")], model, method="tto")
    assert result.estimates["worst"] == pytest.approx(-0.2)


@BOTH_MODELS
def test_an_estimated_power_keeps_its_ratings(model):
    rows = [*ONE.interview(), *Person(power=1.9).interview(method="rating")]
    assert run(rows, model, method="tto", power="estimate").estimates["power"] == pytest.approx(1.9)


@BOTH_MODELS
def test_a_method_that_nobody_used_is_refused(model):
    with pytest.raises(NotIdentified) as raised:
        run(ONE.interview(), model, method="sg")
    assert [need.code for need in raised.value.needs] == ["method-absent"]


@pytest.mark.parametrize(("person", "severity"), [(ONE, "remark"), (GAMBLER, "warning")])
def test_one_state_valued_by_both_methods_is_warned_of_if_they_differ(person, severity):
    rows = panel([*ONE.interview(), person.values(MIXED.worst, method="sg")], 10)
    assert said(rows)["methods-pooled"].severity == severity


def test_what_is_combined_or_taken_as_it_stands_is_said():
    rows = [
        replace(one, method="rating") if one.state in LEVELS else one for one in ONE.interview()
    ]
    assert cures(said(rows)["ratings-without-power"]) == [("power", 1.6)]
    assert not said(rows, power=1.6)
    assert "methods-combined" in said([*rows[:-1], replace(rows[-1], method="sg")])
    assert "estimates-averaged" in said([*ONE.interview(), *ONE.interview("dead")])
    assert "best-imaginable-as-full" in said(ONE.interview(upper="best-imaginable"))


def test_shares_that_are_filled_in_for_a_respondent_are_counted():
    carefree = [replace(one, respondent="2", value=1.0) for one in ONE.interview("dead")]
    rows = ONE.interview("dead")
    assert "functions-filled" not in said(rows, aggregate="individual")
    assert "1 of the" in said([*rows, *carefree], aggregate="individual")["functions-filled"].text
