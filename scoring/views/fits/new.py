"""Fitting with another model, or with other options."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from elicitation.models import Dataset, Member, Study
from elicitation.notices import InputError
from elicitation.queries.valuations import study_limits, study_valuations
from elicitation.views.access import chosen_dataset, for_researchers, render_study
from scoring.actions.fits import latest_number, request_fit
from scoring.estimators import MODELS, FitOptions, options_of
from scoring.fitting import supported_models
from scoring.fitting.pipeline import lacking
from scoring.forms.fits import FitForm
from scoring.queries.study import USUAL_REFITS, group_columns, protocol_options, usual_bound
from scoring.views.fits.lookup import find_fit, fit_number


@for_researchers
def new_fit(request: HttpRequest, member: Member) -> HttpResponseBase:
    """`?model=` picks the model, and `?like=` starts from an earlier fit's options."""
    study, dataset = member.study, chosen_dataset(request, member.study)
    try:
        limits = study_limits(study)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("fits", study.pk)
    instrument, valuations = study.protocol.instrument, study_valuations(study, dataset)
    own = _own_options(study, dataset)
    like = fit_number(request.GET.get("like"))
    start = find_fit(member, like).fit_options if like else own
    if (model := request.GET.get("model", "")) in MODELS:
        start = _for_model(model, start, study, dataset)
    if "compare" in request.GET:
        start = start.model_copy(update={"compare": True})
    form = FitForm(
        *((request.POST, request.FILES) if request.method == "POST" else ()),
        start=start,
        instrument=instrument,
        limits=limits,
        groups=group_columns(study, valuations),
    )
    if form.is_valid():
        after = fit_number(request.POST.get("after"))
        return redirect(
            request_fit(
                study=study, user=member.user, dataset=dataset, options=form.options, after=after
            )
        )
    needs = supported_models(instrument, valuations)
    if needs[own.model]:  # The protocol's options may stand in for what the data lacks.
        needs[own.model] = lacking(instrument, valuations, own)
    models = [
        {"name": name, "summary": MODELS[name].summary, "missing": missing}
        for name, missing in needs.items()
    ]
    return render_study(
        request,
        member,
        "fits/new.html",
        form=form,
        dataset=dataset,
        mark="" if dataset == Dataset.REAL else dataset.value,
        model=start.model,
        own_model=own.model,
        missing=needs[start.model],
        offered=[one for one in models if not one["missing"] or one["name"] == start.model],
        others=[one for one in models if one["missing"] and one["name"] != start.model],
        after=latest_number(study),
    )


def _own_options(study: Study, dataset: Dataset) -> FitOptions:
    """A protocol whose own fit is faulty must not close the way to any other."""
    try:
        return protocol_options(study, dataset)
    except InputError:
        return FitOptions(model="means", bootstrap=USUAL_REFITS, bound=usual_bound(study, dataset))


def _for_model(name: str, start: FitOptions, study: Study, dataset: Dataset) -> FitOptions:
    """Carry over the options that this model takes too."""
    if "bound" not in options_of(MODELS[start.model]):
        start = start.model_copy(update={"bound": usual_bound(study, dataset)})
    return FitOptions(model=name, **{n: getattr(start, n) for n in options_of(MODELS[name])})
