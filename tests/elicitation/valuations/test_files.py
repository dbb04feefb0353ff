import contextlib
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from elicitation.instruments import Instrument, Item
from elicitation.instruments.files import load_instrument
from elicitation.notices import InputError
from elicitation.quality import flag_evidence
from elicitation.tables import FORMATS, read_table, write_table
from elicitation.valuations import Valuation
from elicitation.valuations.files import VALUATION_COLUMNS, read_valuations, valuation_rows
from tests.damage import damaged
from tests.reference import reference_folder

THREE = Instrument(items=[Item(name=name, dimension=name, levels=[""] * 3) for name in "abc"])
FILE = """\
respondent,method,state,value,upper,lower,other,raw,weight,repeat,excluded,Seconds,practice,Age
007,TTO,1-2-3,-0.975,,,,-39,1.5,,,12.5,0,40
007,sg,112.0,0.30000000000000004,full,worst,,,1.5,1,0,NA,,40
007,tto,wheelchair,0.5,,,,,1.5,,TRUE,200,yes,40
=b,rating,211,1.2,,311,,,,,,,,NA
=b,importance,B,0.8,,,,,,,,,,
=b,choice,121,0,,,212,,,,,,,
=b,tto,222,NA,,,,,,,,,,
"""
STATES = ["112", "121", "122", "222", "232", "323", "332", "333"]
UTILITIES = [0.9, 0.85, 0.7, 0.5, 0.4, 0.1, 0.15, -0.2]


def read(source, instrument=THREE, columns=None, **options):
    source = source.encode() if isinstance(source, str) else source
    table = read_table(source, "v.csv", expect=VALUATION_COLUMNS, columns=columns)
    return read_valuations(table, instrument, **options)


def simple(values, method="tto"):
    rows = (f"1,{method},{state},{value}\n" for state, value in zip(STATES, values, strict=True))
    return "respondent,method,state,value\n" + "".join(rows)


def test_every_column_and_its_default():
    reading = read(FILE)
    rows = list(reading.valuations.rows())
    extras = {"seconds": "12.5", "practice": "0", "Age": "40"}
    assert rows[0] == Valuation(
        "007", "tto", "123", -0.975, "111", "dead", raw=-39, weight=1.5, extras=extras
    )
    assert [(r.state, r.lower, r.other, r.repeat, r.excluded) for r in rows[1:]] == [
        ("112", "333", "", True, False),
        ("wheelchair", "dead", "", False, True),
        ("211", "311", "", False, False),
        ("b", "dead", "", False, False),
        ("121", "dead", "212", False, False),
    ]
    assert (rows[3].raw, rows[3].weight, rows[3].extras["Age"]) == (1.2, 1, "")
    assert reading.skipped == 1
    assert reading.warnings[0] == "v.csv: 1 row was skipped for a blank value (first: row 8)."
    assert [notice.code for notice in reading.notices] == ["blank-values", "blank-weights"]


def test_decimal_commas_reach_the_extra_columns():
    continental = FILE.replace(",", ";").replace(".", ",")
    assert list(read(continental).valuations.rows()) == list(read(FILE).valuations.rows())


@pytest.mark.parametrize("format", FORMATS)
def test_an_export_reads_back_to_the_last_digit(format):
    valuations = read(FILE).valuations
    again = read(b"".join(write_table(*valuation_rows(valuations), format))).valuations
    assert list(again.rows()) == list(valuations.rows())


def test_disutilities_leave_choices_and_importances_alone():
    rows = read(FILE.replace("-39", "40").replace("-0.975", "1.975"), scale="disutility").valuations
    assert rows.value == pytest.approx([-0.975, 0.7, 0.5, -0.2, 0.8, 0])
    assert rows.raw[0] == -39


def test_mapped_columns_win_over_the_files_own_names():
    columns = {"respondent": "id", "value": "TTO", "seconds": "time"}
    rows = read("ID,state,value,tto,time\n1,112,7,0.7,30\n", columns=columns).valuations
    assert (rows.value.tolist(), list(rows.extras)) == ([0.7], ["seconds"])
    with pytest.raises(InputError, match="'wieght' is not known; write 'weight'"):
        read(FILE, columns={"wieght": "Age"})


