"""QALYs from times and utilities that are not what they seem."""

from math import nan

import pandas as pd
import pytest
from scipy import stats

import equipoise
from elicitation.notices import InputError
from tests.scoring.answers.conftest import SMALL, codes, cure, quietly

TRIAL = """id,arm,month,state
a,new,0,11
a,,12,21
b,new,0,22
b,new,6,dead
b,new,12,dead
c,old,0,33
c,old,12,33
"""
COLUMNS = ("--person", "id", "--time", "month")


def qalys(times, utilities=None, **options):
    utilities = [0.8] * len(times) if utilities is None else utilities
    return quietly(equipoise.qalys, [1] * len(times), times, utilities, **options)


def refusal(*args, **options):
    with pytest.raises(InputError) as caught:
        qalys(*args, **options)
    assert "--" not in str(caught.value)
    return caught.value


@pytest.mark.parametrize(("times", "days"), [([45000, 45091], 91), ([0, 182, 365], 365)])
def test_day_numbers_are_refused_and_the_cure_works(times, days):
    result = qalys(times, **cure(refusal(times), "impossible-times"))
    assert result["qalys"] == pytest.approx([0.8 * days / 365.25])
    assert not result.notices


@pytest.mark.parametrize("times", [[202001, 202101], [1.6e9, 1.63e9]])
def test_times_that_fit_no_unit_are_refused(times):
    assert not refusal(times).notices[0].cures


@pytest.mark.parametrize(
    ("times", "unit", "years"),
    [
        ([0, 3, 6], "months", 0.5),
        ([0, 12, 24], "months", 2),
        ([0, 26, 52], "weeks", 364 / 365.25),
        ([0, 30, 91], "days", 91 / 365.25),
        (pd.Series([0, 1, 5], name="FollowUpWeek"), "weeks", 35 / 365.25),
    ],
)
def test_times_that_look_like_another_unit_get_a_warning_and_a_note(times, unit, years):
    result = qalys(times)
    assert (codes(result, "warning"), bool(result["note"][0])) == (["time-unit-uncertain"], True)
    assert cure(result, "time-unit-uncertain") == {"time_unit": unit}
    cured = qalys(times, time_unit=unit)
    assert (cured["qalys"], cured.notices) == (pytest.approx([0.8 * years]), ())


@pytest.mark.parametrize(
    ("times", "options", "years"),
    [
        ([0, 0.5, 1], {}, 1),
        ([0, 1, 2, 5], {}, 5),
        ([0, 12, 24], {"time_unit": "years"}, 24),
        ([2001, 2021], {}, 20),
        ([20200101, 20240101], {}, 4),
        (["01/02/2020", "01/02/2024"], {"date_order": "day-first"}, 4),
        (pd.to_timedelta([0, 1461], "D"), {}, 4),
        (pd.Series([0, 12, 24], name="month") / 12, {}, 2),
    ],
)
def test_ordinary_times_get_no_warning(times, options, years):
    result = qalys(times, **options)
    assert result["qalys"] == pytest.approx([0.8 * years])
    assert (codes(result, "warning"), result["note"][0]) == ([], "")


@pytest.mark.parametrize(
    ("times", "options", "code"),
    [
        ([2019, 2021], {"time_unit": "days"}, "time-unit-uncertain"),
        ([0, 0.5, 1], {"time_unit": "days"}, "time-unit-uncertain"),
        (pd.Series([1, 2, 3], name="visit"), {}, "time-unit-uncertain"),
        ([-99, 0, 6], {"time_unit": "months"}, "time-may-be-missing"),
        (["1900-01-01", "2020-01-01"], {}, "long-follow-up"),
        ([0, 0, 1], {}, "repeated-visits"),
        ([0, 1], {"discount": 0.35}, "unusual-discount"),
        ([0, 1], {"discount": 0.00035}, "unusual-discount"),
    ],
)
def test_other_doubts(times, options, code):
    assert codes(qalys(times, **options), "warning") == [code]


def test_numbers_that_are_no_utilities():
    assert refusal([0, 1], [80, 70]).notices[0].code == "not-a-utility"
    problem = refusal([0, 1, 2], [1, -99, 0])
    assert problem.notices[0].place.row == 2
    cured = qalys([0, 1, 2], [1, -99.0, 0], **cure(problem, "not-a-utility"))
    assert cured["qalys"] == pytest.approx([1])
    assert codes(qalys([0, 1], [1.05, -1]), "warning") == ["utility-above-one", "utility-very-low"]
    assert not codes(qalys([0, 1], [1, -0.594]), "warning")


def test_a_discount_in_percent():
    assert cure(refusal([0, 1], discount=3.5), "bad-discount") == {"discount": 0.035}


def test_the_command_and_python_give_one_row_a_person(file, command):
    run = command(file(TRIAL), *COLUMNS, "--time-unit", "months", "--group", "arm", name="qalys")
    right = [0.95, 0.7 / 4, 0.1]
    assert run.numbers("qalys") == pytest.approx(right)
    assert run.column("group") == ["new", "new", "old"]
    lower, upper = stats.ttest_1samp(right[:2], 0).confidence_interval()
    assert f"new: 0.5625 (95% interval {lower:.4f} to {upper:.4f})" in run.errors
    assert "Warning" not in run.errors
    for answers in (file(TRIAL), pd.read_csv(file(TRIAL))):
        result = equipoise.qalys(answers, SMALL, person="id", time="month", time_unit="months")
        assert result["qalys"] == pytest.approx(right)
    assert "--time-unit months" in command(file(TRIAL), *COLUMNS, name="qalys").errors


def test_a_visit_after_death_leaves_no_result(file):
    path = file("id,year,state\na,0,11\na,1,dead\na,2,21\nb,0,11\nb,1,11\n")
    result = equipoise.qalys(path, SMALL, person="id", time="year")
    assert result["qalys"] == pytest.approx([nan, 1], nan_ok=True)
    assert "no-qalys" in codes(result)


def test_a_missing_code_spares_people_but_is_pointed_out_among_times(file):
    path = file("id,month,walk,ache\n9,0,1,1\n9,6,9,1\n9,9,1,1\n9,12,1,1\n")
    asked = {"person": "id", "time": "month", "time_unit": "months", "missing": 9}
    result = quietly(equipoise.qalys, path, SMALL, **asked)
    assert (list(result["person"]), result["qalys"]) == (["9"], pytest.approx([1]))
    assert codes(result, "warning") == ["time-read-as-missing"]


@pytest.mark.parametrize("scale", ["latent", "best-worst"])
def test_a_scale_without_dead_makes_no_qalys(file, command, scale):
    other = SMALL.model_copy(update={"scale": scale})
    with pytest.raises(InputError) as caught:
        command(file(TRIAL), *COLUMNS, name="qalys", value_set=other)
    assert caught.value.notices[0].code == "not-a-qaly-scale"


def test_dates_that_fit_one_order_need_no_option_and_others_do():
    result = quietly(equipoise.qalys, "aa", ["15/01/2025", "01/02/2025"], [1, 1])
    assert (result["qalys"], codes(result)) == (pytest.approx([17 / 365.25]), ["date-order-read"])
    with pytest.raises(InputError, match="date_order"):
        equipoise.qalys("aa", ["03/01/2025", "01/02/2025"], [1, 1])
