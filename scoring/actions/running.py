"""Computing a fit. This holds no transaction, so that pages can watch it and cancel it."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import QuerySet
from django.utils import timezone

from elicitation.models import Dataset
from elicitation.notices import InputError
from elicitation.queries.valuations import load_valuations, study_respondents
from scoring import estimators, fitting
from scoring.fitting.bootstrap import OneRespondent
from scoring.fitting.selection import select_rows
from scoring.models import PENDING, Fit, FitStatus
from scoring.queries.study import background_columns, describe_fieldwork
from scoring.results.sample import describe_sample
from scoring.valuesets import ValueSet

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
BEAT_SECONDS = 5.0
_REPORT_SECONDS = 0.25
_TOO_OFTEN = (
    f"The worker stopped {MAX_ATTEMPTS} times during this fit. It may have run out of memory: "
    "try fewer bootstrap refits, or ask whoever runs the server to read its log."
)
_ALONE = "These weights rest on one respondent, so there was no bootstrap to give intervals."
_OUR_FAULT = (
    "The fit stopped on a fault in Equipoise. Your data is unharmed. Try other options, and "
    "report the fault with the server's log."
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
        outcome = _outcome(fit, ours) if failures < MAX_ATTEMPTS else {"error": _TOO_OFTEN}
        status = FitStatus.FAILED if "error" in outcome else FitStatus.DONE
        ours.update(status=status, finished=timezone.now(), **outcome)
    with suppress(Fit.DoesNotExist):
        fit.refresh_from_db()


def _outcome(fit: Fit, ours: QuerySet[Fit]) -> dict[str, Any]:
    try:
        return _compute(fit, _reporter(ours))
    except estimators.NotIdentified as error:
        return {"error": "The data is not enough for this model.", "missing": error.missing}
    except InputError as error:
        return {"error": str(error)}
    except (_Stopped, OperationalError, InterfaceError):  # After an outage it is run again.
        raise
    except Exception:
        logger.exception("Fit %s of study %s failed", fit.number, fit.study_id)
        return {"error": _OUR_FAULT}


def _compute(fit: Fit, report: fitting.Progress) -> dict[str, Any]:
    report("Reading the valuations", 0, 1)
    study, dataset, options = fit.study, Dataset(fit.dataset), fit.fit_options
    instrument = study.protocol.instrument
    respondents = study_respondents(study, dataset)
    fieldwork = describe_fieldwork(study, dataset, respondents)
    valuations = load_valuations(respondents)
    try:
        result = fitting.fit(instrument, valuations, options, progress=report)
    except OneRespondent:
        plain = options.model_copy(update={"bootstrap": 0, "seed": None})
        result = _warned(fitting.fit(instrument, valuations, plain, progress=report), _ALONE)

    rows = select_rows(instrument, valuations, estimators.MODELS[options.model], options).rows
    gone = {one.respondent for one in result.exclusions}
    rows = rows.select(np.array([name not in gone for name in rows.respondent], dtype=bool))
    sample = describe_sample(instrument, rows, fieldwork, background_columns(study, valuations))
    value_set = _signed(result.value_set, fit)
    kept = result.model_copy(update={"value_set": value_set, "bootstrap": None})
    return {
        "version": study.version,
        "seed": result.options.seed,
        "fingerprint": result.fingerprint,
        "software_version": result.software_version,
        "simulated": value_set.simulated,
        "converged": result.converged,
        "warnings": list(result.warnings),
        "respondents": result.counts.respondents_fitted,
        "result_json": kept.model_dump_json(),
        "sample_json": sample.model_dump_json(),
        "draws_json": result.bootstrap.model_dump_json() if result.bootstrap else "",
    }


def _warned(result: fitting.FitResult, warning: str) -> fitting.FitResult:
    warnings = (warning, *result.warnings)
    source = result.value_set.source | {"warnings": list(warnings)}
    value_set = result.value_set.model_copy(update={"source": source})
    return result.model_copy(update={"warnings": warnings, "value_set": value_set})


def _signed(value_set: ValueSet, fit: Fit) -> ValueSet:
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
