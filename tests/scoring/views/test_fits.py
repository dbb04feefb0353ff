import csv
import html
import io
import json
import re
import shlex
from datetime import timedelta
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from elicitation.actions.erasure import erase_respondents
from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import save_protocol
from elicitation.models import Dataset, Respondent, Stage, StoredValuation, Study
from elicitation.protocols import Protocol, builtin_protocol
from scoring.fitting import state_utilities
from scoring.models import Fit, FitStatus
from scoring.results.words import figure
from scoring.simulation import Truth, simulate
from scoring.valuesets import parse_value_set
from scoring.valuesets.downloads import DOWNLOADS
from scoring.views.fits import routes
from tests.cast import make_study, play, signed_in
from tests.scoring.fitted import address, corner_rows, fill, fitted, store, work
from tests.uploads import Step

SHARES = b"variable,category,share\nsex,Female,0.7\nsex,Male,0.3\n"


@pytest.fixture
def client(researcher):
    return signed_in(researcher)


@pytest.fixture
def fit(study):
    fill(study)
    return fitted(study, bootstrap=200, seed=1)


def words(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def upload(content=SHARES):
    return SimpleUploadedFile("shares.csv", content)


def test_only_researchers_of_the_study_get_in(study, fit, outsider, interviewer):
    visitors = {404: signed_in(outsider), 403: signed_in(interviewer), 302: Client()}
    given = {"study_id": study.pk, "number": fit.number, "name": "weights"}
    entries = study.audit_entries.count()
    for route in routes:
        path = reverse(route.name, kwargs={name: given[name] for name in route.pattern.converters})
        for status, visitor in visitors.items():
            assert visitor.post(path).status_code == status, path
            assert visitor.get(path).status_code in (status, 405), path
    assert (Fit.objects.count(), study.audit_entries.count()) == (1, entries)


def test_a_fit_belongs_to_its_own_study(fit, outsider):
    theirs = make_study(outsider)
    for page in ("1/", "1/download/weights/", "1/report/", "new/?like=1", f"{10**30}/"):
        assert signed_in(outsider).get(address(theirs, page)).status_code == 404


def test_an_empty_study_says_what_to_do_and_never_fails(study, client):
    assert "no real valuations yet" in words(client.get(address(study)))
    assert "still needs" in words(client.get(address(study, "new/")))
    client.post(address(study, "refit/"))
    work()
    assert "What is missing" in words(client.get(address(study, "1/")))
    assert client.get(address(study, "1/download/weights/")).status_code == 404


def test_the_tab_counts_needed_states_and_notices_new_data(study, fit, client):
    text = words(client.get(address(study)))
    assert "Every needed state has 24 valuations" in text
    assert "has not changed since" in text
    StoredValuation.objects.filter(state="211111").delete()
    text = words(client.get(address(study)))
    assert "1 of 16 needed states has no valuations yet" in text
    assert "A valuation of 211111" in text
    assert "The data has changed since" in text


def test_a_faulty_fit_in_the_protocol_leaves_the_form_open(study, client):
    Study.objects.update(stage=Stage.DRAFT)  # A live study refuses such a protocol.
    study.refresh_from_db()
    protocol = study.protocol.changed(fit={"model": "magic"})
    save_protocol(study=study, protocol=protocol, user=None, change="Model")
    assert "no model called 'magic'" in words(client.post(address(study, "refit/"), follow=True))
    assert "State means" in words(client.get(address(study, "new/")))
    assert not Fit.objects.exists()


def test_a_pending_fit_shows_its_progress_without_scripts_and_can_be_cancelled(study, client):
    for _ in range(2):
        page = client.post(address(study, "refit/"), {"after": 0}, follow=True)
    assert '<noscript><meta http-equiv="refresh"' in page.text
    Fit.objects.update(requested=timezone.now() - timedelta(minutes=1))
    assert "No worker is running" in words(client.get(address(study, "1/")))
    Fit.objects.update(status=FitStatus.RUNNING, stage="Bootstrap", steps_done=250, steps=1000)
    assert 'max="1" value="0.250"' in client.get(address(study, "1/")).text
    assert client.get(address(study, "1/progress/")).json()["news"] == "Bootstrap: 250 of 1,000"
    assert "was cancelled" in words(client.post(address(study, "1/cancel/"), follow=True))
    work()
    assert Fit.objects.get().status == FitStatus.CANCELLED


def test_the_form_offers_what_the_data_supports_and_the_model_takes(study, client):
    fill(study)
    page = client.get(address(study, "new/"))
    assert page.context["model"] == "multiplicative"
    offered = [one["name"] for one in page.context["offered"]]
    assert offered == ["multiplicative", "multiplicative-joint", "means"]
    assert "Valuations by choice" in words(page)
    assert {"power", "by"} <= set(page.context["form"].fields)
    fields = client.get(address(study, "new/?model=logit")).context["form"].fields
    assert "most" in fields
    assert not {"power", "censor"} & set(fields)


def test_the_app_and_the_command_that_it_shows_give_the_same_file(
    study, client, tmp_path, monkeypatch
):
    rows = corner_rows(study.protocol.instrument)
    store(study, rows)
    study.limits = {"tolerance": 0.3}
    study.save()
    chosen = {"power": "1,6", "exclude": ["below-worst", "inconsistent"], "by": "sex"}
    chosen |= {"bootstrap": 50, "population": upload(), "bound": "minus-one"}
    client.post(address(study, "new/"), chosen)
    work()
    page = client.get(address(study, "1/"))
    assert "Weights by sex" in words(page)
    assert "Sample and population" in words(page)
    women = parse_value_set(client.get(address(study, "1/download/group-female/")).getvalue(), "")
    assert (women.name, women.source["respondents"]) == ("Back pain, Female", 12)
    assert Fit.objects.get().result.options.limits.tolerance == 0.3

    monkeypatch.chdir(tmp_path)
    Path("population.csv").write_bytes(SHARES)
    lines = [
        f"{r.respondent},{r.method},{r.state},{r.value},{r.lower},{r.extras['sex']}" for r in rows
    ]
    Path("valuations.csv").write_text(
        "\n".join(["respondent,method,state,value,lower,sex", *lines])
    )
    command = page.context["command"].replace("instrument.csv", "starter")
    printed = io.StringIO()
    call_command(*shlex.split(command)[1:], "--format=csv", stdout=printed, stderr=io.StringIO())
    downloaded = client.get(address(study, "1/download/weights/"))
    assert downloaded.getvalue().decode() == printed.getvalue()

    client.post(address(study, "new/?like=1"), {"keep_population": "on"})
    assert Fit.objects.get(number=2).fit_options.population[0].shares == (0.7, 0.3)


def test_bad_options_are_explained_and_fit_nothing(study, client):
    for model, sent, message in (
        ("multiplicative", {"power": "nan"}, "or the word estimate"),
        ("multiplicative", {"worst": "1"}, "less than 1"),
        ("multiplicative", {"seed": "3"}, "This only affects the bootstrap"),
        ("multiplicative", {"second_stage_terms": "pain"}, "Tick this too"),
        ("multiplicative", {"population": upload(b"a,b\n1,2\n")}, "give the columns"),
        ("multiplicative", {"bootstrap": -1, "population": upload()}, "Use shares.csv, which"),
        ("ols", {"most": "99"}, "has 2 digits"),
    ):
        assert message in words(client.post(address(study, f"new/?model={model}"), sent))
    assert not Fit.objects.exists()


def test_a_population_file_goes_through_the_reading_step(study, client):
    fill(study)
    counts = upload(b"who,answer,people\nsex,Female,300\nsex,Male,100\n")
    sent = {"population": counts, "power": "1.6", "show_reading": "1"}
    step = Step(client, client.post(address(study, "new/"), sent))
    assert not step.ready
    step.send(column0="who", column1="answer", column3="people")
    assert step.rows == [["sex", "Female", "75.0%"], ["sex", "Male", "25.0%"]]
    step.confirm()
    fit = Fit.objects.get()
    assert (fit.fit_options.population[0].shares, fit.fit_options.power) == ((0.75, 0.25), 1.6)
    assert "shares-rescaled" in [notice.code for notice in fit.notices]


def test_a_result_has_every_k_and_its_warnings_first(study, client):
    fill(study, people=6)
    fit = fitted(study, bootstrap=50, seed=1)
    text = words(client.get(fit.get_absolute_url()))
    assert text.index("bootstrap intervals are too narrow") < text.index("The largest loss")
    for name in ("k", "k:activity", "k:mind"):
        assert f"k is {figure(fit.result.estimates[name])} (95% interval" in text
    client.post(address(study, "1/choose/"))
    assert "The study's value set is fit 1" in words(client.get(address(study)))


@pytest.mark.parametrize("dataset", [Dataset.PILOT, Dataset.SIMULATED])
def test_practice_data_is_marked_on_every_page_and_download(owner, dataset):
    study = make_study(owner, simulated=dataset == Dataset.SIMULATED)
    study.name = "<b>A long name</b> " * 10
    study.save()
    fill(study, dataset)
    fits, client = [fitted(study, dataset), fitted(study, dataset, worst=0)], signed_in(owner)
    for page in ("?", "new/?", "1/?", "1/calculator/?", "1/report/?", "compare/?fit=1&fit=2&"):
        response = client.get(address(study, f"{page}dataset={dataset}"))
        assert f"{dataset.label} data." in words(response)
        assert "<b>" not in response.text
    assert f"Pain ({dataset} data)" in words(client.get(fits[0].get_absolute_url()))
    for name in ("weights", "valued", *DOWNLOADS):
        response = client.get(address(study, f"2/download/{name}/"))
        assert re.search(f"{dataset.upper()}_.*_fit_2", response["Content-Disposition"])
        # Programs read the weights, draws and covariances as bare numbers.
        if name not in ("weights", "excel", "draws", "covariance"):
            assert dataset in response.getvalue().decode().lower(), name
        assert study.audit_entries.latest("pk").text == f"Fit 2 downloaded: {name}"


def test_the_value_set_file_is_the_fit_and_is_audited_from_the_library_too(study, fit, client):
    path = reverse("value_set_download", args=[f"fit-{fit.pk}", "value-set"])
    content = client.get(path, follow=True).getvalue()
    assert parse_value_set(content, "download") == fit.value_set
    assert json.loads(content)["source"]["fit"] == 1
    assert study.audit_entries.latest("pk").author == "rhea"


def test_exclusions_are_listed_until_the_respondent_is_erased(study, client):
    fill(study)
    gone = Respondent.objects.filter(code="P03")
    gone.update(exclusion="Asleep")
    page = fitted(study).get_absolute_url()
    assert "P03 Marked as excluded 16" in words(client.get(page))
    erase_respondents(respondents=gone)
    assert "P03" not in words(client.get(page))
    listed = client.get(f"{page}download/excluded/").getvalue().decode()
    assert list(csv.reader(io.StringIO(listed)))[1] == [
        "(erased)",
        "marked as excluded",
        "16",
        "fit 1",
    ]


def test_the_calculator_gives_the_bootstrap_interval(study, fit, client):
    (row,) = state_utilities(fit.result_with_draws, ["211131"])
    text = words(client.get(address(study, "1/calculator/?item1=2&item5=3")))
    assert f"211131 {figure(row.estimate)} Utility 95% interval {figure(row.lower)} to" in text
    assert "Choose a level" in words(client.get(address(study, "1/calculator/?item1=7")))


def test_fits_compare_with_their_options_and_errors(study, fit, client):
    fitted(study, power=1.6)
    fitted(study, model="logit")
    fitted(study, model="means")
    text = words(client.get(address(study, "compare/?fit=1&fit=2&fit=3&fit=4&fit=x")))
    assert "Power for ratings 1.6" in text
    assert "Valuations by choice" in text
    assert "Against Fit 1" in text
    assert "Tick two or more" in words(client.get(address(study, "compare/?fit=1"), follow=True))


def test_the_report_tells_of_the_interviews_as_they_stood_at_the_fit(study, interview, client):
    fill(study)
    play(interview)
    fit = fitted(study)
    fill(study, prefix="LATER")
    text = words(client.get(f"{fit.get_absolute_url()}report/"))
    for fact in (
        "6 items in 4 dimensions",
        "describes 972 health states",
        "The analysis included 25 respondents",
        "All were led by an interviewer",
        "Time trade-off over 10 years, in steps of 3 months, by bisection search",
        "in steps of 5 chances in 100, by bisection search; against a living lower anchor",
        "The answers of 24 respondents were collected by other means",
        "Authors to supply: Whose values",
    ):
        assert fact in text


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("vignettes", {"model": "means"}, "Mean utilities run from"),
        ("15d", {"model": "additive", "compare": True}, "The six 15D models"),
        ("composite-tto", {"model": "hybrid", "most": "44444"}, "Observed against predicted"),
        ("composite-tto", {"model": "logit"}, "cannot make QALYs"),
        ("starter", {"model": "multiplicative", "aggregate": "individual"}, "by their own k"),
    ],
)
def test_every_kind_of_model_has_its_pages(owner, name, options, expected):
    study, client = make_study(owner, name), signed_in(owner)
    people = 40 if name == "composite-tto" else 6
    store(study, simulate(Truth(builtin_protocol(name)), people).rows())
    assert fitted(study, **options).is_done
    assert expected in words(client.get(address(study, "1/")))
    assert "CREATE" in words(client.get(address(study, "1/report/")))
    assert client.get(address(study, "1/calculator/")).context["score"]
    assert ("six 15D" in words(client.get(address(study)))) == (name == "15d")


