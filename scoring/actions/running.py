"""Computing a fit. This holds no transaction, so that pages can watch it and cancel it."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np
from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import QuerySet
from django.utils import timezone

from elicitation.models import Dataset
from elicitation.notices import (
    InputError,
    Notice,
    Page,
    dump_notices,
    error,
    warning,
    warning_sentences,
)
from elicitation.queries.imports import import_notices, weight_columns
from elicitation.queries.valuations import load_valuations, study_respondents
from scoring import estimators, fitting
from scoring.actions.fitted_rows import keep_fitted_rows
from scoring.actions.forgetting import forgetting_the_absent
from scoring.fitting.bootstrap import OneRespondent
from scoring.fitting.choosing.candidates import as_candidate, as_recommended
from scoring.fitting.choosing.ranking import compare
from scoring.fitting.selection import select_rows
from scoring.models import PENDING, Fit, FitStatus
from scoring.queries.fieldwork import call_roll, describe_fieldwork, fitted_interviews
from scoring.queries.study import background_columns
from scoring.replication.rows import as_fitted, by_respondent
from scoring.results.sample import describe_sample
from scoring.results.versions import other_items_notices
from scoring.valuesets import ValueSet

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
BEAT_SECONDS = 5.0
_REPORT_SECONDS = 0.25
_TOO_OFTEN = error(
    "worker-stopped",
    f"The worker stopped {MAX_ATTEMPTS} times during this fit. It may have run out of memory: "
    "try fewer bootstrap refits, or ask whoever runs the server to read its log.",
)
_ALONE = warning(
    "one-respondent",
    "These weights rest on one respondent, so there was no bootstrap to give intervals.",
)
_OUR_FAULT = error(
    "internal-fault",
    "The fit stopped on a fault in Equipoise. Your data is unharmed. Try other options, and "
    "report the fault with the server's log.",
)


class _Stopped(Exception):
    """The fit was cancelled, or another worker has taken it over."""


def run_fit(*, fit: Fit, failures: int = 0) -> None:
    """Compute a pending fit here and now, and bring `fit` up to date.

    `failures` counts the workers that died while running it. An orderly stop is not among them.
    """
    fit.refresh_from_db()
    attempt = fit.attempt + 1
    Fit.objects.filter(pk=fit.pk, status__in=PENDING, attempt=fit.attempt).update(
        status=FitStatus.RUNNING, attempt=attempt, heartbeat=timezone.now()
    )
    ours = Fit.objects.filter(pk=fit.pk, status=FitStatus.RUNNING, attempt=attempt)
    with suppress(_Stopped), _beating(ours):
        outcome = (
            _outcome(fit, ours) if failures < MAX_ATTEMPTS else _failure([_TOO_OFTEN], fit.notices)
        )
        status = FitStatus.FAILED if "error" in outcome else FitStatus.DONE
        rows = outcome.pop("fitted_rows", None)
        with forgetting_the_absent(fit):
            if ours.update(status=status, finished=timezone.now(), **outcome) and rows:
                keep_fitted_rows(fit=fit, rows=rows)
    with suppress(Fit.DoesNotExist):
        fit.refresh_from_db()


def _outcome(fit: Fit, ours: QuerySet[Fit]) -> dict[str, Any]:
    notices = list(fit.notices)
    try:
        return _compute(fit, _reporter(ours), notices)
    except estimators.NotIdentified as lack:
        about = {"error": "The data is not enough for this model.", "missing": lack.missing}
        return _failure(lack.needs, notices) | about
    except InputError as problem:
        return _failure(problem.notices, notices)
    except (_Stopped, OperationalError, InterfaceError):  # After an outage it is run again.
        raise
    except Exception:
        logger.exception("Fit %s of study %s failed", fit.number, fit.study_id)
        return _failure([_OUR_FAULT], notices)


def _failure(errors: Sequence[Notice], others: Sequence[Notice]) -> dict[str, Any]:
    return {
        "error": Page().word_all(errors),
        "warnings": list(warning_sentences(others)),
        "stored_notices": dump_notices([*errors, *others]),
    }


def _compute(fit: Fit, report: fitting.Progress, notices: list[Notice]) -> dict[str, Any]:
    """Adds the notices about the data to `notices` first, since they may explain a failure."""
    report("Reading the valuations", 0, 1)
    study, dataset, options = fit.study, Dataset(fit.dataset), fit.fit_options
    instrument = study.protocol.instrument
    respondents = study_respondents(study, dataset)
    fieldwork = describe_fieldwork(study, dataset, respondents)
    valuations = load_valuations(respondents)
    roll = call_roll(study, dataset, respondents)
    notices += import_notices(study, dataset)
    notices += other_items_notices(fieldwork.other_items)
    weighted_by, chosen = weight_columns(study, dataset), {}
    if fit.compares_models:
        comparison = compare(
            instrument, valuations, options, also=[as_candidate(options)], progress=report
        )
        options = as_recommended(comparison, options)
        notices += comparison.about_ranking
        chosen = {
            "options": options.model_dump(mode="json", exclude_defaults=True),
            "comparison_json": comparison.model_dump_json(),
        }
    fit_with = partial(
        fitting.fit, instrument, valuations, progress=report, weight_columns=weighted_by
    )
    try:
        result = fit_with(options, notices=notices)
    except OneRespondent:
        plain = options.model_copy(update={"bootstrap": 0, "seed": None})
        result = fit_with(plain, notices=[_ALONE, *notices])

    model = estimators.get_model(options.model).given(options)
    rows = select_rows(instrument, valuations, model, options).rows
    gone = {one.respondent for one in result.exclusions}
    rows = rows.select(np.array([name not in gone for name in rows.respondent], dtype=bool))
    by_version, said = fitted_interviews(study, respondents, set(rows.respondent.tolist()))
    result = result.with_notices(*said)
    fieldwork = fieldwork.model_copy(update={"fitted": by_version})
    sample = describe_sample(instrument, rows, fieldwork, background_columns(study, valuations))
    sample = sample.with_fit(result, valuations, rows, roll)
    value_set = _signed(result.value_set, fit)
    groups = {group: _signed(own, fit, group) for group, own in result.groups.items()}
    kept = result.model_copy(update={"value_set": value_set, "groups": groups, "bootstrap": None})
    return {
        **chosen,
        "version": study.version,
        "seed": result.options.seed,
        "fingerprint": result.fingerprint,
        "software_version": result.software_version,
        "simulated": value_set.simulated,
        "converged": result.converged,
        "warnings": list(result.warnings),
        "stored_notices": dump_notices(result.notices),
        "respondents": result.counts.respondents_fitted,
        "result_json": kept.model_dump_json(),
        "sample_json": sample.model_dump_json(),
        "fitted_rows": dict(by_respondent(as_fitted(valuations, result))),
        "draws_json": result.bootstrap.model_dump_json() if result.bootstrap else "",
    }


def _signed(value_set: ValueSet, fit: Fit, group: str = "") -> ValueSet:
    """Every download is made from the value set, so this is where it learns its origin."""
    simulated = fit.simulated or value_set.simulated
    origin = {
        "study": fit.study.name,
        "fit": fit.number,
        "data": Dataset.SIMULATED.value if simulated else fit.dataset,
        "protocol_version": fit.study.version.number,
        "date": timezone.now().date().isoformat(),
    }
    name = f"PILOT {fit.study.name}" if fit.dataset == Dataset.PILOT else fit.study.name
    name += f", {group}" * bool(group)
    changes = {"name": name, "simulated": simulated, "source": origin | value_set.source}
    return value_set.model_copy(update=changes)


def _reporter(ours: QuerySet[Fit]) -> fitting.Progress:
    last_stage, last_time = "", 0.0

    def report(stage: str, done: int, total: int) -> None:
        nonlocal last_stage, last_time
        if stage == last_stage and time.monotonic() - last_time < _REPORT_SECONDS:
            return
        last_stage, last_time = stage, time.monotonic()
        if not ours.update(stage=stage, steps_done=done, steps=total):
            raise _Stopped

    return report


@contextmanager
def _beating(ours: QuerySet[Fit]) -> Iterator[None]:
    """Show that this worker is alive, however long one step of the fit takes."""
    over = threading.Event()

    def beat() -> None:
        while not over.wait(BEAT_SECONDS):
            with suppress(Error):
                ours.update(heartbeat=timezone.now())
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        over.set()
