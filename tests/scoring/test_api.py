import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import equipoise

ITEMS = ["PF", "RL", "SF", "PAIN", "MH", "VIT"]
LEVELS = [[2, 1, 1, 1, 1, 1], [6, 4, 5, 6, 5, 5], [None, 1, 1, 1, 1, 1]]
FRAME = pd.DataFrame(LEVELS, columns=ITEMS, index=[9, 4, 7])


@pytest.mark.parametrize(
    "answers",
    [
        ["211111", 645655, None],
        np.array([211111, 645655, np.nan]),
        pd.Series(["211111", "worst", None], index=[3, 2, 1]),
        LEVELS,
        np.array(LEVELS, dtype=float),
        [dict(zip(ITEMS, row, strict=True)) for row in LEVELS],
        FRAME.to_dict("list"),
        FRAME[ITEMS[::-1]],
        FRAME.astype("Int64"),
    ],
)
def test_every_shape_of_answers(answers):
    scores = equipoise.score(answers, "sf6d-hk-2011")
    assert list(scores) == ["utility", "value_set", "note"]
    assert scores["utility"] == pytest.approx([0.95, 0.315, np.nan], nan_ok=True)
    assert [bool(note) for note in scores["note"]] == [False, False, True]


def test_one_state_no_rows_and_rows_of_the_wrong_length():
    assert equipoise.score("211111", "sf6d-hk-2011")["utility"] == pytest.approx([0.95])
    assert len(equipoise.score([], "aqol-4d")["utility"]) == 0
    assert len(equipoise.score(FRAME[:0], "sf6d-hk-2011")["utility"]) == 0
    with pytest.raises(equipoise.InputError, match="row 2"):
        equipoise.score([LEVELS[0], [1, 1]], "sf6d-hk-2011")


def test_importing_is_light_and_scoring_needs_no_django():
    code = (
        "import sys, equipoise; assert 'numpy' not in sys.modules;"
        "equipoise.score(['full'], 'aqol-4d'); assert 'django' not in sys.modules"
    )
    subprocess.run(
        [sys.executable, "-c", code], cwd=Path(equipoise.__file__).parents[1], check=True
    )


def sf6d(q, social):
    """The mapping as arithmetic, to check the rules in the value-set file."""
    walking = {1: 4, 2: 3}.get(q[4], 2 if q[3] < 3 else 1)
    return [
        {1: 6, 2: 5}.get(q[12], walking),
        1 + (q[15] == 1) + 2 * (q[18] == 1),
        6 - q[social],
        1 if q[21] == q[22] == 1 else q[22] + 1,
        {1: 5, 2: 4, 3: 4, 4: 3, 5: 2, 6: 1}[min(q[24], q[28])],
        q[27] - (q[27] > 2),
    ]


@pytest.mark.filterwarnings("ignore:Social functioning")
@pytest.mark.parametrize(("mapping", "social"), [(None, 32), ("item-20", 20)])
@pytest.mark.parametrize("heading", ["sf36_{0}", "Q{0:02}", "item {0}", "q{1}"])
def test_raw_sf36_answers(mapping, social, heading):
    questions = equipoise.load_value_set("sf6d-hk-2011").questionnaire.questions
    rng = np.random.default_rng(3)
    rows = [
        {int(n): int(rng.integers(q.answers)) + 1 for n, q in questions.items()} for _ in range(500)
    ]
    expected = equipoise.score([sf6d(row, social) for row in rows], "sf6d-hk-2011")["utility"]
    rows[0][15], rows[1][social], expected[:2] = 3, None, np.nan
    named = [{heading.format(n, questions[str(n)].printed): a for n, a in r.items()} for r in rows]
    scores = equipoise.score(named, "sf6d-hk-2011", mapping=mapping)
    assert scores["utility"] == pytest.approx(expected, nan_ok=True)


def test_qalys_are_the_area_under_the_line_in_any_order_of_visits():
    times, utilities = [2, 0, 0.5, 1.25], [0.2, 0.9, -0.1, 0.7]
    result = equipoise.qalys("aaaa", times, utilities)
    assert result["qalys"] == pytest.approx([np.trapezoid([0.9, -0.1, 0.7, 0.2], sorted(times))])


def test_discounting_starts_in_each_persons_second_year():
    result = equipoise.qalys("aabb", [10, 12.5, 3, 4], [1, 0, 1, 1], discount=0.05)
    assert result["qalys"] == pytest.approx([0.8 + 0.4 / 1.05 + 0.1 * 0.5 / 1.05**2, 1])
    with pytest.raises(equipoise.InputError, match=r"0\.035"):
        equipoise.qalys("aa", [0, 1], [1, 1], discount=3.5)


@pytest.mark.parametrize(
    "dates",
    [
        [date(2020, 1, 1), date(2024, 1, 1), None],
        ["2020-01-01", "2024-01-01", ""],
        pd.to_datetime(["2020-01-01", "2024-01-01", None]),
        np.array(["2020-01-01", "2024-01-01", "NaT"], "datetime64[ns]"),
    ],
)
def test_dates_of_any_kind(dates):
    assert equipoise.qalys([1, 1, 1], dates, [0.5, 1, 0])["qalys"] == pytest.approx([3])


def test_gaps_in_follow_up_are_noted_and_contradictions_give_no_result():
    times, utilities = [0, 1, 2, 0, 1, 2, 0, 0, 1, 0], [1, None, 0, 1, 1, None, 1, 0, 1, 1]
    result = equipoise.qalys("aaabbbcccd", times, utilities)
    assert result["qalys"] == pytest.approx([1, 1, np.nan, np.nan], nan_ok=True)
    words = ("1 of 3 visits", "only part", "same time", "needs two")
    assert all(word in note for word, note in zip(words, result["note"], strict=True))
