import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from scoring.estimators.multiplicative.constant import combine_with_slope, solve_k


def excess(weights, k):
    """What the weights combine to under k, less 1, with no rounding at all."""
    if k == 0:
        return sum(map(Fraction, weights)) - 1
    return (math.prod(1 + k * Fraction(w) for w in weights) - 1) / k - 1


def assert_root(weights, within):
    k = Fraction(float(solve_k(np.array(weights))))
    margin = Fraction(within) * max(1, abs(k))
    assert excess(weights, max(k - margin, -1)) <= 0 <= excess(weights, k + margin)
    return k


def weights_between(low, high, fewest=2):
    return st.lists(st.floats(low, high), min_size=fewest, max_size=15)


@given(weights_between(0.01, 0.99))
def test_any_weights_give_the_root_on_the_side_that_their_sum_says(weights):
    k = assert_root(weights, 1e-12)
    assume(abs(sum(weights) - 1) > 1e-12)
    assert (k < 0) == (sum(weights) > 1)


@given(weights_between(1e-9, 0.06))
def test_small_weights_give_a_k_with_no_upper_limit(weights):
    assert assert_root(weights, 1e-12) > 0


@given(weights_between(0.1, 1), st.floats(-1e-6, 1e-6))
def test_near_zero(shares, off):
    assert_root([share / sum(shares) * (1 + off) for share in shares], 1e-13)


@given(weights_between(0.1, 1))
def test_weights_that_sum_to_one_give_exactly_zero(shares):
    assert solve_k(np.array(shares) / sum(shares)) == 0


@given(weights_between(0.85, 0.9999, fewest=5))
def test_near_minus_one(weights):
    assert assert_root(weights, 1e-15) < -0.9999


@given(weights_between(0.001, 1, fewest=1))
def test_a_weight_of_one_gives_exactly_minus_one(others):
    assert solve_k(np.array([*others, 1.0])) == -1


def test_aqol_and_a_hundred_tiny_weights():
    assert round(float(assert_root([0.613, 0.841, 0.855, 0.931, 0.997], 1e-15)), 6) == -0.999998
    assert assert_root([1e-9] * 100, 1e-12) > 1e8


def test_many_at_once_with_nan_where_there_is_no_root():
    weights = np.array([[0.2, 0.2], [0.5, 0.5], [0.8, 0.8], [0.4, 0], [0, 0], [np.nan, 0.5]])
    expected = [15, 0, -0.9375, np.nan, np.nan, np.nan]
    assert solve_k(weights) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("k", [-1, -0.3, 0, 4])
def test_slope_matches_finite_differences(k):
    losses, step = np.array([0.3, 0.7, 0.5, 0.1]), 1e-6
    ahead, behind = (combine_with_slope(losses, k + side)[0] for side in (step, -step))
    assert combine_with_slope(losses, k)[1] == pytest.approx((ahead - behind) / (2 * step))
