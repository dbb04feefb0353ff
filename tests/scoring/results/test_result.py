"""The sentences, tables and charts of a result in utilities."""

import numpy as np
import pytest

from elicitation.valuations import Valuations
from scoring.estimators import Table
from scoring.results import pictures
from scoring.results.headline import headline, stats
from scoring.results.tables import result_tables, shown
from scoring.results.words import figure, parameter_label, with_minus_signs
from tests.scoring.estimators.linear_study import ABC, row
from tests.scoring.results.made import MEANS, ROWS, VIGNETTE_ROWS, VIGNETTES, result_of, sample_of


def test_the_headline_names_the_largest_loss_and_the_all_worst_state():
    result = result_of("ols")
    loss = [result.estimates[f"level:{level}"] for level in ("A:3", "B:4", "C:3")]
    assert headline(result) == (
        "The largest loss comes from C: at its worst, with all else well, the score is "
        f"{figure(1 - loss[2])}. The all-worst state scores {figure(1 - sum(loss))}, which is "
        "worse than dead."
    )
    assert stats(result)[1] == ("480", "Valuations fitted", f"of {len(ROWS):,}")


@pytest.mark.parametrize("options", [{}, {"bootstrap": 20, "seed": 1}])
def test_vignettes_have_one_interval_and_keep_the_instruments_order(options):
    result = result_of("means", **options)
    tables = result_tables(result, sample_of(Valuations.from_rows(VIGNETTE_ROWS), VIGNETTES))
    intervals = {
        tuple(line[table.columns.index("lower")] for line in table.rows)
        for table in tables.values()
        if "lower" in table.columns
    }
    assert len(intervals) == 1
    for key in ("parameters", "valued", "table-1"):
        assert [line[0].removeprefix("state:") for line in tables[key].rows] == list(MEANS), key
    (chart,) = pictures.state_charts(result)
    assert sorted(MEANS, key=chart.svg.lower().rindex) == list(MEANS)


def test_a_table_is_shown_without_blank_columns_and_says_how_many_rows_it_holds_back():
    rows = tuple(("level:A:2", -0.5, None, 0.0001) for _ in range(65))
    page = shown(Table(title="T", columns=("parameter", "estimate", "se", "p"), rows=rows), ABC)
    assert [name for name, _ in page.head] == ["Parameter", "Estimate", "p"]
    assert [text for text, _ in page.rows[0]] == ["A, loss at level 2", "−0.500", "< 0.001"]
    assert (len(page.rows), page.more) == (60, 5)


@pytest.mark.parametrize("model", ["random-effects", "hybrid", "multiplicative-joint"])
def test_every_parameter_has_a_label(model):
    for name in result_of(model, **({} if "joint" in model else {"intercept": True})).estimates:
        assert parameter_label(ABC, name) != name


def test_only_a_negative_number_gets_a_minus_sign():
    assert with_minus_signs("all-worst (-0.5 to -0.1), EQ-5D") == "all-worst (−0.5 to −0.1), EQ-5D"


def test_the_sample_gives_each_states_mean_and_pools_answers_that_only_one_person_gave():
    values = [0.2, 0.4, 0.9, 0.5, 0.6, 0.7]
    sexes = ["f", "f", "f", "m", "m", "x"]
    rows = [row(n, "211", values[n], extras={"sex": sexes[n]}) for n in range(6)]
    sample = sample_of(Valuations.from_rows(rows))
    (valued,), (sex,) = sample.valued, sample.traits
    assert (valued.mean, valued.sd) == pytest.approx((np.mean(values), np.std(values, ddof=1)))
    assert sex.counts == {"f": 3, "m": 2, "answers that only one person gave": 1}
