"""Suggestions, notices and their cures, on the pages of a study."""

import html
import re
from dataclasses import replace

import pytest

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import save_protocol
from elicitation.models import Dataset, Stage
from elicitation.notices import load_notices
from elicitation.protocols import Protocol
from scoring.models import Fit
from scoring.queries.study import protocol_options
from tests.cast import make_study, play, signed_in
from tests.scoring.estimators.linear_study import ABC
from tests.scoring.fitted import address, fill, fitted, store, work
from tests.scoring.fitting.studies import codes, with_constant
from tests.scoring.views.test_fits import words

ROWS = with_constant()
ROWS = ROWS.select(ROWS.state != "311")


def importing(owner, **protocol):
    study = make_study(owner, Protocol(name="abc", instrument=ABC, **protocol), Stage.DRAFT)
    store(study, ROWS.rows())
    return study


def links(page, code):
    (item,) = re.findall(rf'<li data-notice="{code}">.*?</li>', page.text, re.DOTALL)
    return [html.unescape(link) for link in re.findall(r'href="([^"#]*)', item)]


def submit(client, page):
    """Send the form as it stands."""
    shown = {field.name: field.value() for field in page.context["form"]}
    sent = {name: value for name, value in shown.items() if value not in (None, False, ())}
    return client.post(page.wsgi_request.get_full_path(), sent | {"bootstrap": 0})


def test_a_suggestion_is_said_on_the_page_and_recorded_with_the_fit(owner):
    study, client = importing(owner), signed_in(owner)
    reason = "A constant was suggested, because without one the fit is"
    assert reason in words(client.get(address(study)))
    submit(client, client.get(address(study, "new/")))
    work()
    fit = Fit.objects.get()
    assert (fit.options, fit.warnings) == ({"model": "random-effects", "intercept": True}, [])
    assert codes(fit, "remark") == ["suggested-model", "suggested-intercept"]
    assert load_notices(fit.value_set.source["notices"]) == fit.notices
    for page in ("1/", "1/report/"):
        assert reason in words(client.get(address(study, page)))


@pytest.mark.parametrize(
    ("fixed", "constant"), [({}, True), ({"intercept": False}, False), ({"most": "343"}, False)]
)
def test_a_protocol_that_sets_its_models_options_is_followed_to_the_letter(owner, fixed, constant):
    study = importing(owner, fit={"model": "random-effects", **fixed})
    assert protocol_options(study, Dataset.REAL).intercept == constant


def test_the_link_of_a_cure_opens_the_form_with_it_applied(owner):
    study, client = importing(owner), signed_in(owner)
    page = client.get(fitted(study, model="random-effects", consistent=True).get_absolute_url())
    assert "To remove the bias, tick “Constant”." in words(page)
    assert "--intercept" not in words(page)
    form = client.get(*links(page, "biased"))
    assert "Constant (a loss for any problem): yes" in words(form)
    submit(client, form)
    work()
    fit = Fit.objects.get(number=2)
    assert fit.options == {"model": "random-effects", "intercept": True, "consistent": True}
    assert not fit.warnings


@pytest.mark.parametrize("query", ["power=x", "limits=1", "population=a", "bootstrap=-1", "worst"])
def test_a_link_with_a_bad_option_still_opens_the_form(study, owner, query):
    assert "cannot be used" in words(signed_in(owner).get(address(study, f"new/?{query}")))


def test_a_failed_fit_of_the_first_release_shows_its_error_as_it_was_stored(study, owner):
    for number, stored in enumerate(
        [{"error": "Use --by."}, {"error": "No.", "missing": ["X --most"]}], 1
    ):
        about = {"study": study, "dataset": "real", "version": study.version, "status": "failed"}
        fit = Fit.objects.create(number=number, options={"model": "ols"}, **about, **stored)
        assert stored.get("missing", [stored["error"]])[0] in words(
            signed_in(owner).get(fit.get_absolute_url())
        )


def reword(study, text):
    instrument = study.protocol.instrument
    first, *rest = instrument.items
    item = first.model_copy(update={"levels": (first.levels[0], text, *first.levels[2:])})
    protocol = study.protocol.changed(instrument=instrument.changed(items=[item, *rest]))
    save_protocol(study=study, protocol=protocol, user=None, change="Wording")


def test_a_reworded_level_is_a_warning_and_the_report_gives_both_wordings(study, interview, owner):
    before, client = study.protocol.instrument.items[0].levels[1], signed_in(owner)
    play(interview)
    fill(study)
    reword(study, "Walking is a trial")
    assert "wording-not-seen" in codes(fitted(study))
    assert before in words(client.get(address(study, "1/report/")))

    play(start_interview(study=study, mode="led", interviewer=owner))
    found = codes(fitted(study))
    assert ("versions-pooled" in found, "wording-not-seen" in found) == (True, False)
    report = words(client.get(address(study, "2/report/")))
    assert "Version 1 1 1 1 Version 2 1 1 1" in report
    assert f"changed from “{before}” to “Walking is a trial”" in report


def test_those_whose_version_had_other_items_are_counted(owner):
    study = make_study(owner, Protocol(name="abc", instrument=ABC), Stage.DRAFT)
    store(study, (replace(one, respondent="early") for one in ROWS.rows()), Dataset.PILOT)
    protocol = study.protocol.changed(instrument=ABC.changed(items=ABC.items[:2]))
    save_protocol(study=study, protocol=protocol, user=None, change="Items")
    assert codes(fitted(study, Dataset.PILOT, model="means")) == ["other-items"]
    tab = words(signed_in(owner).get(address(study, "?dataset=pilot")))
    assert "The valuations of 1 respondent are left out" in tab
