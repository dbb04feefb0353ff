"""The tab's front page: what the data covers, the Refit button, and the fits so far."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.models import Dataset, Member, Study
from elicitation.notices import Cure, InputError, quoted
from elicitation.queries.valuations import study_valuations
from elicitation.valuations import Valuations
from elicitation.views.access import chosen_dataset, for_researchers, render_study
from scoring.actions.fits import latest_number, request_fit
from scoring.estimators import FitOptions
from scoring.estimators.problem import need
from scoring.fitting import fingerprint
from scoring.fitting.preparation import obstacles
from scoring.models import FitStatus
from scoring.queries.fieldwork import count_with_other_items
from scoring.queries.study import group_columns, usual_fit
from scoring.results.coverage import coverage
from scoring.results.cures import in_plain_words, word_notices
from scoring.results.headline import headline
from scoring.results.versions import other_items_notices
from scoring.views.fits.lookup import fit_number, protocol_fault

_FITS_A_PAGE = 50


@never_cache
@for_researchers
def fits(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, dataset = member.study, chosen_dataset(request, member.study)
    valuations = study_valuations(study, dataset)
    usable = valuations.usable()
    latest = study.fits.filter(dataset=dataset, status=FitStatus.DONE).first()
    has_pilot = study.respondents.filter(dataset=Dataset.PILOT).exists()
    return render_study(
        request,
        member,
        "fits/tab.html",
        dataset=dataset,
        mark="" if dataset == Dataset.REAL else dataset.value,
        datasets=[Dataset.REAL, Dataset.PILOT] if has_pilot or dataset == Dataset.PILOT else [],
        valuations=len(usable),
        respondents=len(set(usable.respondent.tolist())),
        latest=latest,
        headline=latest and headline(latest.result),
        outdated=latest and latest.fingerprint != fingerprint(valuations, latest.fit_options),
        chosen=study.fits.filter(chosen=True).first(),
        after=latest_number(study),
        left_out=other_items_notices(count_with_other_items(study, dataset)),
        page=Paginator(study.fits.all(), _FITS_A_PAGE).get_page(request.GET.get("page")),
        **_readiness(study, dataset, valuations),
    )


def _readiness(study: Study, dataset: Dataset, valuations: Valuations) -> dict[str, Any]:
    instrument = study.protocol.instrument
    try:
        usual = usual_fit(study, dataset, valuations)
    except InputError as error:
        return {"fault": protocol_fault(error)}
    options = usual.options
    sentence, charts = coverage(study.protocol, valuations, options)
    missing = list(obstacles(instrument, valuations, options))
    if options.by and options.by not in group_columns(study, valuations):
        phrase = f"respondents in two or more groups of {quoted(options.by)}"
        missing.append(need("group-count", phrase, Cure("by", lead="Otherwise", remove=True)))
    return {
        "options": options,
        "sentence": sentence,
        "charts": charts,
        "missing": in_plain_words(word_notices(missing, options.model), instrument),
        "reasons": word_notices(usual.reasons.values()),
        "six_models": "importance" in valuations.method
        and not obstacles(instrument, valuations, FitOptions(model="additive")),
    }


@require_POST
@for_researchers
def refit(request: HttpRequest, member: Member) -> HttpResponseBase:
    try:
        fit = request_fit(
            study=member.study,
            user=member.user,
            dataset=chosen_dataset(request, member.study),
            after=fit_number(request.POST.get("after")),
        )
    except InputError as error:
        messages.error(request, protocol_fault(error))
        return redirect("fits", member.study_id)
    return redirect(fit)
