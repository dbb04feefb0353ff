import pytest
from django.db import IntegrityError, OperationalError, transaction
from django_tasks_db.models import DBTaskResult

from elicitation.actions.erasure import erase_respondents
from elicitation.models import Dataset, StoredValuation
from elicitation.notices import InputError
from elicitation.queries.valuations import study_valuations
from scoring import fitting
from scoring.actions import running
from scoring.actions.fits import cancel_fit, choose_fit, request_fit
from scoring.actions.running import run_fit
from scoring.models import Fit, FitStatus
from scoring.queries.study import protocol_options
from tests.cast import make_study
from tests.scoring.fitted import fill, fitted, work


@pytest.fixture
def fit(study, owner):
    fill(study)
    return request_fit(study=study, user=owner)


def during_the_fit(monkeypatch, happen):
    """Let something happen once, after the worker has read the data."""
    real = fitting.fit

    def interrupted(*arguments, **named):
        monkeypatch.setattr(fitting, "fit", real)
        happen()
        return real(*arguments, **named)

    monkeypatch.setattr(fitting, "fit", interrupted)


def test_the_stored_fit_is_what_the_estimator_gives(study, fit):
    work()
    fit = Fit.objects.get()
    valuations = study_valuations(study, Dataset.REAL)
    direct = fitting.fit(study.protocol.instrument, valuations, fit.result.options)
    assert fit.result.weights == direct.weights
    assert fit.result_with_draws.bootstrap == direct.bootstrap
    assert (fit.seed, fit.fingerprint) == (direct.bootstrap.seed, direct.fingerprint)
    assert (fit.author, fit.respondents, fit.converged, fit.mark) == ("olive", 24, True, "")
    assert fit.value_set.source["fit"] == 1
    traits = {trait.name: trait for trait in fit.sample.traits}
    assert (traits["sex"].counts, traits["age"].mean) == ({"Female": 12, "Male": 12}, 31.5)


def test_lists_leave_the_large_columns_unread(study, fit):
    large = {"result_json", "sample_json", "draws_json", "comparison_json"}
    assert study.fits.get().get_deferred_fields() == large


def test_a_finished_fit_cannot_change(fit):
    run_fit(fit=fit)
    for change in ({"result_json": "{}"}, {"options": {}}, {"author": "x", "chosen": True}):
        with pytest.raises(IntegrityError, match="cannot change"), transaction.atomic():
            Fit.objects.update(**change)
    finished = fit.finished
    cancel_fit(fit=fit, user=None)
    run_fit(fit=fit)
    assert (fit.status, fit.finished) == (FitStatus.DONE, finished)


def test_a_double_click_makes_one_fit_even_if_the_first_has_ended(study, owner, fit):
    assert request_fit(study=study, user=owner, after=0) == fit
    run_fit(fit=fit)
    assert request_fit(study=study, user=owner, after=0) == fit
    assert DBTaskResult.objects.count() == 1
    assert request_fit(study=study, user=owner, after=1).number == 2


def test_too_little_data_ends_with_what_is_missing(study):
    fill(study)
    StoredValuation.objects.filter(state="211111").delete()
    fit = fitted(study)
    assert fit.status == FitStatus.FAILED
    assert ["211111" in entry for entry in fit.missing] == [True]
    with pytest.raises(InputError, match="no weights"):
        choose_fit(fit=fit, user=None)


def test_cancelling_stops_a_running_fit(fit, monkeypatch):
    during_the_fit(monkeypatch, lambda: cancel_fit(fit=fit, user=None))
    run_fit(fit=fit)
    assert (fit.status, fit.result_json) == (FitStatus.CANCELLED, "")


def test_a_worker_that_was_taken_for_dead_does_not_overwrite_its_successor(fit, monkeypatch):
    during_the_fit(monkeypatch, lambda: run_fit(fit=Fit.objects.get()))
    run_fit(fit=fit)
    assert (fit.status, fit.attempt) == (FitStatus.DONE, 2)


def test_a_fit_stays_pending_through_an_outage_of_the_database(fit, monkeypatch):
    def outage():
        raise OperationalError

    during_the_fit(monkeypatch, outage)
    work()
    assert Fit.objects.get().status == FitStatus.RUNNING


def test_orderly_stops_never_make_a_fit_give_up(fit):
    Fit.objects.update(status=FitStatus.RUNNING, attempt=running.MAX_ATTEMPTS + 2)
    run_fit(fit=fit)
    assert fit.is_done


def test_a_fit_that_keeps_killing_its_worker_says_so(fit):
    run_fit(fit=fit, failures=running.MAX_ATTEMPTS)
    assert fit.status == FitStatus.FAILED
    assert "stopped 3 times" in fit.error


def test_a_fault_ends_the_fit_and_is_logged(fit, monkeypatch, caplog):
    during_the_fit(monkeypatch, lambda: 1 / 0)
    run_fit(fit=fit)
    assert "fault in Equipoise" in fit.error
    assert "ZeroDivisionError" in caplog.text


def test_a_study_has_one_value_set(study, owner):
    fill(study)
    first, second = fitted(study), fitted(study, worst=0)
    choose_fit(fit=first, user=owner)
    choose_fit(fit=second, user=owner)
    assert study.fits.get(chosen=True) == second
    choose_fit(fit=second, user=owner, chosen=False)
    assert not study.fits.filter(chosen=True).exists()
    assert "no longer" in study.audit_entries.latest("pk").text


def test_pilot_and_simulated_value_sets_say_so(study, owner):
    fill(study, Dataset.PILOT)
    assert fitted(study).status == FitStatus.FAILED
    pilot = fitted(study, Dataset.PILOT).value_set
    assert (pilot.name, pilot.source["data"]) == ("PILOT Back pain", "pilot")
    demo = make_study(owner, simulated=True)
    fill(demo)
    assert fitted(demo).value_set.simulated


def test_imported_values_are_not_bounded_twice(study):
    assert protocol_options(study, Dataset.REAL).bound == "minus-one"
    fill(study)
    assert protocol_options(study, Dataset.REAL).bound is None
    StoredValuation.objects.filter(state="333343").update(raw=-3, value=-3)
    assert protocol_options(study, Dataset.REAL).bound == "minus-one"


@pytest.mark.parametrize("options", [{"by": "sex", "bootstrap": 20}, {"aggregate": "individual"}])
def test_a_fit_outlives_an_erasure_and_names_no_fitted_respondent(study, options):
    fill(study, prefix="SECRET")
    fit = fitted(study, **options)
    erase_respondents(respondents=study.respondents.all())
    fit.refresh_from_db()
    assert fit.is_done
    unlisted = fit.result.model_dump_json(exclude={"exclusions"})
    assert "SECRET" not in unlisted + fit.sample_json + fit.draws_json + str(fit.warnings)
