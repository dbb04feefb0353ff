"""Files of valid codes that belong to another questionnaire, or run the wrong way."""

from itertools import product

import numpy as np
import pytest

from tests.scoring.answers.conftest import codes, cure, score, with_levels

FIVE = with_levels(5, 5, 5, 5, 5)
GENERAL_POPULATION = (0.6, 1.2, 1.8, 2.4)
PATIENTS = (-1.2, -0.4, 0.4, 1.2)


def sample(size, thresholds, seed=1):
    """Five items that share one cause, with a correlation of 0.5, cut at these normal scores."""
    rng = np.random.default_rng(seed)
    illness = (rng.normal(size=(size, 1)) + rng.normal(size=(size, 5))) / np.sqrt(2)
    return np.searchsorted(thresholds, illness) + 1


def test_three_level_answers_in_a_five_level_value_set():
    rows = list(product((1, 2, 3), repeat=2)) * 10
    assert codes(score(rows, with_levels(5, 5))) == ["few-levels-used"]
    assert codes(score([f"{a}{b}" for a, b in rows], with_levels(5, 5)), "warning")
    assert codes(score(sample(100, (0.5, 1.9)), FIVE), "warning") == ["few-levels-used"]
    assert not codes(score(rows, with_levels(3, 3)))


@pytest.mark.parametrize(
    "rows", [[[1, 1], [2, 3], [3, 3]], [[1, 1]] * 500, [[1, 1]] * 500 + [[2, 1]] * 99]
)
def test_a_small_or_healthy_sample_gets_no_warning(rows):
    assert not codes(score(rows, with_levels(5, 5)), "warning")


def test_five_level_answers_in_a_three_level_value_set():
    result = score(sample(200, GENERAL_POPULATION), with_levels(3, 3, 3, 3, 3))
    assert codes(result, "warning") == ["codes-beyond-levels"]


@pytest.mark.parametrize("thresholds", [GENERAL_POPULATION, PATIENTS])
def test_rightly_coded_samples_are_seldom_warned_of(thresholds):
    sizes = (10, 30, 100, 1000)
    results = [score(sample(n, thresholds, seed), FIVE) for n in sizes for seed in range(15)]
    assert sum(bool(codes(result, "warning")) for result in results) <= 1


@pytest.mark.parametrize(
    ("thresholds", "flipped", "named"),
    [
        (PATIENTS, [1], ("b",)),
        (PATIENTS, [0, 4], ("a", "e")),
        (GENERAL_POPULATION, [0, 1, 2], ("a", "b", "c")),
        (GENERAL_POPULATION, [0, 1, 2, 3, 4], ("all",)),
    ],
)
def test_reversed_items_are_named_and_the_cure_works(thresholds, flipped, named):
    right = sample(200, thresholds)
    typed = right.copy()
    typed[:, flipped] = 6 - typed[:, flipped]
    advice = cure(score(typed, FIVE), "possibly-reversed")
    assert advice == {"reverse": named}
    result = score(typed, FIVE, **advice)
    assert result["utility"] == pytest.approx(1 - 0.02 * (right - 1).sum(axis=1))
    assert not codes(result, "warning")


def test_a_list_of_states_with_one_problem_each_is_not_taken_for_reversed():
    assert not codes(score((np.eye(5, dtype=int) * 4 + 1).tolist() * 40, FIVE))
