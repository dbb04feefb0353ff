import numpy as np
import pytest

from scoring.valuesets.decimals import number_texts


def test_the_corner_cases():
    values = [1, 0, -1e-15, 0.31499999999999995, -0.04, 1e-12, 0.9999999999999, np.nan, -12.5, 1]
    assert number_texts(np.array(values)) == [
        *("1.0", "0.0", "0.0", "0.315", "-0.04", "0.000000000001", "1.0", "", "-12.5", "1.0")
    ]


@pytest.mark.parametrize("places", [1, 5, 16])
def test_the_text_reads_back_as_the_number(places):
    values = np.random.default_rng(1).normal(0, 4, 5000).round(places)
    np.testing.assert_allclose(np.array(number_texts(values), float), values, rtol=0, atol=6e-13)
