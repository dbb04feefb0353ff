"""What a fit takes from its study: the options to start from, and the columns of its groups."""

from django.db.models import F, Q
from pydantic import ValidationError

from elicitation.methods.bounds import Bound
from elicitation.models import Dataset, StoredValuation, Study
from elicitation.notices import explain
from elicitation.queries.valuations import TASK_COLUMNS, study_limits, study_valuations
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, check_options, get_model, options_of
from scoring.estimators.option_checks import usual_replicates
from scoring.estimators.options import OPTIONS
from scoring.fitting.comparisons.groups import MAX_GROUPS
from scoring.fitting.suggestion import (
    Suggestion,
    follow_builtin,
    suggest_model,
    suggest_options,
)
from scoring.results.sample import personal_columns

_ABOUT_FIELDWORK = ("interviewer", "mode", "status", "block", "language", "simulated")
_BOUNDED_ALREADY = (
    "The protocol's bound was not applied, because the imported values below dead all lie at or "
    "above -1, and so appear to be bounded already."
)


def protocol_options(study: Study, dataset: Dataset) -> FitOptions:
    return usual_fit(study, dataset).options


def usual_fit(study: Study, dataset: Dataset, valuations: Valuations | None = None) -> Suggestion:
    """The protocol's own model, options and bound, with a bootstrap.

    What the protocol leaves open is chosen to suit the data. One that sets any option of its model
    has specified that model in full. Pass the study's `valuations` if they are at hand.
    """
    protocol = study.protocol
    instrument = protocol.instrument
    specified = any(n in OPTIONS and OPTIONS[n].part == "model" for n in protocol.fit)

    def data() -> Valuations:
        nonlocal valuations
        if valuations is None:
            valuations = study_valuations(study, dataset)
        return valuations

    found = Suggestion(FitOptions(model="multiplicative" if instrument.items else "means"))
    if not protocol.fit:
        found = suggest_model(instrument, data())
    fields: dict[str, object] = {"model": found.options.model, **protocol.fit}
    fields.setdefault("bootstrap", usual_replicates(str(fields["model"])))
    if fields.get("exclude"):
        fields.setdefault("limits", study_limits(study))
    try:
        found = Suggestion(FitOptions.model_validate(fields), found.reasons)
    except ValidationError as error:
        raise explain(error, "The protocol's fit") from None
    check_options(found.options)
    if "bound" not in fields:
        found = with_usual_bound(found, study, dataset)
    if not protocol.fit:
        found = follow_builtin(instrument, data(), found)
    if not specified and options_of(get_model(found.options.model)) & {"intercept", "censor"}:
        found = suggest_options(instrument, data(), found)
    return found


def with_usual_bound(start: Suggestion, study: Study, dataset: Dataset) -> Suggestion:
    """The protocol's, unless it would undo or repeat the bound that an imported file came with.

    With no bound, values are taken as they stand, and an interview's has its protocol's already.
    """
    bound: Bound = study.protocol.bound
    if bound == "none" or "bound" not in options_of(get_model(start.options.model)):
        return start
    imported = StoredValuation.objects.filter(
        respondent__study=study, respondent__dataset=dataset, task=None, raw__lt=0
    )
    unbounded = imported.filter(Q(raw__lt=-1) | ~Q(raw=F("value")))
    if imported.exists() and not unbounded.exists():
        return start.setting("bound", None, _BOUNDED_ALREADY)
    return Suggestion(start.options.model_copy(update={"bound": bound}), start.reasons)


def background_columns(study: Study, valuations: Valuations) -> list[str]:
    """The columns that say who a respondent is."""
    found = personal_columns(valuations, study.protocol.questions)
    blocks = [section.block_column for section in study.protocol.sections]
    return [name for name in found if name not in (*TASK_COLUMNS, *_ABOUT_FIELDWORK, *blocks)]


def cluster_columns(study: Study, valuations: Valuations) -> list[str]:
    """The columns that put whole respondents into groups, with the interviewer's first."""
    people = len(set(valuations.respondent.tolist()))
    names = ["interviewer", *background_columns(study, valuations)]
    return [
        name
        for name in names
        if name in valuations.extras
        if 2 <= len(set(valuations.extras[name].tolist()) - {""}) < people
    ]


def group_columns(study: Study, valuations: Valuations) -> list[str]:
    """The columns that split the valuations into a few groups."""
    names = [*background_columns(study, valuations), "interviewer", "mode", "language", "section"]
    columns = {name: valuations.extras[name] for name in names if name in valuations.extras}
    return [
        name
        for name, column in (columns | {"method": valuations.method}).items()
        if 2 <= len(set(column.tolist()) - {""}) <= MAX_GROUPS
    ]
