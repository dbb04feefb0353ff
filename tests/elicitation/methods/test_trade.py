import pytest
from hypothesis import given
from hypothesis import strategies as st

from elicitation.methods.bounds import BOUNDS, apply_bound, undo_bound
from elicitation.methods.durations import clock
from elicitation.methods.search import Grid, Point
from elicitation.methods.trade import Trade


def trade(form, lower="dead"):
    return Trade("S", "full", lower, whole=10, step=1, form=form, lead=5)


@pytest.mark.parametrize(
    ("form", "a", "b", "value", "floor"),
    [
        ("state-first", [("dead", 10)], [("S", 7), ("full", 3)], -3 / 7, -9),
        ("health-first", [("dead", 10)], [("full", 3), ("S", 7)], -3 / 7, -9),
        ("gamble", [("dead", 10)], [("full", 3), ("S", 7)], -0.3 / 0.7, -9),
        ("lead-time", [("full", 2), ("dead", 13)], [("full", 5), ("S", 10)], -0.3, -0.5),
    ],
)
def test_worse_than_dead_forms(form, a, b, value, floor):
    assert trade(form).options(Point(-3, worse=True)) == (tuple(a), tuple(b))
    assert trade(form).value(-3) == pytest.approx(value)
    assert trade(form).position(value) == pytest.approx(-3)
    assert trade(form).floor == floor


@given(st.sampled_from(["state-first", "health-first", "lead-time", "gamble"]), st.data())
def test_at_its_value_an_offers_two_options_are_worth_the_same(form, data):
    task = trade(form)
    position = data.draw(st.integers(task.grid.bottom, task.grid.top))
    worth = {"full": 1, "dead": 0, "S": task.value(position)}
    a, b = task.options(Point(position, worse=position < 0))
    assert sum(worth[s] * n for s, n in a) == pytest.approx(sum(worth[s] * n for s, n in b))


def test_a_living_lower_anchor_has_no_worse_form():
    assert trade("lead-time", lower="worst").grid == Grid(10)
    assert trade("lead-time", "worst").options(Point(4))[0] == (("full", 4), ("worst", 6))


def test_bounds():
    assert apply_bound([-3, 0.5], "minus-one").tolist() == [-0.75, 0.5]
    assert apply_bound(-3, "linear", -12) == -0.25
    assert apply_bound(-1, "aqol") == pytest.approx(-0.25 + 1 / 32.57)


@given(st.sampled_from(BOUNDS), st.floats(-39, 1))
def test_a_bound_can_be_undone(bound, raw):
    bounded = float(apply_bound(raw, bound, -39))
    assert undo_bound(bounded, bound, -39) == pytest.approx(raw, abs=1e-9)


@pytest.mark.parametrize(
    ("horizon", "step", "amount", "parts"),
    [
        ("10 years", "3 months", 90, [(7, "year"), (6, "month")]),
        ("10 years", "0.5 years", 0, [(0, "year")]),
        ("18 months", "1 month", 14, [(14, "month")]),
        ("4 weeks", "1 day", 10, [(1, "week"), (3, "day")]),
        ("30 days", "1 day", 10, [(10, "day")]),
    ],
)
def test_durations_read_in_the_units_of_the_task(horizon, step, amount, parts):
    assert clock(horizon, step, horizon).parts(amount) == parts


@pytest.mark.parametrize(
    ("horizon", "step", "cause"),
    [
        ("ten years", "1 year", "not a length of time"),
        ("10 years", "0 years", "not a length of time"),
        ("10 years", "7 months", "no whole number of steps"),
        ("3 months", "1 day", "no whole number of days"),
    ],
)
def test_durations_that_fit_no_grid(horizon, step, cause):
    with pytest.raises(ValueError, match=cause):
        clock(horizon, step, horizon)
