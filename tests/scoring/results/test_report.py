import pytest

from elicitation.notices import Cure, remark, warning
from elicitation.protocols import Protocol
from scoring.estimators import MODELS
from scoring.results.report import build_report
from scoring.results.versions import version_notices
from tests.scoring.estimators.linear_study import ABC
from tests.scoring.results.made import result_of, sample_of


def worded(text):
    first = ABC.items[0].model_copy(update={"levels": ("Fine", text, "Bad")})
    return Protocol(name="abc", instrument=ABC.changed(items=[first, *ABC.items[1:]]))


OLD, NEW = worded("A little hard"), worded("Rather hard")


def topics(result, protocols=None, instrument=ABC, **fieldwork):
    value_set = result.value_set.model_copy(update={"instrument": instrument})
    result = result.model_copy(update={"value_set": value_set})
    report = build_report(result, sample_of(**fieldwork), protocols or {}, "This is fit 1.")
    return {topic.title: topic for chapter in report.values() for topic in chapter}


@pytest.mark.parametrize("name", ["ols", "random-effects", "hybrid", "logit"])
def test_the_model_and_each_option_have_their_line(name):
    found = topics(result_of(name, most="343", consistent=True))
    assert found["Estimation"].lines[0].startswith(MODELS[name].sentence)
    assert found["Specification"].lines[1:] == [
        "MOST or N3 term (a loss for any severe problem): 343.",
        "Consistent model (levels kept in order): yes.",
    ]


def test_every_notice_is_reported_without_its_cure():
    said = warning("copied-rows", "9 rows are copies.", Cure("weights", "none"))
    found = topics(result_of("ols").with_notices(said, remark("sheet", "Sheet 2 was read.")))
    assert found["How well it fits"].lines == ["Warning: 9 rows are copies."]
    assert found["How the data were read and prepared"].lines == ["Sheet 2 was read."]
    assert topics(result_of("ols"))["How well it fits"].lines == [
        "The fit converged, with no warnings."
    ]


def test_each_wording_is_reported_with_the_number_who_answered_under_it():
    counts = {"versions": {1: 41, 2: 21}, "answered": {1: 40, 2: 21}, "fitted": {1: 40, 2: 20}}
    found = topics(result_of("ols"), {1: OLD, 2: NEW}, NEW.instrument, **counts)
    assert [
        (table.title[-9:], table.rows[0][-1]) for table in found["What was described"].tables
    ] == [
        ("version 1", "Fine / A little hard / Bad"),
        ("version 2", "Fine / Rather hard / Bad"),
    ]
    answered, differed = found["Versions"].tables
    assert answered.rows == (("Version 1", 41, 40, 40), ("Version 2", 21, 21, 20))
    ((step, difference, _),) = differed.rows
    assert (step, "“A little hard” to “Rather hard”" in difference) == ("1 to 2", True)


def test_a_wording_that_nobody_saw_is_not_reported_as_seen():
    found = topics(result_of("ols"), {1: OLD}, NEW.instrument, versions={1: 60})
    (table,) = found["What was described"].tables
    assert table.rows[0][-1] == "Fine / A little hard / Bad"
    assert found["Versions"].tables[-1].rows[0][0] == "1 to the value set"


@pytest.mark.parametrize(
    ("protocols", "expected"),
    [
        ({1: NEW}, []),
        ({}, []),
        ({1: NEW.changed(notes="For the record."), 2: NEW}, []),
        ({1: OLD, 2: NEW}, ["versions-pooled"]),
        ({1: OLD}, ["wording-not-seen"]),
    ],
)
def test_versions_are_a_warning_only_if_respondents_saw_a_difference(protocols, expected):
    found = version_notices(dict.fromkeys(protocols, 10), protocols, NEW.instrument)
    assert [notice.code for notice in found] == expected


def test_those_with_other_items_are_counted():
    left_out = topics(result_of("ols"), other_items=7)["Who and what was left out"]
    assert "7 respondents are left out" in left_out.lines[1]
