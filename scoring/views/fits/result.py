"""One fit: its progress, its result and its calculator."""

from datetime import timedelta
from urllib.parse import urlencode

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.models import Member
from elicitation.notices import InputError
from elicitation.views.access import for_researchers, render_study
from scoring.actions.fits import cancel_fit, choose_fit, name_fit
from scoring.estimators import get_model
from scoring.fitting import FitResult
from scoring.fitting.intervals import state_figures
from scoring.forms.fits import StateForm, name_field
from scoring.models import Fit, FitStatus
from scoring.results import pictures, words
from scoring.results.evidence import NO_EVIDENCE, is_untested
from scoring.results.groups import group_keys
from scoring.results.headline import evidence_sentence, headline, stats
from scoring.results.options import command_line, option_summary
from scoring.results.scales import is_latent, scale_of
from scoring.results.sources import sources_caveats, sources_charts, sources_sentence
from scoring.results.tables import interval_note, shown, single_problems
from scoring.valuesets.downloads import downloads_for
from scoring.views.fits.choosing import shown_comparison
from scoring.views.fits.lookup import (
    find_fit,
    find_result,
    form_like,
    notices_of,
    tables_of,
)

_QUIET = timedelta(seconds=20)
_MOST_LEVELS_UNFOLDED = 40


@never_cache
@for_researchers
def fit_page(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_fit(member, number)
    if not fit.is_done:
        return render_study(
            request,
            member,
            "fits/unfinished.html",
            fit=fit,
            news=_news(fit),
            notices=notices_of(fit),
            refit=form_like(fit),
        )
    result = fit.result_with_draws
    overview, states = (
        pictures.overview_charts(result),
        pictures.state_charts(result),
    )
    if len(states) == 1:
        overview, states = states, []
    levels = pictures.level_charts(result)
    tables = {
        key: shown(table, result.value_set.instrument, key, whole=key == "parameters")
        for key, table in tables_of(fit).items()
    }
    return render_study(
        request,
        member,
        "fits/result.html",
        fit=fit,
        notices=notices_of(fit),
        refit=form_like(fit),
        about_model=get_model(result.options.model).summary,
        options=option_summary(result.options, explained=True),
        headline=headline(result),
        choosing=shown_comparison(fit),
        scale=scale_of(result.value_set),
        latent=is_latent(result.value_set),
        stats=stats(result),
        overview=overview,
        problems=shown(single_problems(result), result.value_set.instrument, whole=True),
        evidence_sentence=evidence_sentence(result),
        levels=levels,
        few_levels=sum(len(chart.rows) for chart in levels) <= _MOST_LEVELS_UNFOLDED,
        loss_scale=pictures.loss_scale(result.value_set),
        interval_note=interval_note(result),
        states=states,
        weights=pictures.weight_charts(result),
        weight_scale=pictures.weight_scale(result.value_set),
        constants=words.constants(result),
        evidence=pictures.evidence_charts(result),
        untested=NO_EVIDENCE * (is_untested(result) and "evidence" not in tables),
        spread=pictures.spread_charts(result, fit.sample),
        sources=sources_charts(result),
        sources_sentence=sources_sentence(result),
        sources_caveats=sources_caveats(result),
        wider=urlencode(_sources_left_out(result)),
        groups=group_keys(result),
        tables=tables,
        exclusions=[tables[key] for key in ("reasons", "left-out") if key in tables],
        own_tables=[table for key, table in tables.items() if key.startswith("table-")],
        downloads=downloads_for(result.value_set),
        download_root=f"{fit.get_absolute_url()}download/",
        command=command_line(result.options),
    )


def _sources_left_out(result: FitResult) -> dict[str, str]:
    """The options that would add the other sources of uncertainty to the intervals."""
    options, sources, found = result.options, result.sources, {}
    if sources and sources.column and not options.cluster:
        found["cluster"] = sources.column
    if sources and sources.misfit and not options.misfit:
        found["misfit"] = ""
    return found


def _news(fit: Fit) -> str:
    """What a pending fit is doing, or why it is doing nothing."""
    alive = timezone.now() - _QUIET
    if fit.status == FitStatus.RUNNING:
        if fit.heartbeat < alive:
            return "The worker has gone quiet. If it has stopped, the fit will start again."
        count = f": {fit.steps_done:,} of {fit.steps:,}" if fit.steps > 1 else ""
        return f"{fit.stage or 'Starting'}{count}"
    if Fit.objects.filter(status=FitStatus.RUNNING, heartbeat__gte=alive).exists():
        return "Waiting for another fit to finish"
    if fit.attempt or fit.requested < alive:
        return (
            "No worker is running. The fit will start as soon as one is: ask whoever runs the "
            "server to start “equipoise serve” or “equipoise worker”."
        )
    return "Starting"


@never_cache
@for_researchers
def progress(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_fit(member, number)
    return JsonResponse({"pending": fit.is_pending, "news": _news(fit), "share": fit.share_done})


@require_POST
@for_researchers
def cancel(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_fit(member, number)
    cancel_fit(fit=fit, user=member.user)
    return redirect(fit)


@require_POST
@for_researchers
def choose(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_fit(member, number)
    try:
        choose_fit(fit=fit, user=member.user, chosen=request.POST.get("chosen") != "no")
    except InputError as error:
        messages.error(request, str(error))
    if request.POST.get("then") == "publish":
        return redirect("publish", member.study_id)
    return redirect(fit)


@require_POST
@for_researchers
def rename(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_fit(member, number)
    try:
        name_fit(fit=fit, user=member.user, name=name_field().clean(request.POST.get("name")))
    except ValidationError as error:
        messages.error(request, f"The name was not changed. {' '.join(error.messages)}")
    return redirect(fit)


@for_researchers
def calculator(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_result(member, number)
    form = StateForm(request.GET.dict(), fit.value_set)
    score = {}
    if form.is_valid():
        (row,) = state_figures(fit.result_with_draws, [form.state()])
        score = {
            "state": form.state(),
            "figure": words.figure(row.estimate),
            "limits": words.interval(row.lower, row.upper),
            "full": form.state() == fit.value_set.instrument.full,
        }
    return render_study(
        request,
        member,
        "fits/calculator.html",
        fit=fit,
        form=form,
        score=score,
        scale=scale_of(fit.value_set),
        latent=is_latent(fit.value_set),
        notices=notices_of(fit),
        refit=form_like(fit),
    )