def test_refit_after_the_first_interview_gives_weights_without_intervals(study, client):
    fill(study, people=1)
    client.post(address(study, "refit/"))
    work()
    assert "rest on one respondent" in words(client.get(address(study, "1/")))
    fit = Fit.objects.get()
    assert fit.value_set.source["warnings"] == fit.warnings
    assert all(row.lower is None for row in fit.result.weights)


def test_a_flag_that_nobody_had_is_listed_as_such(study, client):
    fill(study)
    page = fitted(study, exclude=("non-trader",)).get_absolute_url()
    rows = client.get(f"{page}download/reasons/").getvalue().decode().splitlines()
    assert [(row[0], row[2]) for row in csv.reader(rows[1:])] == [("non-trader", "0")]


@pytest.mark.parametrize(
    ("protocol", "model"),
    [("starter", "multiplicative"), ("composite-tto", "hybrid"), ("sf6d", "random-effects")],
)
def test_refit_suits_its_model_to_a_study_that_only_imports(owner, protocol, model):
    source = builtin_protocol(protocol)
    study = make_study(owner, Protocol(name="import", instrument=source.instrument), Stage.DRAFT)
    store(study, simulate(Truth(source), 30).rows())
    client = signed_in(owner)
    assert "What is missing" not in words(client.get(address(study)))
    client.post(reverse("refit", args=[study.pk]))
    assert Fit.objects.get().options["model"] == model


def test_coverage_counts_only_the_states_and_the_method_that_are_fitted(owner):
    study = make_study(owner, "vignettes")
    play(start_interview(study=study, mode="led", interviewer=owner))
    assert "Every state has 1 valuation." in words(signed_in(owner).get(address(study)))
