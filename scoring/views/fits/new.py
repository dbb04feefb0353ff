"""Fitting with another model, or with other options."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase, QueryDict
from django.shortcuts import redirect
from django.urls import reverse

from elicitation.models import Dataset, Member, Study
from elicitation.notices import InputError
from elicitation.queries.valuations import study_limits, study_valuations
from elicitation.uploads import reads_uploads
from elicitation.valuations import Valuations
from elicitation.views.access import chosen_dataset, for_researchers, render_study
from scoring.actions.fits import latest_number, request_fit
from scoring.estimators import MODELS, FitOptions, options_of
from scoring.estimators.option_checks import (
    USUAL_REPLICATES,
    carried_over,
    offered_for,
    read_options,
    usual_replicates,
)
from scoring.estimators.options import OPTIONS
from scoring.fitting.choosing.agreement import find_agreement
from scoring.fitting.preparation import obstacles
from scoring.fitting.suggestion import Suggestion, suggest_options
from scoring.forms.fits import FitForm
from scoring.models import Fit
from scoring.queries.study import cluster_columns, group_columns, usual_fit, with_usual_bound
from scoring.results.cures import WITHOUT, in_plain_words, word_notices
from scoring.results.options import option_texts
from scoring.views.fits.choosing import shown_agreement
from scoring.views.fits.lookup import find_fit, fit_number


@for_researchers
@reads_uploads
def new_fit(request: HttpRequest, member: Member) -> HttpResponseBase:
    """`?model=` picks the model, and `?like=` starts from an earlier fit's options, or with
    `?candidate=` from those of that rank in its comparison.

    `?OPTION=VALUE` and `?without=OPTION` then change an option, as the link of a cure does.
    """
    study, dataset = member.study, chosen_dataset(request, member.study)
    try:
        limits = study_limits(study)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("fits", study.pk)
    instrument, valuations = study.protocol.instrument, study_valuations(study, dataset)
    start = usual = _usual(study, dataset, valuations)
    if like := fit_number(request.GET.get("like")):
        start = Suggestion(_like(find_fit(member, like), fit_number(request.GET.get("candidate"))))
    if (model := request.GET.get("model", "")) in MODELS and model != start.options.model:
        start = _for_model(model, start, study, dataset)
        if not like:
            start = suggest_options(instrument, valuations, start)
    try:
        options = _changed(start.options, request.GET)
    except InputError:
        messages.error(request, "The link asked for an option that cannot be used. Set it below.")
        options = start.options
    form = FitForm(
        *((request.POST, request.FILES) if request.method == "POST" else ()),
        start=options,
        instrument=instrument,
        limits=limits,
        groups=group_columns(study, valuations),
        clusters=cluster_columns(study, valuations),
    )
    if form.is_valid():
        return redirect(
            request_fit(
                study=study,
                user=member.user,
                dataset=dataset,
                options=form.options,
                after=fit_number(request.POST.get("after")),
                notices=[*start.reasons_for(form.options), *form.notices],
                name=form.cleaned_data["name"],
            )
        )
    # The options of the protocol, or of this form, may stand in for what the data lacks.
    given = {usual.options.model: usual.options, options.model: options}
    address = f"{reverse('new_fit', args=[study.pk])}?dataset={dataset}" + f"&like={like}" * bool(
        like
    )
    models = []
    for name, about in MODELS.items():
        missing = obstacles(instrument, valuations, given.get(name) or FitOptions(model=name))
        models.append(
            {
                "name": name,
                "summary": about.summary,
                "missing": in_plain_words(word_notices(missing, name), instrument),
                "address": f"{address}&model={name}",
            }
        )
    agreement = None
    if MODELS[options.model].methods > {"choice"} or options.anchor:
        agreement = find_agreement(instrument, valuations, options)
    changes = _changes(start.options, options)
    return render_study(
        request,
        member,
        "fits/new.html",
        form=form,
        dataset=dataset,
        mark="" if dataset == Dataset.REAL else dataset.value,
        model=options.model,
        own_model=usual.options.model,
        current=next(one for one in models if one["name"] == options.model),
        reasons=word_notices(start.reasons_for(options)),
        changes=changes.values(),
        agreement=shown_agreement(agreement),
        sections=form.sections(changes),
        offered=[one for one in models if not one["missing"] or one["name"] == options.model],
        others=[one for one in models if one["missing"] and one["name"] != options.model],
        after=latest_number(study),
    )


def _like(fit: Fit, rank: int | None) -> FitOptions:
    """A fit's own options, or those of a candidate in its comparison."""
    if rank and fit.comparison and rank <= len(fit.comparison.candidates):
        return fit.comparison.candidates[rank - 1].options
    return fit.fit_options


def _usual(study: Study, dataset: Dataset, valuations: Valuations) -> Suggestion:
    """A protocol whose own fit is faulty must not close the way to any other."""
    try:
        return usual_fit(study, dataset, valuations)
    except InputError:
        plain = Suggestion(FitOptions(model="means", bootstrap=USUAL_REPLICATES))
        return with_usual_bound(plain, study, dataset)


def _for_model(name: str, start: Suggestion, study: Study, dataset: Dataset) -> Suggestion:
    """Carry over the options that this model takes too, but not those suggested for the other."""
    kept = options_of(MODELS[name]).difference(start.reasons)
    if not usual_replicates(name):
        kept -= {"bootstrap", "seed"}
    found = Suggestion(carried_over(start.options, name, kept))
    if "bound" not in kept & options_of(MODELS[start.options.model]):
        return with_usual_bound(found, study, dataset)
    return found


def _changed(options: FitOptions, query: QueryDict) -> FitOptions:
    """An option with no value is turned on, as by a flag."""
    kept = set(options.chosen()).difference(query.getlist(WITHOUT))
    changes = {n: query[n] or True for n in offered_for(MODELS[options.model]) if n in query}
    return read_options(
        {"model": options.model, **{n: getattr(options, n) for n in kept}} | changes
    )


def _changes(before: FitOptions, after: FitOptions) -> dict[str, str]:
    texts = option_texts(after)
    return {
        name: f"{option.label}: {texts.get(option.label, 'left out')}"
        for name, option in OPTIONS.items()
        if getattr(before, name) != getattr(after, name)
    }
