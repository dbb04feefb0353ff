from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from elicitation.instruments import Instrument
from scoring.estimators import NotIdentified
from tests.scoring.estimators.linear_study import (
    TRUTH,
    column,
    cures,
    estimated,
    notices,
    row,
    run,
    study,
    table,
    warned,
)


def test_each_respondent_is_chained_through_their_own_bounded_anchor():
    rows = [
        row(1, "211", 0.5, "sg", "343"),
        row(1, "343", -3.0, "sg"),
        row(2, "211", 0.8, "sg", "343"),
        row(2, "343", 0.5, "sg"),
        row(3, "211", 0.1, "sg", "343"),
        row(3, "121", 0.1, "sg"),
    ]
    result = run(rows, "means", bound="minus-one")
    first, second = 0.5 + 0.5 * -0.75, 0.8 + 0.2 * 0.5
    expected = {"state:211": (first + second) / 2, "state:343": -0.125}
    assert result.estimates == pytest.approx(expected)
    assert result.counts.rows_left_out == {"no-anchor": 2}
    assert result.counts.respondents_fitted == 2
    assert [(e.respondent, e.reasons) for e in result.exclusions] == [("3", ("no-anchor",))]
    assert warned(result, "1 of 3 respondents were left out")


@pytest.mark.parametrize("model", ["ols", "mean-ols", "random-effects", "tobit"])
def test_chained_values_fit_as_the_direct_ones_do(model):
    direct = [*study(40, between=0.1).rows()]
    anchors = {str(i): -0.9 + i / 50 for i in range(40)}
    pits = [row(name, "343", value) for name, value in anchors.items()]
    direct = [one for one in direct if one.state != "343"]
    chained = [
        replace(one, lower="343", value=1 - (1 - one.value) / (1 - anchors[one.respondent]))
        for one in direct
    ]
    assert column(run(chained + pits, model)) == pytest.approx(column(run(direct + pits, model)))
    assert column(run(chained + pits, model)) == pytest.approx(list(TRUTH.values()), abs=0.2)


def test_anchors_can_rest_on_anchors_at_either_end():
    rows = [
        row(1, "211", 0.5, lower="311"),
        row(1, "311", 0.5, lower="343"),
        row(1, "343", 0.2),
        row(1, "321", 0.5, upper="311"),
    ]
    expected = {"state:211": 0.8, "state:311": 0.6, "state:321": 0.3, "state:343": 0.2}
    assert run(rows, "means").estimates == pytest.approx(expected)


def test_an_anchor_of_the_same_method_comes_first():
    rows = [row(1, "211", 0.5, "sg", "343"), row(1, "343", 0.4, "sg"), row(1, "343", 0.0)]
    assert run(rows, "means", method="sg").estimates["state:211"] == pytest.approx(0.7)
    assert run(rows[::2], "means", method="sg").estimates["state:211"] == pytest.approx(0.5)
    assert warned(run(rows, "means"), "pooled")
    assert table(run(rows, "means"), "Mean utility by")[1] == {"state": "343", "sg": 0.4, "tto": 0}


def test_ratings_are_rescaled_on_where_dead_was_placed():
    ends = {"method": "rating", "lower": "worst-imaginable", "upper": "best-imaginable"}
    rows = [row(1, "211", 0.6, **ends), row(1, "343", 0.1, **ends), row(1, "dead", 0.2, **ends)]
    assert run(rows, "means").estimates == pytest.approx({"state:211": 0.5, "state:343": -0.125})


def test_ratings_are_not_mixed_with_trade_offs():
    rows = [row(1, "211", 0.9), row(1, "211", 0.5, "rating")]
    assert run(rows, "means").estimates == {"state:211": 0.9}
    assert warned(run(rows, "means"), "ratings were left out")
    assert run(rows, "means", method="rating").estimates == {"state:211": 0.5}


@pytest.mark.parametrize("more", [[], [row(1, "343", 0.5, lower="211")]])
def test_an_anchor_that_never_reaches_dead_is_an_error(more):
    with pytest.raises(NotIdentified, match="343 between full and dead"):
        run([row(1, "211", 0.5, lower="343"), *more], "means")


def test_vignettes_get_a_mean_a_median_and_a_t_interval():
    values = [0.1, 0.35, 0.4, 0.9, 0.75, -0.2]
    rows = [row(i, "migraine", value, upper="full") for i, value in enumerate(values)]
    result = run([*rows, row(1, "rash", 0.9, upper="full")], "means", Instrument())
    migraine, rash = table(result, "Utilities by state")
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    assert (migraine["lower"], migraine["upper"]) == pytest.approx(tuple(interval))
    assert migraine["median"] == pytest.approx(np.median(values))
    assert result.weights[0].se == pytest.approx(stats.sem(values))
    assert (rash["mean"], rash["lower"]) == (0.9, None)
    assert result.value_set.utilities(["migraine"])[0] == pytest.approx(np.mean(values))


def test_a_worse_state_with_a_higher_mean_is_a_warning():
    result = run([row(1, "211", 0.5), row(1, "221", 0.6), row(1, "112", 0.9)], "means")
    assert warned(result, "221 scores 0.1 more than 211")


def test_an_anchor_from_another_method_is_warned_of():
    rows = [row(1, "222", 0.5, "sg", lower="343"), row(1, "343", 0.2, "tto")]
    assert "anchor-by-other-method" in notices(estimated(rows, "means", method="sg"))
    rows.append(row(1, "343", 0.4, "sg"))
    assert "anchor-by-other-method" not in notices(estimated(rows, "means", method="sg"))


def test_only_a_method_that_is_enough_alone_is_offered():
    rows = [*study(25).rows(), row(1, "222", 0.5, "sg"), row(1, "222", 0.5, "rating")]
    said = notices(estimated(rows, "ols"))
    assert cures(said["methods-pooled"]) == [("method", "tto")]
    assert cures(said["ratings-left-out"]) == []
