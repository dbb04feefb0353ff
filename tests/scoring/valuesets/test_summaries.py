import numpy as np
import pytest
from scipy import stats

from elicitation.notices import InputError
from scoring.valuesets.summaries import norms, summarise


def test_the_interval_is_students():
    values = np.array([0.2, 0.9, 0.55, 1, -0.04])
    summary = summarise(np.append(values, np.nan))
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (summary.n, summary.lower, summary.upper) == pytest.approx((5, *expected))


def test_groups_run_in_natural_order_and_are_limited():
    assert list(norms(np.ones(3), [["week 12", "not given", "week 2"]])) == [
        *(("week 2",), ("week 12",), ("not given",))
    ]
    with pytest.raises(InputError, match="bands"):
        norms(np.ones(300), [list(map(str, range(300)))])
