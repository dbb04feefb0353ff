"""Copying a study's protocol into a simulated study, which the worker then fills."""

import logging
from itertools import islice
from typing import cast

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, QuerySet
from django_tasks import task

from elicitation.actions.audit import audit
from elicitation.actions.studies import create_study, delete_study, lock_study
from elicitation.models import ProtocolVersion, Role, Stage, Study, User
from elicitation.notices import InputError, Page, error
from elicitation.protocols.sections import Mode
from scoring.actions.simulation import over_two_weeks, store_interviews
from scoring.models import SimulatedCopy
from scoring.simulation import Truth, play_interviews
from scoring.valuesets import ValueSet, dump_value_set, parse_value_set

logger = logging.getLogger(__name__)

_INTERVIEWERS = 3
_INTERVIEWS_A_BATCH = 20
_OUR_FAULT = "It stopped on a fault in Equipoise. Report it with the server's log."
_TOO_OFTEN = "The worker died several times. Ask whoever runs the server to read its log."


def pending_copies() -> QuerySet[SimulatedCopy]:
    return SimulatedCopy.objects.filter(done__lt=F("respondents"), error="")


def own_copies(study: Study, user: User) -> QuerySet[SimulatedCopy]:
    owned = SimulatedCopy.objects.filter(
        original=study, study__members__user=user, study__members__role=Role.OWNER
    )
    return owned.select_related("study").defer("value_set").order_by("-pk")


@transaction.atomic
def request_simulated_copy(
    *,
    study: Study,
    user: User,
    respondents: int,
    noise: float,
    seed: int,
    mode: Mode,
    value_set: ValueSet | None = None,
) -> SimulatedCopy:
    """Copy the draft, if there is one. A second click gets the first one's copy.

    The copy is closed, so that no real person's answers end up in it by mistake.
    """
    lock_study(study)
    version = study.working_version
    if not any(each.elicits for each in version.protocol.sections):
        text = "The interview has no valuation tasks yet, so there is nothing to simulate."
        raise InputError(error("nothing-to-simulate", text))
    truth = Truth(version.protocol, value_set)
    next(play_interviews(truth, respondents, noise=noise, mode=mode))  # Refuse now, and not later.
    made_up = value_set is None and truth.value_set.simulated
    settings = {
        "respondents": respondents,
        "noise": noise,
        "seed": seed,
        "mode": mode,
        "value_set_name": "" if made_up else truth.value_set.name,
    }
    same = own_copies(study, user).filter(study__versions__digest=version.digest, **settings)
    if begun := same.filter(pk__in=pending_copies()).first():
        return begun
    name = f"Simulation of {study.name}"[:200]
    copy = create_study(name=name, protocol=version.protocol, owner=user, simulated=True)
    copy.stage, copy.limits = Stage.CLOSED, study.limits
    copy.save(update_fields=["stage", "limits"])
    row = SimulatedCopy.objects.create(
        study=copy,
        original=study,
        copied=str(version),
        value_set=dump_value_set(value_set) if value_set else "",
        **settings,
    )
    text = f"{respondents:,} respondents who hold the value set {truth.value_set.name}"
    audit(
        study=copy,
        user=user,
        topic="study",
        text=f"Simulating {text} (noise {noise:g}, seed {seed})",
    )
    audit(study=study, user=user, topic="study", text=f"Made a simulated copy of {version}")
    fill_simulated_copy.enqueue(row.pk)
    return row


def remove_simulated_copy(*, copy: SimulatedCopy) -> None:
    """Its fits go with it. A worker that is filling it stops."""
    delete_study(study=copy.study, typed_name=copy.study.name)


def give_up_copy(copy_id: int, text: str = _TOO_OFTEN) -> None:
    pending_copies().filter(pk=copy_id).update(error=text, value_set="")


# Fits that are waiting go first.
@task(priority=-10)
def fill_simulated_copy(copy_id: int) -> None:
    if (row := pending_copies().select_related("study").filter(pk=copy_id).first()) is None:
        return
    try:
        _fill(row)
    except (Study.DoesNotExist, ProtocolVersion.DoesNotExist):
        return  # The copy was removed meanwhile.
    except InputError as fault:
        give_up_copy(copy_id, Page().word_all(fault.notices))
    except (OperationalError, InterfaceError):
        raise
    except Exception:
        logger.exception("The simulation in study %s failed", row.study_id)
        give_up_copy(copy_id, _OUR_FAULT)


def _fill(row: SimulatedCopy) -> None:
    """A seed always gives the same interviews, so a revived task goes on where the last stopped."""
    version = row.study.versions.get(number=1)
    held = parse_value_set(row.value_set.encode(), row.value_set_name) if row.value_set else None
    interviews = play_interviews(
        Truth(version.protocol, held),
        row.respondents,
        noise=row.noise,
        seed=row.seed,
        mode=cast(Mode, row.mode),
        interviewers=["careful"] * _INTERVIEWERS,
    )
    timed, done = islice(over_two_weeks(interviews, row.respondents), row.done, None), row.done
    ours = SimulatedCopy.objects.filter(pk=row.pk)
    while batch := list(islice(timed, _INTERVIEWS_A_BATCH)):
        with transaction.atomic():
            lock_study(row.study)
            if not ours.filter(done=done).update(done=done + len(batch)):
                return  # Another worker has taken over.
            store_interviews(row.study, version, batch)
            done += len(batch)
            if done == row.respondents:
                ours.update(value_set="")
