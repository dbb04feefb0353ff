"""Asking for a fit, cancelling it, and making it the study's value set."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.db.models import Max, Q
from django.utils import timezone

from elicitation.actions.audit import audit, name_of
from elicitation.actions.studies import lock_study
from elicitation.models import Dataset, Study, User
from elicitation.notices import InputError, Notice, dump_notices, quoted
from scoring.estimators import FitOptions, check_options
from scoring.models import PENDING, Fit, FitStatus
from scoring.queries.study import usual_fit
from scoring.results.words import model_label
from scoring.tasks import compute_fit

_SAME_CLICK = timedelta(seconds=30)


@transaction.atomic
def request_fit(
    *,
    study: Study,
    user: User | None,
    dataset: Dataset | None = None,
    options: FitOptions | None = None,
    after: int | None = None,
    notices: Iterable[Notice] = (),
    name: str = "",
    compares_models: bool = False,
) -> Fit:
    """Queue a fit, by default of the study's current data with the protocol's own options.

    The same request gets the same fit while that is pending. `after` is the latest fit that the
    user's page showed, so that a second click finds the first one's fit even if it has ended.
    `notices` say how the options came about, and are recorded with the fit. With
    `compares_models`, the options are a starting point, and the best candidate is fitted.
    """
    lock_study(study)
    dataset = dataset or study.dataset
    if options is None:
        usual = usual_fit(study, dataset)
        options = usual.options
        # A comparison makes its own choice of the model and its terms, and keeps the bound.
        reasons = [why for n, why in usual.reasons.items() if not compares_models or n == "bound"]
        notices = [*reasons, *notices]
    check_options(options)
    stored = options.model_dump(mode="json", exclude_defaults=True)
    repeated = Q(status__in=PENDING)
    if after is not None:
        recent = Q(number__gt=after, requested__gt=timezone.now() - _SAME_CLICK)
        repeated |= recent & ~Q(status=FitStatus.CANCELLED)
    alike = Q(compares_models=True) if compares_models else Q(options=stored, compares_models=False)
    if same := study.fits.filter(repeated, alike, dataset=dataset, name=name).first():
        return same
    fit = Fit.objects.create(
        study=study,
        number=latest_number(study) + 1,
        dataset=dataset,
        version=study.version,
        name=name,
        options=stored,
        compares_models=compares_models,
        stored_notices=dump_notices(notices),
        author=name_of(user),
        simulated=dataset == Dataset.SIMULATED,
    )
    enqueue_fit(fit)
    what = "a comparison of models" if compares_models else model_label(options.model)
    audit(study=study, user=user, topic="fit", text=f"{fit}: {what}, {dataset} data")
    return fit


def latest_number(study: Study) -> int:
    return study.fits.aggregate(latest=Max("number"))["latest"] or 0


@transaction.atomic
def cancel_fit(*, fit: Fit, user: User | None) -> None:
    """Does nothing to a fit that has ended. A worker stops at its next report of progress."""
    pending = Fit.objects.filter(pk=fit.pk, status__in=PENDING)
    if pending.update(status=FitStatus.CANCELLED, finished=timezone.now()):
        audit(study=fit.study, user=user, topic="fit", text=f"{fit} cancelled")


@transaction.atomic
def choose_fit(*, fit: Fit, user: User | None, chosen: bool = True) -> None:
    """Make it the study's value set in place of any other, or take that mark away."""
    lock_study(fit.study)
    fit.refresh_from_db(fields=["status", "chosen"])
    if not fit.is_done:
        raise InputError(f"{fit} has no weights, so it cannot be the study's value set.")
    if fit.chosen == chosen:
        return
    fit.study.fits.filter(chosen=True).update(chosen=False)
    fit.chosen = chosen
    fit.save(update_fields=["chosen"])
    text = f"{fit} is {'now' if chosen else 'no longer'} the study's value set"
    audit(study=fit.study, user=user, topic="fit", text=text)


@transaction.atomic
def name_fit(*, fit: Fit, user: User | None, name: str) -> None:
    """A name is only a label, so it can be changed or taken away after the fit has ended."""
    if Fit.objects.filter(pk=fit.pk).exclude(name=name).update(name=name):
        text = f"{fit} is now called {quoted(name)}" if name else f"{fit} no longer has a name"
        audit(study=fit.study, user=user, topic="fit", text=text)
    fit.name = name


def enqueue_fit(fit: Fit) -> None:
    """Give a pending fit a new task. Any earlier task of its own then does nothing."""
    fit.task = compute_fit.enqueue(fit.pk).id
    fit.status, fit.heartbeat = FitStatus.WAITING, timezone.now()
    fit.save(update_fields=["task", "status", "heartbeat"])
