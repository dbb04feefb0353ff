"""A study's goal, and the data that it is judged on."""

import hashlib
import json

from django.db.models import Count, Max, Q
from django.utils import timezone

from elicitation.models import Dataset, Stage, StoredValuation, Study
from elicitation.monitoring.progress import day_reached
from elicitation.monitoring.roster import load_roster
from elicitation.queries.valuations import study_respondents, study_valuations
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions
from scoring.fitting import Progress
from scoring.models import Goal, RunKind, SampleSizeRun
from scoring.queries.study import usual_fit
from scoring.steering.forecast import Forecast
from scoring.steering.measure import measure
from scoring.steering.outlook import INTERVIEWER, Outlook, look_ahead
from scoring.steering.proposal import Proposal, propose
from scoring.steering.waves import find_waves


def goal_of(study: Study) -> Goal | None:
    return Goal.objects.filter(study=study).first()


def goal_options(study: Study, valuations: Valuations | None = None) -> FitOptions:
    """The fit by which precision is judged."""
    goal = goal_of(study)
    if goal and goal.options:
        options = FitOptions.model_validate(goal.options)
    else:
        options = usual_fit(study, study.dataset, valuations).options
    if goal and goal.cluster and not options.cluster:
        options = options.model_copy(update={"cluster": INTERVIEWER})
    return options.model_copy(update={"misfit": True}) if goal and goal.misfit else options


def _hashed(*settings: object) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def simulation_basis(study: Study) -> str:
    """It changes with the model that a simulation would fit."""
    goal = goal_of(study)
    return _hashed(goal.options) if goal and goal.options else ""


def goal_basis(study: Study, goal: Goal) -> str:
    """It changes with any setting that a forecast rests on, besides the protocol."""
    judged = (goal.margin, goal.options, goal.cluster, goal.misfit)
    return _hashed(*judged, study.stage, study.limits)


def data_stamp(study: Study) -> str:
    """It changes with the valuations, with the exclusions and with the day. Blank for no data."""
    people = study_respondents(study, study.dataset)
    rows = StoredValuation.objects.filter(respondent__in=people, practice=False)
    found = rows.aggregate(count=Count("pk"), last=Max("pk"))
    if not found["count"]:
        return ""
    excluded = list(people.filter(~Q(exclusion="")).order_by("pk").values_list("pk", flat=True))
    return _hashed(found, excluded, timezone.localdate().isoformat())


def find_outlook(study: Study, width: float, progress: Progress) -> Outlook:
    progress("Reading the valuations", 0, 1)
    valuations, roster = study_valuations(study, study.dataset), load_roster(study, study.dataset)
    outlook = look_ahead(
        study.protocol,
        valuations,
        goal_options(study, valuations),
        width,
        order=roster.code.tolist(),
        pilot=study.dataset == Dataset.PILOT,
        progress=progress,
    )
    if outlook.pilot or study.stage == Stage.CLOSED:
        return outlook
    return outlook.model_copy(update={"day": day_reached(roster, outlook.more)})


def find_proposal(study: Study, width: float, progress: Progress) -> Proposal:
    progress("Fitting", 0, 1)
    protocol, valuations = study.protocol, study_valuations(study, study.dataset)
    measured = measure(protocol.instrument, valuations, goal_options(study, valuations))
    forecast = Forecast.of(measured, protocol, pilot=study.dataset == Dataset.PILOT)
    used = Q(pk__in=study_respondents(study, study.dataset).values("version"))
    versions = study.versions.filter(used | Q(pk=study.version.pk)).defer("content")
    waves = find_waves({version.number: version.protocol for version in versions})
    return propose(forecast, width, wave=len(waves) + 1, progress=progress)


def current_proposal(study: Study) -> SampleSizeRun | None:
    """The latest, unless the protocol or the goal has changed since."""
    if (goal := goal_of(study)) is None:
        return None
    settings = {"digest": study.version.digest, "basis": goal_basis(study, goal)}
    return study.sample_size_runs.filter(kind=RunKind.PROPOSAL, **settings).first()
