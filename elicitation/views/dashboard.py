"""The dashboard: progress, flags and interviewers, and the limits that they are judged by."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path, reverse
from django.views.decorators.cache import never_cache

from elicitation.actions.quality import change_limits
from elicitation.forms.limits import LimitsForm
from elicitation.models import Dataset, Member, Study
from elicitation.monitoring import progress, team
from elicitation.monitoring.roster import load_roster, usable_limits
from elicitation.views.access import chosen_dataset, for_researchers, render_study

_MANY_BREAK_OFFS, _MIN_TO_TELL = 0.2, 10


def dataset_context(study: Study, dataset: Dataset) -> dict[str, Any]:
    """The data on show, and the kinds to choose from if there has been a pilot."""
    piloted = dataset == Dataset.PILOT or study.respondents.filter(dataset=Dataset.PILOT).exists()
    return {"dataset": dataset, "datasets": [Dataset.REAL, Dataset.PILOT] if piloted else []}


@never_cache
@for_researchers
def dashboard(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, dataset = member.study, chosen_dataset(request, member.study)
    roster = load_roster(study, dataset)
    cards, rates = team.cards(roster), progress.rates(roster)
    left = rates.break_off if rates else None
    return render_study(
        request,
        member,
        "dashboard/dashboard.html",
        **dataset_context(study, dataset),
        fault=roster.fault,
        people=len(roster),
        headline=team.headline(roster),
        glance=team.at_a_glance(roster),
        cards=cards,
        pictured=cards[: team.MAX_PICTURED],
        standing_out=[card.one for card in cards if card.one.reasons],
        all_retrain=len(cards) > 1 and all("batch" in card.one.reasons for card in cards),
        many_leave=left
        and left.whole >= _MIN_TO_TELL
        and left.part >= _MANY_BREAK_OFFS * left.whole,
        traded=roster.profiles.traded,
        valued=int(roster.profiles.valued.sum()),
        flagged=int(roster.profiles.flagged.sum()),
        excluded=int(roster.excluded.sum()),
        flags=team.flag_counts(roster),
        pooled=team.pooled_values(roster),
        achieved=progress.achieved(roster),
        forecast=progress.forecast(study, roster),
        outcomes=progress.outcome_counts(roster),
        rates=rates,
        quotas=progress.by_quota(study, roster),
        progress=[
            *filter(None, [progress.over_time(study, roster), progress.by_block(study, roster)]),
            *filter(None, progress.by_own_block(study, roster)),
        ],
        break_offs=progress.break_offs(study, roster),
    )


@never_cache
@for_researchers
def interviewer(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, dataset = member.study, chosen_dataset(request, member.study)
    roster = load_roster(study, dataset)
    one = next((one for one in roster.team if one.name == request.GET.get("name")), None)
    if request.GET.get("name") is None:
        return redirect(f"{reverse('dashboard', args=[study.pk])}?dataset={dataset}")
    if one is None:
        raise Http404("No interviewer of that name has a complete interview here.")
    context = {"card": team.Card(roster, one), "dataset": dataset, "fault": roster.fault}
    return render_study(request, member, "dashboard/interviewer.html", **context)


@for_researchers
def limits(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, dataset = member.study, chosen_dataset(request, member.study)
    now, fault = usable_limits(study)
    form = LimitsForm(request.POST or None, now=now, usual=study.protocol.limits)
    reset = "reset" in request.POST
    if reset or form.is_valid():
        change_limits(study=study, limits=None if reset else form.limits, user=member.user)
        messages.success(request, "The limits are saved, and every flag follows them.")
        return redirect(f"{reverse('dashboard', args=[study.pk])}?dataset={dataset}")
    context = {"form": form, "dataset": dataset, "fault": fault}
    return render_study(request, member, "dashboard/limits.html", **context)


routes = [
    path("studies/<int:study_id>/fieldwork/", dashboard, name="dashboard"),
    path("studies/<int:study_id>/fieldwork/interviewer/", interviewer, name="interviewer"),
    path("studies/<int:study_id>/fieldwork/limits/", limits, name="quality_limits"),
]
