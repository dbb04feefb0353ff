"""Setting a study's goal, keeping its forecast current, and drafting a better design."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from elicitation.actions.amendments import edit_protocol
from elicitation.actions.audit import audit
from elicitation.actions.studies import lock_study
from elicitation.models import Study, User
from elicitation.notices import InputError, error
from scoring.actions.sample_size import start_run
from scoring.models import Fit, Goal, RunKind, SampleSizeRun
from scoring.queries.steering import current_proposal, goal_basis, goal_of
from scoring.steering.proposal import Proposal

# Busy fieldwork changes the data all the time, so a forecast is kept at least this long.
_FRESH = timedelta(minutes=10)


@transaction.atomic
def set_goal(
    *,
    study: Study,
    user: User | None,
    margin: float,
    model: Fit | None = None,
    cluster: bool = False,
    misfit: bool = False,
) -> Goal:
    """Judge by the model and options of the fit `model`, or else by the protocol's.

    Every change is logged, since a goal that moves with the results could bias them.
    """
    lock_study(study)
    fields = {
        "margin": margin,
        "options": model.options if model else {},
        "fit_number": model.number if model else None,
        "cluster": cluster,
        "misfit": misfit,
    }
    if (goal := goal_of(study)) and all(getattr(goal, n) == fields[n] for n in fields):
        return goal
    goal, _ = Goal.objects.update_or_create(study=study, defaults=fields)
    study.sample_size_runs.filter(kind=RunKind.SIMULATION).update(margin=margin)
    text = f"Set the goal for precision to {goal}, by the model of {model or 'the protocol'}"
    text += ", clustered by interviewer" * cluster + ", with the model's own error" * misfit
    audit(study=study, user=user, topic="study", text=text)
    return goal


@transaction.atomic
def refresh_outlook(*, study: Study, goal: Goal, stamp: str, now: bool = False) -> SampleSizeRun:
    """The latest forecast, or a queued one if that is out of date. `stamp` is the data's."""
    lock_study(study)
    settings = {"digest": study.version.digest, "basis": goal_basis(study, goal)}
    run = study.sample_size_runs.filter(kind=RunKind.OUTLOOK, **settings).first()
    if run and run.is_pending:
        return run
    recent = run and run.finished and timezone.now() - run.finished < _FRESH
    if run and not now and (recent or run.stamp == stamp):
        return run
    return start_run(study=study, kind=RunKind.OUTLOOK, margin=goal.margin, stamp=stamp, **settings)


@transaction.atomic
def request_proposal(*, study: Study) -> SampleSizeRun:
    """Queue a search for a better design, unless one is under way."""
    lock_study(study)
    if (goal := goal_of(study)) is None:
        raise InputError(error("no-goal", "Save the precision that you need first."))
    _require_no_draft(study)
    if (run := current_proposal(study)) and run.is_pending:
        return run
    settings = {"digest": study.version.digest, "basis": goal_basis(study, goal)}
    return start_run(study=study, kind=RunKind.PROPOSAL, margin=goal.margin, **settings)


@transaction.atomic
def adopt_proposal(*, study: Study, user: User | None, seen: str) -> None:
    """Make it the study's draft, for a person to publish. `seen` is the key of the run shown."""
    lock_study(study)
    run = current_proposal(study)
    if run is None or str(run.pk) != seen or not run.results:
        text = "The protocol, the goal or the proposal has changed, so nothing was drafted."
        raise InputError(error("proposal-outdated", text))
    proposal = Proposal.model_validate(run.results[0])
    if study.draft and study.draft.protocol == proposal.protocol:
        return
    _require_no_draft(study)
    reason = (
        f"The design was improved after {proposal.interviews:,} {'pilot ' * proposal.pilot}"
        f"interviews. That was forecast to save {proposal.saving:,} of the {proposal.before:,} "
        f"interviews needed for a precision of ±{run.margin:g}."
    )
    change = "Improved the design"
    edit_protocol(study=study, protocol=proposal.protocol, user=user, change=change, reason=reason)


def _require_no_draft(study: Study) -> None:
    if study.draft:
        text = "The protocol has a draft already. Publish or discard it, then improve the design."
        raise InputError(error("draft-waiting", text))


def forget_forecasts(*, study_id: int) -> None:
    """They rest on people who have been erased, and a message among them may name one."""
    SampleSizeRun.objects.filter(study_id=study_id).exclude(kind=RunKind.SIMULATION).delete()
