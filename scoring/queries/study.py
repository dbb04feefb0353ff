"""What a fit takes from its study: the protocol's options, and the facts of the fieldwork."""

from collections import Counter

from django.db.models import F, Max, Min, Q, QuerySet
from pydantic import ValidationError

from elicitation.methods.bounds import Bound
from elicitation.models import Dataset, Respondent, Status, StoredValuation, Study
from elicitation.notices import explain
from elicitation.queries.valuations import TASK_COLUMNS, study_limits, study_valuations
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, check_options, options_of
from scoring.estimators.registry import get_model
from scoring.fitting.comparisons.groups import MOST_GROUPS
from scoring.fitting.pipeline import lacking
from scoring.results.sample import Fieldwork, personal_columns

USUAL_REFITS = 1000
_FOR_IMPORTS = ("multiplicative", "hybrid", "random-effects", "additive", "mean-ols", "logit")
_ABOUT_FIELDWORK = ("interviewer", "mode", "status", "block", "language", "simulated")


def protocol_options(study: Study, dataset: Dataset) -> FitOptions:
    """The protocol's own model, options and bound, with a bootstrap."""
    protocol = study.protocol
    usual = _usual_model(study, dataset)
    fields: dict[str, object] = {"model": usual, "bootstrap": USUAL_REFITS, **protocol.fit}
    if "bound" in options_of(get_model(str(fields["model"]))):
        fields["bound"] = usual_bound(study, dataset)
    if fields.get("exclude"):
        fields.setdefault("limits", study_limits(study))
    try:
        options = FitOptions.model_validate(fields)
    except ValidationError as error:
        raise explain(error, "The protocol's fit") from None
    check_options(options)
    return options


def _usual_model(study: Study, dataset: Dataset) -> str:
    """With no interview to go by, the first model that the imported valuations identify."""
    protocol = study.protocol
    instrument = protocol.instrument
    if not instrument.items:
        return "means"
    if not protocol.sections and not protocol.fit:
        valuations = study_valuations(study, dataset)
        for model in _FOR_IMPORTS:
            if not lacking(instrument, valuations, FitOptions(model=model)):
                return model
    return "multiplicative"


def usual_bound(study: Study, dataset: Dataset) -> Bound | None:
    """The protocol's, unless it would undo or repeat the bound that an imported file came with.

    None takes values as they stand, and an interview's value already has its protocol's bound.
    """
    imported = StoredValuation.objects.filter(
        respondent__study=study, respondent__dataset=dataset, task=None, raw__lt=0
    )
    unbounded = imported.filter(Q(raw__lt=-1) | ~Q(raw=F("value")))
    if study.protocol.bound == "none" or (imported.exists() and not unbounded.exists()):
        return None
    return study.protocol.bound


def background_columns(study: Study, valuations: Valuations) -> list[str]:
    """The columns that say who a respondent is."""
    found = personal_columns(valuations, study.protocol.questions)
    return [name for name in found if name not in (*TASK_COLUMNS, *_ABOUT_FIELDWORK)]


def group_columns(study: Study, valuations: Valuations) -> list[str]:
    """The columns that split the valuations into a few groups."""
    names = [*background_columns(study, valuations), "interviewer", "mode", "language", "section"]
    columns = {name: valuations.extras[name] for name in names if name in valuations.extras}
    return [
        name
        for name, column in (columns | {"method": valuations.method}).items()
        if 2 <= len(set(column.tolist()) - {""}) <= MOST_GROUPS
    ]


def describe_fieldwork(
    study: Study, dataset: Dataset, respondents: QuerySet[Respondent]
) -> Fieldwork:
    about = ("status", "mode", "language", "interviewer_name")
    rows = list(respondents.values_list("version__number", *(f"interview__{n}" for n in about)))
    versions, statuses, modes, languages, names = zip(*rows, strict=True) if rows else [()] * 5
    days = respondents.aggregate(first=Min("interview__started"), last=Max("interview__updated"))
    return Fieldwork(
        outcomes=Counter(Status(status).label if status else "Imported" for status in statuses),
        modes=Counter(filter(None, modes)),
        languages=Counter(filter(None, languages)),
        versions=Counter(n for n, status in zip(versions, statuses, strict=True) if status),
        unopened_links=study.respondents.filter(dataset=dataset, version=None).count(),
        interviewers=len(set(filter(None, names))),
        **{name: time and time.date() for name, time in days.items()},
    )
