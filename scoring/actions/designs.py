"""Keeping a section's proposed tasks, and running a long search for them on the worker."""

import logging
import time
from collections.abc import Iterable

from django.db import InterfaceError, OperationalError, transaction
from django_tasks import task

from elicitation.actions.studies import lock_study
from elicitation.models import Study
from elicitation.notices import InputError, Notice, dump_notices, error
from scoring.builder.design.search import Proposal, Search
from scoring.designs.sections import state_section
from scoring.models import DesignProposal

logger = logging.getLogger(__name__)

_REPORT_SECONDS = 0.3
_OUR_FAULT = error(
    "design-fault", "The search stopped on a fault in Equipoise. Report it with the server's log."
)
_TOO_OFTEN = error(
    "design-worker-died",
    "The worker died several times during this search. It may have run out of memory: ask for "
    "fewer tasks, or ask whoever runs the server to read its log.",
)


class _Discarded(Exception):
    """The search was cancelled, or another has taken its place."""


@transaction.atomic
def propose_design(
    *, study: Study, section: str, tasks: Proposal | Search, notices: Iterable[Notice] = ()
) -> DesignProposal:
    """Keep tasks for the researcher to look at, or queue the search for them."""
    lock_study(study)
    study.design_proposals.filter(section=section).delete()
    pending, record = isinstance(tasks, Search), tasks.model_dump(mode="json")
    row = study.design_proposals.create(
        section=section,
        basis=DesignProposal.basis_of(study.working_protocol, section),
        search=record if pending else None,
        proposal=None if pending else record,
        stored_notices=dump_notices(notices),
        pending=pending,
    )
    if pending:
        compute_design.enqueue(row.pk)
    return row


def discard_design(*, proposal: DesignProposal) -> None:
    DesignProposal.objects.filter(pk=proposal.pk).delete()


def give_up_design(*, proposal_id: int) -> None:
    waiting = DesignProposal.objects.filter(pk=proposal_id, pending=True)
    waiting.update(pending=False, stored_notices=dump_notices([_TOO_OFTEN]))


@task()
def compute_design(proposal_id: int) -> None:
    ours = DesignProposal.objects.filter(pk=proposal_id, pending=True)
    if (row := ours.first()) is None:
        return
    reported = 0.0

    def report(stage: str, done: int, total: int) -> None:
        nonlocal reported
        if time.monotonic() - reported > _REPORT_SECONDS:
            reported = time.monotonic()
            if not ours.update(share_done=done / total):
                raise _Discarded

    protocol, record, notices = row.study.working_protocol, None, list(row.notices)
    try:
        search, section = Search.model_validate(row.search), state_section(protocol, row.section)
        proposal, said = search.run(protocol, section, progress=report)
        record, notices = proposal.model_dump(mode="json"), notices + said
    except _Discarded:
        return
    except InputError as fault:
        notices = [notice.without_cures() for notice in fault.notices]
    except (OperationalError, InterfaceError):
        raise
    except Exception:
        logger.exception("The search for a design of study %s failed", row.study_id)
        notices = [_OUR_FAULT]
    ours.update(pending=False, proposal=record, stored_notices=dump_notices(notices))
