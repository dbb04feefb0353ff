import json

import pytest
from django import forms
from django.template import Context, Template

from elicitation.forms.notices import page_of
from elicitation.notices import (
    CommandLine,
    Cure,
    InputError,
    Page,
    Place,
    Python,
    about_option,
    dump_notices,
    error,
    load_notices,
    remark,
    warning,
    warning_sentences,
    without_cures,
)


class Options(forms.Form):
    trust_values = forms.BooleanField(label="The values are right")
    weights = forms.ChoiceField(choices={"all": "Use them", "none": "Do not use them"})
    missing = forms.CharField(label="Missing codes")


@pytest.mark.parametrize(
    ("cure", "terminal", "python", "page"),
    [
        (
            Cure("trust_values", lead="If so"),
            "If so, add --trust-values.",
            "If so, pass trust_values=True.",
            "If so, tick “The values are right”.",
        ),
        (
            Cure("weights", "none"),
            "Add --weights none.",
            "Pass weights='none'.",
            "Set “Weights” to “Do not use them”.",
        ),
        (
            Cure("missing", ("-99", "not asked")),
            "Add --missing '-99,not asked'.",
            "Pass missing=['-99', 'not asked'].",
            "Set “Missing codes” to “-99,not asked”.",
        ),
        (
            Cure("missing", remove=True),
            "Leave out --missing.",
            "Leave out the argument missing.",
            "Clear “Missing codes”.",
        ),
    ],
)
def test_each_front_end_words_a_cure_in_its_own_terms(cure, terminal, python, page):
    notice = warning("odd", "this is odd", cure, place=Place("a.csv", 3, "value"))
    start = "a.csv, row 3, column 'value': this is odd. "
    assert CommandLine().word(notice) == start + terminal
    assert Python(Options.base_fields).word(notice) == start + python
    assert page_of(Options()).word(notice) == start + page


@pytest.mark.parametrize("front_end", [CommandLine({"sheet"}), Python({"sheet"}), Page()])
def test_a_cure_that_is_not_offered_is_not_named(front_end):
    assert front_end.word(warning("odd", "It is odd.", Cure("encoding", None))) == "It is odd."


def test_notices_survive_being_stored():
    notices = (
        warning("a", "A.", Cure("censor", -0.975), Cure("columns", {"state": "hs"})),
        remark("b", "B.", Cure("missing", ("1",)), Cure("seed", 1), place=Place("f", 2, 3)),
        error("c", "C.", Cure("sheet", None), Cure("intercept", remove=True)),
    )
    loaded = load_notices(json.loads(json.dumps(dump_notices(notices))))
    assert loaded == notices
    assert CommandLine().word_all(loaded) == CommandLine().word_all(notices)


def test_a_warning_that_was_stored_as_a_sentence_stays_as_it_is():
    old = ["Consider --bound minus-one."]
    assert list(warning_sentences(load_notices(None, old))) == old


def test_an_error_keeps_its_class_when_it_is_restated():
    class Particular(InputError):
        pass

    with pytest.raises(Particular) as raised, about_option("states"), without_cures("sheet"):
        raise Particular(error("odd", "it is odd", Cure("sheet", None), Cure("seed", 1)))
    assert str(raised.value) == "--states: it is odd. Add --seed 1."


def test_a_users_text_stays_text_on_a_page():
    notice = error("odd", "<b>{x}</b> --sheet", place=Place("<i>.csv"))
    html = Template("{% load notices %}{% notices found %}").render(Context({"found": [notice]}))
    assert "&lt;i&gt;.csv: &lt;b&gt;{x}&lt;/b&gt; --sheet" in html
