"""One fit: its progress, its result, its calculator and its report."""

from datetime import timedelta

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.models import Member
from elicitation.notices import InputError
from elicitation.views.access import for_researchers, render_study
from scoring.actions.fits import cancel_fit, choose_fit
from scoring.fitting import state_utilities
from scoring.forms.fits import StateForm
from scoring.models import Fit, FitStatus
from scoring.results import pictures, words
from scoring.results.evidence import NO_EVIDENCE, is_untested
from scoring.results.headline import evidence_sentence, headline, scale_sentence, stats
from scoring.results.report import build_report
from scoring.results.tables import interval_note, shown, single_problems
from scoring.valuesets.downloads import downloads_for
from scoring.valuesets.provenance import SIMULATED, cautions
from scoring.views.fits.lookup import find_fit, find_result, origin, tables_of

_QUIET = timedelta(seconds=20)


@never_cache
@for_researchers
def fit_page(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_fit(member, number)
    if not fit.is_done:
        return render_study(request, member, "fits/unfinished.html", fit=fit, news=_news(fit))
    result, source = fit.result_with_draws, origin(fit)
    overview, states = (
        pictures.overview_charts(result, source),
        pictures.state_charts(result, source),
    )
    if len(states) == 1:
        overview, states = states, []
    tables = {
        key: shown(table, result.value_set.instrument, key, whole=key == "parameters")
        for key, table in tables_of(fit).items()
    }
    return render_study(
        request,
        member,
        "fits/result.html",
        fit=fit,
        warnings=_warnings(fit),
        headline=headline(result),
        scale=scale_sentence(result.value_set),
        stats=stats(result),
        overview=overview,
        problems=shown(single_problems(result), result.value_set.instrument, whole=True),
        evidence_sentence=evidence_sentence(result),
        levels=pictures.level_charts(result, source),
        loss_scale=pictures.loss_scale(result.value_set),
        interval_note=interval_note(result),
        states=states,
        weights=pictures.weight_charts(result, source),
        weight_scale=pictures.weight_scale(result.value_set),
        constants=words.constants(result),
        evidence=pictures.evidence_charts(result, source),
        untested=NO_EVIDENCE * (is_untested(result) and "evidence" not in tables),
        spread=pictures.spread_charts(result, fit.sample, source),
        tables=tables,
        exclusions=[tables[key] for key in ("reasons", "left-out") if key in tables],
        own_tables=[table for key, table in tables.items() if key.startswith("table-")],
        downloads=downloads_for(result.value_set),
        download_root=f"{fit.get_absolute_url()}download/",
        command=words.command_line(result.options),
    )


def _warnings(fit: Fit) -> list[str]:
    """The page marks simulated data by itself, and a fit may have given a caution already."""
    if any("QALYs" in text for text in fit.warnings):
        return list(fit.warnings)
    value_set = fit.value_set.model_copy(update={"source": {}})
    return [*fit.warnings, *(text for text in cautions(value_set) if text != SIMULATED)]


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
    return redirect(fit)


@for_researchers
def calculator(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_result(member, number)
    form = StateForm(request.GET.dict(), fit.value_set)
    score = {}
    if form.is_valid():
        (row,) = state_utilities(fit.result_with_draws, [form.state()])
        score = {
            "state": form.state(),
            "utility": words.figure(row.estimate),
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
        scale=scale_sentence(fit.value_set),
        warnings=_warnings(fit),
    )


@for_researchers
def report(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_result(member, number)
    result, source = fit.result, origin(fit)
    versions = member.study.versions.filter(number__in=fit.sample.fieldwork.versions)
    protocols = {each.number: each.protocol for each in versions.order_by("number")}
    standing = (
        f"This is fit {fit.number}. It is {'' if fit.chosen else 'not '}marked as the study's "
        f"value set. Fits with a result so far: "
        f"{member.study.fits.filter(dataset=fit.dataset, status=FitStatus.DONE).count():,}."
    )
    instrument = result.value_set.instrument
    chapters = [
        (
            title,
            [(one, [shown(t, instrument, whole=True) for t in one.tables]) for one in topics],
        )
        for title, topics in build_report(result, fit.sample, protocols, standing).items()
    ]
    return render_study(
        request,
        member,
        "fits/report.html",
        fit=fit,
        headline=headline(result),
        chapters=chapters,
        charts=[
            *pictures.level_charts(result, source),
            *pictures.state_charts(result, source),
            *pictures.weight_charts(result, source),
            *pictures.evidence_charts(result, source),
        ],
        command=words.command_line(result.options),
    )
