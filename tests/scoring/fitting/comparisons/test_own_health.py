from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from elicitation.valuations import Valuation, Valuations
from scoring.estimators.problem import Estimate
from scoring.fitting.comparisons.own_health import own_health_tables
from scoring.valuesets.formulas import Linear
from tests.scoring.estimators.multiplicative.truth import PAIR

FITS = {
    "first": Estimate({}, Linear(losses=((0, 0.1, 0.6), (0, 0.2, 0.5)))),
    "second": Estimate({}, Linear(losses=((0, 1, 2), (0, 0.5, 3))), scale="latent"),
}
ANSWERS = [("11", "95"), ("21", "70"), ("22", "75"), ("33", "20"), ("13", "60"), ("12", "")]


def rows_with(answers):
    row = Valuation("", "tto", "21", 0.5, "11", "dead")
    return Valuations.from_rows(
        replace(row, respondent=f"p{n}", extras={"own_health": state, "Own health rating": rating})
        for n, (state, rating) in enumerate(answers)
        for _ in range(n + 1)
    )


def test_each_respondent_counts_once_and_the_correlations_match_scipy():
    (summary, between), notices = own_health_tables(PAIR, rows_with(ANSWERS), FITS)
    first, second = np.array([[1, 0.9, 0.7, -0.1, 0.5, 0.8], [1, 0, -0.5, -4, -2, 0.5]])
    rated = [0.95, 0.7, 0.75, 0.2, 0.6]
    agreement = [test(first[:5], rated).statistic for test in (stats.pearsonr, stats.spearmanr)]
    expected = [6, first.mean(), first.std(ddof=1), -0.1, 1, 1 / 6, 1 / 6, *agreement]
    assert summary.rows[0][1:] == pytest.approx(expected)
    assert (summary.rows[1][0], *summary.rows[1][6:8]) == ("second (latent)", None, None)
    assert summary.rows[2][:3] == ("own rating", 5, pytest.approx(0.64))
    assert between.rows[0][1:] == pytest.approx([1, stats.pearsonr(first, second)[0], agreement[0]])
    assert not notices


def test_answers_that_cannot_be_read_are_counted_and_no_answers_give_no_table():
    rows = rows_with([*ANSWERS, ("41", "50"), ("11", "999")])
    (summary, _), notices = own_health_tables(PAIR, rows, FITS)
    assert [row[1] for row in summary.rows] == [7, 7, 5]
    assert ["'p6'" in notices[0].text, "'p7'" in notices[1].text] == [True, True]
    assert own_health_tables(PAIR, replace(rows, extras={}), FITS) == ((), [])
