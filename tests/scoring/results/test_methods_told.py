"""The manuscript says what was done to the data, and nothing that was not done."""

from dataclasses import replace

import pytest

from elicitation.notices import warning
from elicitation.protocols import Protocol
from elicitation.valuations import Valuations
from scoring.estimators.options import FitOptions, Margin
from scoring.results.manuscript.record import with_interval
from scoring.results.names import in_words
from scoring.results.sample import Fieldwork, describe_sample
from scoring.results.words import figure
from tests.scoring.estimators.linear_study import ABC, row, run
from tests.scoring.results.made import VIGNETTES, result_of, sample_of
from tests.scoring.results.test_report import prose, tables, written

WEIGHTED = "Answers were weighted by the respondents' sampling weights."
BOUNDED = "was transformed to u / (1 − u)"


def answers(method="tto"):
    """Two of six are women, with three times the weight. Each gave one bounded value."""
    return [
        row(n, state, raw / (1 - min(raw, 0)), method, upper="full", raw=raw, **about)
        for n, age in enumerate(("20", "30", "40", "50", "60", ""))
        for extras in [{"sex": "FM"[n > 1], "age": age, "phone": f"44770090000{n}"}]
        for about in [{"weight": 1 + 2 * (n < 2), "extras": extras}]
        for state, raw in (("stable", n / 10), ("acute", -n - 1.0))
    ]


def manuscript(rows, protocols=None, **options):
    result = run(rows, "means", VIGNETTES, **options)
    fitted = Valuations.from_rows(rows)
    sample = describe_sample(VIGNETTES, fitted, Fieldwork(), ["sex", "age", "phone"])
    return written(result, sample, VIGNETTES, protocols=protocols or {})


def test_sampling_weights_are_told_if_they_were_used():
    assert WEIGHTED in prose(manuscript(answers()))
    assert WEIGHTED not in prose(manuscript(answers(), weights="none"))


def test_a_bound_is_told_if_it_was_applied_whether_by_the_fit_or_the_interview():
    protocol = Protocol(name="lung", instrument=VIGNETTES, bound="minus-one")
    assert BOUNDED in prose(manuscript(answers(), {1: protocol}))
    assert "had been transformed before the analysis" in prose(manuscript(answers()))
    assert BOUNDED in prose(manuscript(answers(), bound="minus-one"))
    ratings = [replace(one, raw=one.value) for one in answers("rating")]
    assert "transformed" not in prose(manuscript(ratings, bound="minus-one"))


def test_the_samples_shares_agree_with_its_counts_and_a_mean_has_its_own():
    sex = Margin(columns=("sex",), categories=(("F",), ("M",)), shares=(0.5, 0.5))
    table = tables(manuscript(answers(), population=(sex,)))["The sample beside the population"]
    assert [list(each[:3]) for each in table.rows] == [
        ["Sex"],
        ["F", "2", "33.3%"],
        ["M", "4", "66.7%"],
        ["Age"],
        ["Mean (SD)", "5", "40.0 (15.8)"],
    ]


@pytest.mark.parametrize(
    ("flag", "limits", "told"),
    [
        ("too-fast", {}, "The limit was a mean of 30 seconds for each trade-off or gamble."),
        (
            "inconsistent",
            {"tolerance": 0.2, "inconsistent_pairs": 3},
            "at least 3 pairs of states. The margin allowed was 0.2.",
        ),
    ],
)
def test_a_rule_of_exclusion_has_its_limits(flag, limits, told):
    result = result_of("ols")
    options = FitOptions(model="ols", exclude=(flag,), limits=limits)
    assert told in prose(written(result.model_copy(update={"options": options}), sample_of()))


def test_a_warning_calls_an_item_by_its_label():
    labelled = ABC.changed(labels={"A": "Self-care"})
    assert in_words("with A at level 2, 211", labelled) == "with Self-care at level 2, 211"


def test_a_fixed_figure_has_no_interval():
    assert with_interval(-0.2, -0.2, -0.2) == "−0.200"
    assert with_interval(0.2, 0.1, 0.3) == "0.200 (95% CI 0.100 to 0.300)"


def test_one_mean_is_printed_alike_from_two_ways_of_adding_up():
    assert figure(0.3695 - 1e-16) == figure(0.3695 + 1e-16)


def test_answers_that_the_model_could_not_use_are_not_simply_called_used():
    result = result_of("ols")
    assert "had no bearing" not in prose(written(result))
    unused = result.with_notices(warning("unused-valuations", "The model had no use for 2."))
    assert "had no bearing on the estimates" in prose(written(unused))
