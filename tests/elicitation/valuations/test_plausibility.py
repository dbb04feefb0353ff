import pandas as pd
import pytest

from elicitation.notices import Cure
from elicitation.valuations.weights import without_weight_notices
from tests.elicitation.valuations.reading import (
    VALUES,
    codes,
    contents,
    follow,
    read,
    refusal,
    text,
)

CLEAN = [(who, state, value) for who in "pq" for state, value in VALUES.items()]


def with_values(*values, method="tto", columns="", cells=""):
    rows = [(*row, method) for row in CLEAN]
    added = [f"r{n},33,{value},{method}{cells}" for n, value in enumerate(values)]
    return text(f"respondent,state,value,method{columns}", *rows, *added)


@pytest.mark.parametrize("method", ["tto", "sg", "rating"])
@pytest.mark.parametrize(
    "values", [(-99.0,), (-9,), (-8, -9), (-88, -77), (-98,), (99,), (9, 999), (-9999,), (-99.9,)]
)
def test_a_code_for_a_missing_value_is_refused_and_its_cures_work(values, method):
    content = with_values(*values, method=method)
    notice = refusal(content)
    assert (notice.code, notice.place.row) == ("missing-code", 14)
    cured = read(content, **follow(notice.cures[0]))
    assert (contents(cured), cured.warnings) == (CLEAN, ())
    trusted = read(content, **follow(notice.cures[1]))
    assert codes(trusted, "warning") == ["missing-code"]
    assert "9" not in trusted.notices[0].text


def test_a_cure_keeps_the_codes_that_were_given_already():
    assert refusal(with_values(-99, -88), missing=["-99"]).cures[0].value == ("-99", "-88")


def test_a_long_code_is_found_among_real_raw_values():
    assert refusal(with_values(-9, -19, -99)).cures[0].value == ("-99",)


@pytest.mark.parametrize(
    "content",
    [
        with_values(-9, -19, -39),
        with_values(-9, -1.5),
        with_values(-99, method="sg", columns=",floor", cells=",-99"),
        with_values(-0.99, method="sg", columns=",raw", cells=",-99"),
        with_values(-0.9, columns=",raw", cells=",-9"),
        with_values(-99, columns=",excluded", cells=",1"),
        with_values(-9, method="rating", columns=",section,task,worse_than_dead", cells=",s,3,0"),
    ],
)
def test_real_extremes_pass(content):
    assert read(content).notices == ()


def test_a_code_below_the_tasks_floor_is_refused():
    assert refusal(with_values(-99, columns=",floor", cells=",-39")).code == "missing-code"


def test_an_export_of_values_that_were_vouched_for_is_read_again():
    content = with_values(-99, columns=",upper,lower,raw,repeat,dataset").replace(
        "tto", "tto,,,,,real"
    )
    assert codes(read(content), "warning") == ["missing-code"]


def test_a_value_labelled_as_no_answer_is_refused(tmp_path):
    frame = pd.DataFrame({"respondent": "p", "state": [21, 33], "value": [0.9, -1]})
    frame.to_stata(tmp_path / "v.dta", value_labels={"value": {-1: "Don't know"}})
    assert refusal(tmp_path / "v.dta").cures[0].value == ("-1",)


def test_declared_codes_are_blank_in_background_columns():
    reading = read("respondent,state,value,age\n99,21,0.9,-99", missing=["-99"])
    assert reading.valuations.extras["age"].tolist() == [""]


@pytest.mark.parametrize("raw", [lambda v: 10 * v, lambda v: 1 - v, lambda v: v - 1])
def test_raw_must_equal_the_value_above_zero(raw):
    content = text("respondent,state,value,Raw", *((*row, raw(row[2])) for row in CLEAN))
    notice = refusal(content)
    assert (notice.code, notice.place.column) == ("raw-disagrees", "Raw")
    cured = read(content, **follow(notice.cures[0]))
    assert cured.valuations.raw.tolist() == cured.valuations.value.tolist()


def test_a_rounded_or_bounded_value_may_differ_from_raw():
    assert read("respondent,state,value,raw\np,21,0.83,0.825\np,33,-0.8,-4").notices == ()


def weighted(*weights, more=""):
    rows = [(n, s, VALUES[s], w) for n, w in enumerate(weights) for s in ("21", "33")]
    return text(f"respondent,state,value,Weight{more}", *rows)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (weighted(50, 115), "doubtful-weights"),
        (weighted(128.5, 160, 240), "doubtful-weights"),
        (weighted(61_500, 80_000), "doubtful-weights"),
        (weighted(2_950, 3_420, 4_100), "doubtful-weights"),
        (weighted(9.5, 12, 14, more=",height_cm"), "doubtful-weights"),
        (weighted(0.8, "", 1.3), "blank-weights"),
        ("respondent,state,value,Weight\np,21,0.9,12\np,33,0.1,3", "varying-weights"),
        ("respondent,state,value,Weight\n1,21,0.9,1\n2,21,0.8,14", "weights-like-counts"),
    ],
)
def test_doubtful_weights_get_a_warning_that_its_cure_removes(content, code):
    reading = read(content)
    assert (codes(reading, "warning"), reading.weight_column) == ([code], "Weight")
    assert reading.notices[0].cures[0] == Cure("weights", "none", reading.notices[0].cures[0].lead)
    assert without_weight_notices(reading.notices) == ()
    for cure in reading.notices[0].cures:
        cured = read(content, **follow(cure))
        assert (cured.notices, cured.weight_column, set(cured.valuations.weight)) == ((), "", {1})


@pytest.mark.parametrize(
    "content",
    [weighted(0.6, 1.4, more=",height"), weighted(2210.7, 3391.2, 5120.4), weighted(1, 2, 3)],
)
def test_sampling_weights_get_no_warning(content):
    assert read(content).warnings == ()


@pytest.mark.parametrize(
    ("weights", "code"),
    [
        ((3500, "", 2800), "blank-weights"),
        ((0.001, "", 0.002), "blank-weights"),
        ((1, -99), "negative-weight"),
        ((1, "heavy"), "not-a-number"),
    ],
)
def test_weights_that_cannot_be_used_are_refused_unless_left_aside(weights, code):
    notice = refusal(weighted(*weights), trust_values=True)
    assert notice.code == code
    assert read(weighted(*weights), **follow(notice.cures[0])).notices == ()


def test_a_weight_on_one_row_holds_for_the_respondent():
    reading = read("respondent,state,value,weight\np,21,0.9,3500.5\np,33,0.1,")
    assert (contents(reading, "weight"), codes(reading)) == ([(3500.5,)] * 2, ["weights-filled-in"])
