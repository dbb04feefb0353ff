"""The list of studies, and a study's front page."""

from typing import cast

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db.models import Count
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.http import require_POST

from elicitation.access import for_members, for_researchers, render_study
from elicitation.actions.studies import NEXT_STAGES, change_stage
from elicitation.errors import InputError
from elicitation.models import Interview, Member, Stage, User


@login_required
def studies(request: HttpRequest) -> HttpResponseBase:
    members = cast(User, request.user).memberships.select_related("study")
    return render(request, "studies/list.html", {"members": members.order_by("-study__created")})


@for_members
def overview(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    interviews = Interview.objects.filter(
        respondent__study=study, respondent__dataset=study.dataset
    )
    return render_study(
        request,
        member,
        "studies/overview.html",
        counts=dict(interviews.values_list("status").annotate(Count("pk"))),
        stages=NEXT_STAGES[Stage(study.stage)],
    )


@require_POST
@for_researchers
def stage(request: HttpRequest, member: Member) -> HttpResponseBase:
    try:
        if request.POST.get("stage") in Stage.values:
            change_stage(study=member.study, stage=Stage(request.POST["stage"]), user=member.user)
    except InputError as error:
        messages.error(request, str(error))
    return redirect(member.study)


routes = [
    path("", studies, name="studies"),
    path("studies/<int:study_id>/", overview, name="study"),
    path("studies/<int:study_id>/stage/", stage, name="stage"),
]
