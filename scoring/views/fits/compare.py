"""Fits side by side."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from elicitation.models import Member
from elicitation.views.access import for_researchers, render_study
from scoring.estimators.tables import Cell
from scoring.models import Fit
from scoring.results import words
from scoring.results.comparison import compare_scores, compare_tables, side_by_side
from scoring.results.options import option_texts
from scoring.results.scales import scale_of
from scoring.results.tables import shown
from scoring.views.fits.lookup import fit_number, form_like, notices_of


@for_researchers
def compare_fits(request: HttpRequest, member: Member) -> HttpResponseBase:
    numbers = list(filter(None, map(fit_number, request.GET.getlist("fit"))))
    fits = list(member.study.fits.filter(number__in=numbers).order_by("number"))
    if len(fits) < 2:
        messages.error(request, "Tick two or more fits in the list, then press Compare.")
        return redirect("fits", member.study_id)
    named = {_heading(fit): fit for fit in fits}
    results = {name: fit.result for name, fit in named.items() if fit.is_done}
    sentence, charts = compare_scores(results)
    facts = {name: _facts(fit) for name, fit in named.items()}
    note = (
        "A blank option was left at its default. Fits share a fingerprint if they read the same "
        "valuations, and the same answers for subgroups and population shares."
    )
    tables = [side_by_side("Data and options", "fact", facts, note), *compare_tables(results)]
    instrument = member.study.protocol.instrument
    return render_study(
        request,
        member,
        "fits/compare.html",
        fits=[(fit, notices_of(fit), form_like(fit)) for fit in fits],
        mark=next((fit.mark for fit in fits if fit.mark), ""),
        sentence=sentence,
        charts=charts,
        tables=[shown(table, instrument, whole=True) for table in tables if table.rows],
    )


def _heading(fit: Fit) -> str:
    return str(fit) + f": {fit.name}" * bool(fit.name) + f" ({fit.mark})" * bool(fit.mark)


def _facts(fit: Fit) -> dict[str, Cell]:
    options = fit.result.options if fit.is_done else fit.fit_options
    facts: dict[str, Cell] = {
        "Model": words.model_label(options.model),
        "Data": fit.mark or fit.dataset,
        "Outcome": fit.get_status_display(),
    }
    if fit.is_done:
        facts |= {
            "Scale": scale_of(fit.value_set).figure,
            "Converged": "yes" if fit.converged else "no",
            "Respondents": fit.respondents,
            "Valuations": fit.result.counts.rows_fitted,
            "Fingerprint": fit.fingerprint[:8],
        }
    return facts | option_texts(options)
