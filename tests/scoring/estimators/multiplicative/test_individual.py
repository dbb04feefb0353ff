from dataclasses import replace

import numpy as np
import pytest

from scoring.estimators import NotIdentified
from scoring.fitting import state_utilities
from tests.scoring.estimators.multiplicative.truth import (
    TEST_STATES,
    WEIGHTS,
    Person,
    run,
    table,
    warned,
)


def person(body, mind, pain, worst):
    own = {"weight:body": body, "weight:mind": mind, "weight:pain": pain, "worst": worst}
    return Person(WEIGHTS | own, power=1.6)


PEOPLE = [person(0.9, 0.8, 0.7, -0.8), person(0.2, 0.3, 0.5, 0.1), person(0.1, 0.2, 0.2, 0.4)]
UTILITIES = np.array([[1 - one.loss(state) for state in TEST_STATES] for one in PEOPLE])


def interviews(**more):
    return [row for n, one in enumerate(PEOPLE) for row in one.interview(name=str(n), **more)]


def test_a_state_scores_the_weighted_mean_of_each_persons_utility():
    rows = [replace(row, weight=int(row.respondent) + 1) for row in interviews(method="rating")]
    result = run(rows, aggregate="individual", power=1.6)
    expected = np.average(UTILITIES, axis=0, weights=[1, 2, 3])
    assert result.value_set.utilities(TEST_STATES) == pytest.approx(expected)
    assert result.estimates["worst"] == pytest.approx((-0.8 + 0.2 + 1.2) / 6)


def test_agreement_with_the_group_and_the_signs_of_k():
    result, group = run(interviews(), aggregate="individual"), run(interviews())
    assert table(result, "Respondents by their own k")[-1] == {
        "parameter": "k",
        "below 0": 1,
        "at 0": 1,
        "above 0": 1,
    }
    assert result.estimates["k"] == 0
    levels = np.indices([4, 3, 3, 2, 4]).reshape(5, -1).T + 1
    first, second = (one.value_set.formula.utilities(levels) for one in (result, group))
    (row,) = table(result, "Individual against group aggregation")
    assert row["states"] == 288
    assert row["correlation"] == pytest.approx(np.corrcoef(first, second)[0, 1])
    assert row["mean difference"] == pytest.approx((first - second).mean())


def test_someone_who_trades_nothing_counts_and_someone_who_broke_off_does_not():
    never = [replace(row, value=1.0) for row in Person().interview("dead", name="never")]
    broke_off = Person().interview("dead", name="left")[:4]
    result = run([*interviews(lower="dead"), *never, *broke_off], aggregate="individual")
    assert result.value_set.utilities(TEST_STATES) == pytest.approx((UTILITIES.sum(axis=0) + 1) / 4)
    assert result.counts.respondents_fitted == 4
    assert [(one.respondent, one.rows) for one in result.exclusions] == [("left", 4)]
    assert warned(result, "1 of 5 respondents were left out")


def test_someone_who_trades_for_one_dimension_only_keeps_their_valuations():
    values = {"43111": 1.0, "11321": 1.0, "11114": 0.7, "43324": 0.2}
    own_scale = Person().interview(name="little")[:-4]
    little = [replace(Person().values(s, name="little"), value=v) for s, v in values.items()]
    typical = Person().interview("dead")
    result = run([*typical, *own_scale, *little], aggregate="individual")
    expected = [(1 - Person().loss(state) + value) / 2 for state, value in values.items()]
    assert result.value_set.utilities(list(values)) == pytest.approx(expected, abs=1e-5)


def test_blocks_give_nobody_a_function():
    rows = [replace(row, respondent=str(n % 2)) for n, row in enumerate(Person().interview())]
    with pytest.raises(NotIdentified, match="whole function"):
        run(rows, aggregate="individual")


def test_the_interval_of_a_state_comes_from_the_same_resamples_as_the_parameters():
    result = run(interviews(), aggregate="individual", bootstrap=300, seed=4)
    (state,), worst = state_utilities(result, ["43324"]), result.weights[-1]
    assert (state.se, state.lower, state.upper) == pytest.approx(
        (worst.se, worst.lower, worst.upper)
    )
    assert worst.se == pytest.approx(np.std([-0.8, 0.1, 0.4]) / 3**0.5, rel=0.15)
