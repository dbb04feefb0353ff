"""The one page from which interviews start. Researchers also invite respondents there."""

from typing import Any

from django.db.models import F, Func, IntegerField
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path, reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions.interviews import begin_leading, start_interview
from elicitation.models import UNFINISHED, Interview, Member
from elicitation.notices import InputError
from elicitation.views.access import chosen_dataset, for_members, render_study, visible_interviews
from elicitation.views.recruiting import recruiting_context
from elicitation.views.telling import tell


@never_cache
@for_members
def desk(request: HttpRequest, member: Member) -> HttpResponseBase:
    if request.GET.keys() & {"code", "page"}:  # An older address of the list of respondents.
        return redirect(reverse("respondents", args=[member.study_id], query=request.GET))
    return desk_page(request, member)


def desk_page(request: HttpRequest, member: Member, **forms: Any) -> HttpResponseBase:
    """`forms` are those of `recruiting_context` that came back with errors."""
    dataset, protocol = chosen_dataset(request, member.study), member.study.protocol
    own = visible_interviews(member).filter(respondent__dataset=dataset, interviewer=member.user)
    unfinished = (
        own.filter(status__in=UNFINISHED)
        .select_related("respondent")
        .defer("plan", "moves", "attributes")
        .annotate(
            task=F("moves__-1__0"),
            tasks=Func("plan", function="jsonb_array_length", output_field=IntegerField()),
        )
        .order_by("-updated")
    )
    return render_study(
        request,
        member,
        "desk/desk.html",
        dataset=dataset,
        protocol=protocol,
        languages=[protocol.by_language[language] for language in protocol.served_languages],
        unfinished=unfinished,
        finished=own.exclude(status__in=UNFINISHED).count(),
        **(recruiting_context(request, member.study, **forms) if member.is_researcher else {}),
    )


@require_POST
@for_members
def start(request: HttpRequest, member: Member) -> HttpResponseBase:
    group, language = request.POST.get("group", ""), request.POST.get("language", "")
    try:
        if "practice" in request.POST:
            interview = _practice(member, group, language)
        else:
            interview = begin_leading(member=member, group=group, language=language)
    except InputError as error:
        tell(request, error.notices)
        return redirect("desk", member.study_id)
    return redirect("interview", member.study_id, interview.pk)


def _practice(member: Member, group: str, language: str) -> Interview:
    """It is a preview, so it is in no count, quota, block, export or fit, and is soon erased."""
    protocol = member.study.protocol
    return start_interview(
        study=member.study,
        mode="led",
        interviewer=member.user,
        group=group if group in protocol.groups else next(iter(protocol.groups), ""),
        language=protocol.served_language(language),
        preview=True,
    )


routes = [
    path("studies/<int:study_id>/interviews/", desk, name="desk"),
    path("studies/<int:study_id>/interviews/start/", start, name="start_interview"),
]
