import pytest

from elicitation.notices import Cure, Place, error, warning
from scoring.results.cures import word_notices


@pytest.mark.parametrize(
    ("cure", "instruction", "query"),
    [
        (Cure("intercept"), "Tick “Constant”.", "intercept="),
        (Cure("censor", -0.975), "Set “Censoring point” to “-0.975”.", "censor=-0.975"),
        (Cure("most", remove=True), "Clear “MOST or N3 term”.", "without=most"),
        (Cure("weights", "none"), "Set “Sampling weights” to “ignore them”.", "weights=none"),
        (Cure("exclude", ("a", "b")), "Set “Exclusions” to “a” and “b”.", "exclude=a%2Cb"),
        (Cure("model", "ols"), "Set “Model” to “Least squares”.", "model=ols"),
    ],
)
def test_a_cure_is_worded_as_the_form_words_it_and_links_to_the_form(cure, instruction, query):
    (worded,) = word_notices([warning("odd", "It is odd.", cure)], "tobit")
    assert worded.text == f"It is odd. {instruction}"
    assert [link.query for link in worded.links] == [query]


def test_a_cure_that_the_form_does_not_offer_is_not_named():
    notice = warning("odd", "It is odd.", Cure("encoding", "utf-8"), Cure("power", 1.6))
    (worded,) = word_notices([notice], "tobit")
    assert (worded.text, worded.links) == ("It is odd.", ())


def test_a_protocols_options_are_applied_together():
    notice = warning("protocol-options", "Other.", Cure("most", "434544"), Cure("consistent"))
    assert [link.query for link in word_notices([notice], "ols")[0].links] == [
        "most=434544&consistent="
    ]


def test_an_option_at_fault_goes_by_its_label():
    (worded,) = word_notices([error("bad-option", "too few", place=Place(option="by"))], "ols")
    assert worded.text == "“Subgroups”: too few"
