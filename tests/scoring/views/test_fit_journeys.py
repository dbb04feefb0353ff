"""From answers to downloaded weights, the whole way."""

import csv

import pytest
from playwright.sync_api import expect

from elicitation.actions.interviews import start_interview
from elicitation.instruments.files import load_instrument
from elicitation.protocols import Protocol
from elicitation.valuations import Valuation
from scoring.models import Fit
from scoring.simulation import SimulatedRespondent, Truth
from tests.bot import Bot
from tests.browsing import assert_accessible
from tests.cast import make_study, sign_in, signed_in
from tests.reference import reference_folder
from tests.scoring.fitted import address, downloaded_weights, fill, store, work


def refit_and_download(client, study):
    page = client.post(address(study, "refit/")).url
    work()
    return downloaded_weights(client.get(f"{page}download/weights/").getvalue())


def test_known_preferences_come_back_from_the_download(study, interviewer, researcher):
    truth = Truth(study.protocol)
    for seed in range(2):
        interview = start_interview(study=study, mode="led", interviewer=interviewer, seed=seed)
        Bot(interview, SimulatedRespondent(truth, noise=0, seed=seed).reply).play()
    found = refit_and_download(signed_in(researcher), study)

    # A search ends within a quarter of a step: 0.0125 in a gamble, 0.006 in a trade-off.
    # A rating is rounded to the nearest 0.01.
    known, items = truth.value_set.formula, study.protocol.instrument.items
    assert found["worst"] == pytest.approx(known.worst, abs=0.0125)
    for item, losses in zip(items, known.losses, strict=True):
        levels = [found[f"level:{item.name}:{n}"] for n in range(1, item.worst + 1)]
        assert levels == pytest.approx(losses, abs=0.005)
    for dimension in known.dimensions:
        assert found[f"weight:{dimension.name}"] == pytest.approx(dimension.weight, abs=0.0125)
        if len(dimension.items) > 1:
            weights = [found[f"weight:{dimension.name}:{items[i].name}"] for i in dimension.items]
            assert weights == pytest.approx(dimension.item_weights, abs=0.0125)
    assert found["k"] == pytest.approx(known.k, abs=0.05)


def test_refit_gives_the_reference_weights_for_the_uk_valuations(owner):
    """The file's values are bounded already, so the protocol's bound must leave them alone."""
    folder = reference_folder("mvh-1993")
    fit = {"model": "multiplicative-joint", "bootstrap": 0}
    instrument = load_instrument(folder / "instrument.csv")
    study = make_study(
        owner, Protocol(name="uk", instrument=instrument, bound="minus-one", fit=fit)
    )
    _, *rows = csv.reader((folder / "mvh_trimmed.csv").read_text().splitlines())
    store(
        study, (Valuation(who, "tto", state, float(u), "11111", "dead") for who, state, u in rows)
    )
    found = refit_and_download(signed_in(owner), study)
    expected = (folder / "expected-multiplicative-joint.csv").read_text().splitlines()
    for name, value, tolerance in list(csv.reader(expected))[1:]:
        assert found[name] == pytest.approx(float(value), abs=float(tolerance))


@pytest.mark.django_db(transaction=True)
def test_a_researcher_refits_scores_a_state_and_downloads(page, study, researcher):
    fill(study)
    sign_in(page, researcher)
    page.goto(address(study))
    assert_accessible(page)
    page.get_by_role("button", name="Fit the model").dblclick()
    expect(page.get_by_role("progressbar")).to_be_visible(timeout=20_000)
    work()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the weights").click()
    fit = Fit.objects.get()
    assert download.value.suggested_filename == "Back_pain_fit_1_weights.csv"
    assert downloaded_weights(download.value.path().read_bytes()) == fit.result.estimates
    assert_accessible(page)

    page.get_by_role("link", name="Calculator").click()
    page.wait_for_load_state()
    page.get_by_label("Pain").select_option("4")
    (utility,) = fit.value_set.utilities(["111141"])
    expect(page.get_by_role("status")).to_contain_text(f"111141{utility:.3f}", timeout=20_000)
