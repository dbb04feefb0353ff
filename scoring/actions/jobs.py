"""The kinds of work, other than fits, that wait for the worker in a row of their own.

The worker revives the task of any row that is still pending. A new kind needs one entry here.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django_tasks.base import Task

from scoring.actions.designs import compute_design, give_up_design
from scoring.actions.sample_size import compute_sample_size, give_up_sample_size
from scoring.actions.simulated_copies import fill_simulated_copy, give_up_copy, pending_copies
from scoring.models import DesignProposal, SampleSizeRun


class Job(NamedTuple):
    """`task` and `give_up` take a row's key. `give_up` ends work that keeps killing workers."""

    task: "Task[[int], None]"
    pending: Callable[[], QuerySet[Any]]
    give_up: Callable[[int], None]


JOBS = (
    Job(
        compute_design,
        lambda: DesignProposal.objects.filter(pending=True),
        lambda pk: give_up_design(proposal_id=pk),
    ),
    Job(fill_simulated_copy, pending_copies, give_up_copy),
    Job(
        compute_sample_size,
        lambda: SampleSizeRun.objects.filter(results=[], error=""),
        lambda pk: give_up_sample_size(run_id=pk),
    ),
)
