"""Comparing the models that a study's data support, and showing how that came out."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from elicitation.models import Member
from elicitation.notices import InputError
from elicitation.views.access import chosen_dataset, for_researchers
from scoring.actions.fits import request_fit
from scoring.fitting.choosing.result import Agreement
from scoring.models import Fit
from scoring.results import choosing, words
from scoring.results.cures import in_plain_words, word_notices
from scoring.results.names import in_words
from scoring.results.tables import shown
from scoring.views.fits.lookup import fit_number, protocol_fault

_SHOWN_FIRST = 3


@require_POST
@for_researchers
def compare_models(request: HttpRequest, member: Member) -> HttpResponseBase:
    try:
        fit = request_fit(
            study=member.study,
            user=member.user,
            dataset=chosen_dataset(request, member.study),
            after=fit_number(request.POST.get("after")),
            compares_models=True,
        )
    except InputError as error:
        messages.error(request, protocol_fault(error))
        return redirect("fits", member.study_id)
    return redirect(fit)


def shown_agreement(agreement: Agreement | None) -> dict[str, Any] | None:
    if agreement is None:
        return None
    chart = choosing.agreement_chart(agreement)
    return {"sentence": choosing.agreement_sentence(agreement), "charts": [chart]}


def shown_comparison(fit: Fit) -> dict[str, Any] | None:
    """What fits/choosing.html shows, if a comparison chose this fit's model."""
    if (comparison := fit.comparison) is None:
        return None
    instrument = fit.value_set.instrument
    rows = [
        {
            "rank": rank,
            "model": words.model_label(one.options.model),
            "options": choosing.own_options(comparison, one),
            "warnings": in_plain_words(
                word_notices(n.without_cures() for n in one.warnings), instrument
            ),
            "error": "" if one.left_out_mae is None else words.figure(one.left_out_mae),
            "inconsistencies": one.inconsistencies,
            "worst": "" if one.worst is None else words.figure(one.worst),
            "parameters": one.parameters,
        }
        for rank, one in enumerate(comparison.candidates, start=1)
    ]
    return {
        "sentence": choosing.recommendation(comparison),
        "first": rows[:_SHOWN_FIRST],
        "others": rows[_SHOWN_FIRST:],
        "note": choosing.RANKING_NOTE,
        "agreement": shown_agreement(comparison.agreement),
        "agrees": comparison.agreement and comparison.agreement.agrees,
        "criteria": [
            shown(t, instrument, whole=True) for t in choosing.criteria_tables(comparison)
        ],
        "criteria_note": choosing.CRITERIA_NOTE,
        "unsupported": [
            (words.model_label(m), in_words(lack, instrument))
            for m, lack in comparison.unsupported.items()
        ],
    }
