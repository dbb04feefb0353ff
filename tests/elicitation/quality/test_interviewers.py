import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from elicitation.protocols import builtin_protocol
from elicitation.quality import Limits
from elicitation.quality.interviewers import compare_interviewers, rank_test
from elicitation.quality.profiles import BINS, profile_respondents
from elicitation.valuations import Valuation, Valuations
from tests.elicitation.monitoring.made import row

INSTRUMENT = builtin_protocol("starter").instrument


def profiles(rows, names):
    return profile_respondents(INSTRUMENT, Valuations.from_rows(rows), Limits(), names)


def reasons(**team):
    """Each interviewer has a list of interviews, as (seconds a task, a shift of both values)."""
    rows, led_by = [], {}
    for name, interviews in team.items():
        for number, (seconds, shift) in enumerate(interviews):
            led_by[code := f"{name}{number}"] = name
            pairs = (("211111", 0.63 + shift), ("333343", 0.13 + shift))
            rows += [row(code, state, value, seconds=str(seconds)) for state, value in pairs]
    found = compare_interviewers(profiles(rows, list(led_by)), list(led_by.values()))
    return {one.name: set(one.reasons) for one in found if one.reasons}


def interviews(count, seconds=100, shift=0.0):
    return [(seconds + n % 7, shift + n % 5 / 100) for n in range(count)]


def test_a_profile_counts_trades_and_leaves_out_practice_and_ratings():
    rows = [
        row("a", "211111", 0.5, seconds="40", moves="2", changes="0"),
        row("a", "333343", -7.0, seconds="20", moves="5", changes="0", query="order"),
        row("a", "311111", 1.0, seconds="500", moves="9", practice="1"),
        Valuation("a", "rating", "211111", 1.0, "111111", "dead", extras={"changes": "2"}),
        row("b", "211111", 0.85),
    ]
    found = profiles(rows, ["b", "silent", "a"])
    numbers = {name: column[2] for name, column in found.numbers.items()}
    expected = {"seconds": 30, "moves": 3.5, "heaped": 0.5, "below_dead": 0.5, "level": -0.0875}
    assert numbers == pytest.approx(expected | {"queried": 1 / 3, "changed": 1 / 3})
    assert np.isnan(found.numbers["seconds"][:2]).all()
    assert found.valued.tolist() == [True, False, True]
    assert [[BINS[at] for at in np.flatnonzero(own)] for own in found.spread] == [
        [0.9],
        [],
        [-1, 0.5],
    ]


def test_the_rank_test_agrees_with_scipy_and_errs_safely_with_ties():
    chance = np.random.default_rng(1)
    own, others = chance.normal(1, 1, 10), np.sort(chance.normal(0, 1, 40))
    options = {"alternative": "greater", "method": "asymptotic", "use_continuity": False}
    peer = mannwhitneyu(own, others, **options)
    assert rank_test(own, others) == pytest.approx((peer.statistic / 400, peer.pvalue))
    peer = mannwhitneyu(own.round(), others.round(), **options)
    share, p = rank_test(own.round(), others.round())
    assert share == pytest.approx(peer.statistic / 400)
    assert p > peer.pvalue


def test_four_conduct_flags_in_the_latest_ten_need_nobody_to_compare_with():
    assert reasons(ann=interviews(4, seconds=5)) == {"ann": {"batch"}}
    assert not reasons(ann=interviews(3, seconds=5) + interviews(7))
    assert not reasons(ann=interviews(10, seconds=5) + interviews(7))


def test_a_hurried_interviewer_within_the_limits_stands_out_and_the_other_does_not():
    assert reasons(ann=interviews(10, seconds=45), bob=interviews(10)) == {"ann": {"seconds"}}


def test_a_few_interviews_or_a_small_gap_accuse_nobody():
    assert not reasons(ann=interviews(3, seconds=45), bob=interviews(10))
    assert not reasons(ann=interviews(200, seconds=80), bob=interviews(200))


def test_other_values_stand_out_only_against_two_or_more_interviewers():
    high, usual = interviews(15, shift=0.25), interviews(15)
    assert not reasons(ann=high, bob=usual)
    assert reasons(ann=high, bob=usual, cy=usual) == {"ann": {"level"}}
