import pytest

from scoring.estimators import FitOptions
from scoring.simulation.precision import Precision, precision_by_size, respondents_for
from tests.scoring.simulation.test_respondent import holding


def test_widths_agree_with_the_formula_for_a_mean():
    truth = holding({"a": 0.5, "b": 0.3, "c": 0.1}, {"kind": "tto"})
    rows = precision_by_size(truth, FitOptions(model="means"), [200, 50], noise=0.2)
    expected = [2 * 1.96 * 0.2 / size**0.5 for size in (50, 200)]
    assert [row.mean_width for row in rows] == pytest.approx(expected, rel=0.15)
    assert respondents_for(0.04, rows) == pytest.approx((2 * 1.96 * 0.2 / 0.04) ** 2, rel=0.2)


def test_the_answer_is_never_a_size_at_which_the_model_failed():
    failed = Precision(respondents=20, problem="not identified")
    assert respondents_for(0.5, [failed]) is None
    assert respondents_for(0.5, [failed, Precision(respondents=40, mean_width=0.1)]) == 40
