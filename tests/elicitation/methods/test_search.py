import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from elicitation.methods.search import SEARCHES, Found, Grid, Point, search


def run(name, grid, position, tolerance=0.0):
    """A truthful respondent's offers and result."""
    replies, offers = [], []
    while isinstance(reached := search(name, grid, replies), Point):
        assert grid.bottom <= reached.position <= grid.top
        assert len(offers) < 3 * (grid.top - grid.bottom) + 9
        offers.append(reached)
        gap = reached.position - position
        replies.append("same" if abs(gap) <= tolerance else "A" if gap > 0 else "B")
    return offers, reached


@st.composite
def respondents(draw, most=200):
    grid = Grid(draw(st.integers(2, most)), -draw(st.integers(0, most)))
    return grid, draw(st.floats(grid.bottom, grid.top) | st.integers(grid.bottom, grid.top))


@given(respondents(most=10_000))
def test_bisection_comes_within_half_a_step_in_a_logarithmic_number_of_offers(case):
    grid, position = case
    offers, found = run("bisection", grid, position)
    assert abs(found.position - position) <= 0.5
    assert found.low <= position <= found.high
    assert not found.censored
    assert len(offers) <= 2 + math.ceil(math.log2(max(grid.top, 1 - grid.bottom)))
    assert len(set(offers)) == len(offers)


@pytest.mark.parametrize("name", SEARCHES)
@given(case=respondents(most=40))
def test_every_search_finds_a_truthful_respondent(name, case):
    grid, position = case
    _, found = run(name, grid, position, tolerance=0.5 if name == "composite" else 0)
    assert abs(found.position - position) <= 0.5


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("grid", [Grid(20), Grid(20, -19)])
def test_a_value_off_the_grid_is_censored_at_its_end(name, grid):
    assert run(name, grid, 99)[1] == Found(20, 20, censored=True)
    assert run(name, grid, -99)[1] == Found(grid.bottom, grid.bottom, censored=True)


@pytest.mark.parametrize(
    ("name", "positions"),
    [
        ("bisection", [10, 0, 5, 7, 8]),
        ("ping-pong", [10, 0, 9, 1, 8, 2, 7]),
        ("titration", [10, 9, 8, 7]),
        ("titration-up", [0, 1, 2, 3, 4, 5, 6, 7, 8]),
    ],
)
def test_the_order_of_offers(name, positions):
    offers, found = run(name, Grid(10, -9), 7.3)
    assert [offer.position for offer in offers] == positions
    assert found == Found(7, 8)


@pytest.mark.parametrize(
    ("position", "years"),
    [
        (15, ["10", "0", "5", "6", "7", "8", "7.5"]),
        (-11, ["10", "0", "lead 10", "lead 5", "lead 4", "lead 4.5"]),
        (5, ["10", "0", "5", "4", "3", "2", "2.5"]),
        (-1, ["10", "0", "lead 10", *(f"lead {n}" for n in (5, 6, 7, 8, 9, 10, 9.5))]),
    ],
)
def test_composite_follows_oppe_2016(position, years):
    offers, found = run("composite", Grid(20, -20), position)
    shown = [f"lead {10 + o.position / 2:g}" if o.worse else f"{o.position / 2:g}" for o in offers]
    assert shown == years
    assert found == Found(position, position)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_can_begin_in_the_worse_than_dead_form(name):
    offers, found = run(name, Grid(20, -19, begin_worse=True), -7)
    assert all(offer.worse for offer in offers)
    assert found.position == -7
