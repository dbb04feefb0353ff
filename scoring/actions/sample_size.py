"""Asking how many respondents a study needs, and working it out on the worker."""

import logging
import time
from collections.abc import Sequence
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django_tasks import task

from elicitation.actions.studies import lock_study
from elicitation.models import Study
from elicitation.notices import InputError, Page
from scoring.actions.running import MAX_ATTEMPTS
from scoring.models import Fit, SampleSizeRun
from scoring.queries.study import protocol_options
from scoring.simulation import Truth
from scoring.simulation.precision import precision_by_size

logger = logging.getLogger(__name__)

_REPORT_SECONDS = 0.5
_OUR_FAULT = "The simulation stopped on a fault in Equipoise. Report it with the server's log."
_TOO_OFTEN = (
    f"The worker died {MAX_ATTEMPTS} times during this simulation. It may have run out of memory: "
    "try smaller samples, or ask whoever runs the server to read its log."
)


class _Replaced(Exception):
    """The run was cancelled, or another has taken its place."""


@transaction.atomic
def request_sample_size(
    *, study: Study, sizes: Sequence[int], noise: float, margin: float, fit: Fit | None = None
) -> SampleSizeRun:
    """Queue a run. If only the margin differs from the last one's, that run serves again."""
    lock_study(study)
    Truth(study.protocol, fit.value_set if fit else None)  # refuse a mismatch now, not later
    settings = {"digest": study.version.digest, "fit": fit, "noise": noise, "sizes": sorted(sizes)}
    if SampleSizeRun.objects.filter(study=study, error="", **settings).update(margin=margin):
        return SampleSizeRun.objects.get(study=study)
    cancel_sample_size(study=study)
    run = SampleSizeRun.objects.create(study=study, margin=margin, **settings)
    compute_sample_size.enqueue(run.pk)
    return run


def cancel_sample_size(*, study: Study) -> None:
    SampleSizeRun.objects.filter(study=study).delete()


def give_up_sample_size(*, run_id: int) -> None:
    SampleSizeRun.objects.filter(pk=run_id, results=[], error="").update(error=_TOO_OFTEN)


# Fits that are waiting go first.
@task(priority=-10)
def compute_sample_size(run_id: int) -> None:
    ours = SampleSizeRun.objects.filter(pk=run_id, results=[], error="")
    if (run := ours.first()) is None:
        return
    reported = 0.0

    def report(stage: str, done: int, total: int) -> None:
        nonlocal reported
        if time.monotonic() - reported > _REPORT_SECONDS:
            reported = time.monotonic()
            if not ours.update(stage=stage, steps_done=done, steps=total):
                raise _Replaced

    study = run.study
    outcome: dict[str, Any]
    try:
        truth = Truth(study.protocol, run.fit.value_set if run.fit else None)
        options = protocol_options(study, study.dataset)
        rows = precision_by_size(truth, options, run.sizes, noise=run.noise, progress=report)
        outcome = {"results": [row.model_dump() for row in rows]}
    except _Replaced:
        return
    except InputError as error:
        outcome = {"error": f"The simulation could not run: {Page().word_all(error.notices)}"}
    except (OperationalError, InterfaceError):
        raise
    except Exception:
        logger.exception("The sample-size simulation of study %s failed", study.pk)
        outcome = {"error": _OUR_FAULT}
    ours.update(digest=study.version.digest, **outcome)
