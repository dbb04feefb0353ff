"""Asking how many respondents a study needs, and working it out on the worker."""

import logging
import time
from collections.abc import Sequence
from typing import Any, assert_never

from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone
from django_tasks import task
from pydantic import BaseModel

from elicitation.actions.studies import lock_study
from elicitation.models import Study
from elicitation.notices import InputError, Page
from scoring.actions.running import MAX_ATTEMPTS
from scoring.fitting import Progress
from scoring.models import Fit, RunKind, SampleSizeRun
from scoring.queries.steering import find_outlook, find_proposal, goal_options, simulation_basis
from scoring.simulation import Truth
from scoring.simulation.precision import precision_by_size

logger = logging.getLogger(__name__)

_REPORT_SECONDS = 0.5
_OUR_FAULT = "The work stopped on a fault in Equipoise. Report it with the server's log."
_TOO_OFTEN = (
    f"The worker died {MAX_ATTEMPTS} times during this work. It may have run out of memory: "
    "simulate smaller samples, or ask whoever runs the server to read its log."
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
    settings = {
        "kind": RunKind.SIMULATION,
        "digest": study.version.digest,
        "basis": simulation_basis(study),
        "fit": fit,
        "noise": noise,
        "sizes": sorted(sizes),
    }
    if (same := study.sample_size_runs.filter(error="", **settings)).update(margin=margin):
        return same.get()
    return start_run(study=study, margin=margin, **settings)


def start_run(*, study: Study, **settings: Any) -> SampleSizeRun:
    """In place of the last one of its kind. The caller holds the study's lock."""
    cancel_sample_size(study=study, kind=settings["kind"])
    run = SampleSizeRun.objects.create(study=study, **settings)
    compute_sample_size.enqueue(run.pk)
    return run


def cancel_sample_size(*, study: Study, kind: RunKind = RunKind.SIMULATION) -> None:
    study.sample_size_runs.filter(kind=kind).delete()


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

    outcome: dict[str, Any]
    try:
        outcome = {"results": [each.model_dump(mode="json") for each in _results(run, report)]}
    except _Replaced:
        return
    except InputError as error:
        outcome = {"error": f"This could not be worked out: {Page().word_all(error.notices)}"}
    except (OperationalError, InterfaceError):
        raise
    except Exception:
        logger.exception("The %s of study %s failed", run.kind, run.study_id)
        outcome = {"error": _OUR_FAULT}
    ours.update(finished=timezone.now(), **outcome)


def _results(run: SampleSizeRun, report: Progress) -> Sequence[BaseModel]:
    study, kind = run.study, RunKind(run.kind)
    match kind:
        case RunKind.SIMULATION:
            truth = Truth(study.protocol, run.fit.value_set if run.fit else None)
            options, noise = goal_options(study), run.noise or 0
            return precision_by_size(truth, options, run.sizes, noise=noise, progress=report)
        case RunKind.OUTLOOK:
            return [find_outlook(study, 2 * run.margin, report)]
        case RunKind.PROPOSAL:
            return [find_proposal(study, 2 * run.margin, report)]
        case _:
            assert_never(kind)
