"""Comparing the models with one button, and naming fits."""

import pytest
from django.db import IntegrityError, transaction

from elicitation.models import Stage
from elicitation.protocols import Protocol
from scoring.models import Fit
from tests.cast import make_study, signed_in
from tests.scoring.estimators.linear_study import instrument_of, study
from tests.scoring.fitted import address, fitted, store, work
from tests.scoring.fitting.studies import interviewed
from tests.scoring.fitting.test_choosing import SMALL
from tests.scoring.views.test_fit_notices import submit
from tests.scoring.views.test_fits import words


@pytest.fixture
def imported(owner):
    protocol = Protocol(name="ab", instrument=instrument_of({"A": 3, "B": 3}))
    found = make_study(owner, protocol, Stage.DRAFT)
    rows = interviewed(study(40, choices=5, sd=0.1, losses=SMALL), 5)
    store(found, rows.rows())
    return found


def test_one_button_compares_the_models_and_fits_the_best(owner, imported):
    client = signed_in(owner)
    assert "Trade-offs against choices" in words(client.get(address(imported, "new/?model=hybrid")))
    for _ in range(2):
        page = client.post(address(imported, "compare-models/"), {"after": 0}, follow=True)
    assert "Fit 1: Comparing the models" in words(page)
    work()
    fit = Fit.objects.get()
    first, second, *_ = fit.comparison.candidates
    assert fit.fit_options.model_copy(update={"bootstrap": 0}) == first.options
    assert fit.value_set.utilities(["33"])[0] == pytest.approx(first.worst)
    for page, verdict in {"1/": "is recommended", "1/report/": "was preferred"}.items():
        assert f"{verdict} because" in words(client.get(address(imported, page)))
    table = client.get(address(imported, "1/download/comparison/")).getvalue().decode()
    assert len(table.splitlines()) == len(fit.comparison.candidates) + 1
    submit(client, client.get(address(imported, "new/?like=1&candidate=2")))
    assert Fit.objects.get(number=2).fit_options == second.options


def test_the_result_offers_to_allow_for_every_source_of_uncertainty(owner, imported):
    client = signed_in(owner)
    page = client.get(fitted(imported, model="ols").get_absolute_url())
    assert "but not for interviewers or the model's own error" in words(page)
    submit(client, client.get(f"{page.context['refit']}&{page.context['wider']}"))
    assert Fit.objects.first().options == {"model": "ols", "cluster": "interviewer", "misfit": True}


def test_a_fit_is_named_and_renamed_but_does_not_change_otherwise(owner, imported):
    client = signed_in(owner)
    client.post(address(imported, "new/?model=ols"), {"name": "<b>Main</b>"})
    work()
    for page in ("", "1/", "1/report/"):
        assert "&lt;b&gt;Main&lt;/b&gt;" in client.get(address(imported, page)).text
    page = client.post(address(imported, "1/name/"), {"name": "x" * 81}, follow=True)
    assert "The name was not changed" in words(page)
    page = client.post(address(imported, "1/name/"), {"name": " Second thoughts "}, follow=True)
    assert "Fit 1: Second thoughts" in words(page)
    with pytest.raises(IntegrityError), transaction.atomic():
        Fit.objects.update(compares_models=True)


def test_an_anchored_logit_takes_the_options_and_reports_the_values_of_its_anchor(owner, imported):
    client = signed_in(owner)
    slow = client.get(address(imported, "new/?model=mixed-logit")).context["form"]
    assert slow["bootstrap"].value() == 0
    sent = {"anchor": "mapping", "bound": "none", "misfit": "on"}
    client.post(address(imported, "new/?model=logit"), sent)
    work()
    fit = Fit.objects.get()
    assert fit.options == {"model": "logit", "anchor": "mapping", "bound": "none", "misfit": True}
    assert {use.method for use in fit.sample.methods} == {"tto", "choice"}
    assert "The all-worst state scores" in words(client.get(fit.get_absolute_url()))