def test_stata_codes_stand_for_their_labels_where_those_mean_something(tmp_path):
    frame = pd.DataFrame({"respondent": 1, "method": 1, "state": [1, 222], "value": 0.5, "sex": 2})
    labels = {"method": {1: "sg"}, "state": {1: "123", 222: "middling"}, "sex": {2: "woman"}}
    frame.to_stata(tmp_path / "v.dta", write_index=False, value_labels=labels)
    rows = read(tmp_path / "v.dta").valuations.rows()
    assert [(r.method, r.state, r.extras["sex"]) for r in rows] == [
        ("sg", "123", "woman"),
        ("sg", "222", "woman"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("112.0", "1.12E+2", "row 3, column 'state': a spreadsheet has rounded"),
        ("112.0", "114", "row 3, column 'state': .* c at level 4"),
        ("200,yes", "200,0", "row 4, column 'state': 'wheelchair' is not a state"),
        ("007,sg", ",sg", "row 3, column 'respondent': the respondent is blank"),
        ("007", "1.23457E+14", "row 2, .* rounded the identifier.*3 rows"),
        ("sg", "pto", "row 3, column 'method': 'pto' is not a method"),
        ("1.2,", "high,", "row 5, column 'value': 'high' is not a number"),
        ("1.5", "-1", "row 2, column 'weight': a weight cannot be negative"),
        ("212", "", "row 7, column 'other': a choice needs its second state"),
        ("121,0", "121,3", "row 7, column 'value': a choice has no such value"),
        (",B,", ",z,", "row 6, column 'state': 'z' is not a dimension"),
        ("full,worst", "full,111", "row 3, column 'lower': .* anchors are the same"),
    ],
)
def test_faults(old, new, message):
    with pytest.raises(InputError, match=message):
        read(FILE.replace(old, new))


@pytest.mark.parametrize(
    ("values", "method", "message"),
    [
        ([1 - u for u in UTILITIES], "tto", "look like disutilities"),
        ([10 * u for u in UTILITIES], "tto", "look like years"),
        ([100 * u for u in UTILITIES], "rating", "0-100"),
        ([*UTILITIES[:-1], 5], "sg", "row 9, .* 1 of 8 are above 3"),
        ([*UTILITIES[:-1], -999], "tto", "row 9, .* code for a missing value"),
    ],
)
def test_values_on_another_scale_are_questioned_until_trusted(values, method, message):
    with pytest.raises(InputError, match=f"{message}.*--trust-values"):
        read(simple(values, method))
    trusted = read(simple(values, method), trust_values=True)
    assert trusted.valuations.value.tolist() == values
    assert trusted.warnings


def test_utilities_read_as_disutilities_are_questioned():
    with pytest.raises(InputError, match="--scale utility"):
        read(simple(UTILITIES), scale="disutility")


@pytest.mark.parametrize(
    ("values", "method"),
    [([*UTILITIES[:-1], -39], "tto"), ([1.4, *UTILITIES[1:-1], -2], "rating"), ([1] * 8, "tto")],
)
def test_unusual_but_real_values_pass(values, method):
    assert read(simple(values, method)).warnings == ()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("respondent,state,value,exclude\n1,112,1,1", "--columns excluded=exclude"),
        ("respondent,state,value\n1,112,1\n1,112,1", "row 3, .* a copy of an earlier row"),
        ("respondent,state,value\n07,112,1\n7,113,1", "row 3, .* that in row 2 .* taken as two"),
        ("respondent,state,value\n1,112,1.1", "above 1"),
        ("respondent,state,value,weight\n1,112,1,2\n1,113,1,3", "another weight"),
    ],
)
def test_warnings(text, warning):
    (said,) = read(text).warnings
    assert re.search(warning, said)


@pytest.mark.parametrize(
    ("folder", "name", "count"),
    [
        ("aqol-1999", "means.csv", 51),
        ("hui1-1982", "means.csv", 22),
        ("visqol", "means.csv", 28),
        ("eqvt-practice", "valuations.csv", 10_300 + 7_217),
        ("mvh-1993", "mvh_trimmed.csv", 35_964),
    ],
)
def test_real_files_read_without_a_warning_but_not_upside_down(folder, name, count):
    path = reference_folder(folder)
    columns = {"respondent": "ID", "state": "healthstate", "value": "tto"} if "mvh" in name else {}
    instrument = load_instrument(path / "instrument.csv")
    reading = read(path / name, instrument, columns)
    assert (len(reading.valuations), reading.warnings) == (count, ())
    with pytest.raises(InputError, match="--scale utility"):
        read(path / name, instrument, columns, scale="disutility")


@pytest.mark.filterwarnings("error")
@given(damaged(FILE.encode()))
def test_damage_gives_finite_valuations_or_a_message(data):
    with contextlib.suppress(InputError):
        rows = read(data).valuations
        assert np.isfinite([rows.value, rows.raw, rows.weight]).all()
        assert set(flag_evidence(THREE, rows)) == set(rows.respondent)
