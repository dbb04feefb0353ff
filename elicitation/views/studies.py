"""The list of studies, and a study's front page."""

from typing import cast

from django.contrib.auth.decorators import login_required
from django.db.models import Count
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.http import require_POST

from elicitation.actions.studies import change_stage, change_study
from elicitation.forms.studies import StudyForm
from elicitation.models import UNFINISHED, Member, Stage, Status, User
from elicitation.monitoring.versions import version_use
from elicitation.notices import InputError
from elicitation.queries.accounts import openings_to_know_of
from elicitation.views.access import for_members, for_researchers, render_study
from elicitation.views.telling import tell


@login_required
def studies(request: HttpRequest) -> HttpResponseBase:
    user = cast(User, request.user)
    members = user.memberships.select_related("study").order_by("-study__created")
    # The demo is nobody's own study, so someone who has nothing else is still a newcomer.
    demos = members.filter(study__simulated=True, study__audit_entries__topic="demo")
    own = members.exclude(pk__in=demos).exists()
    context = {"members": members, "own": own, "openings": openings_to_know_of(user)}
    return render(request, "studies/list.html", context)


@for_members
def overview(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    if not member.is_researcher:
        return redirect("desk", study.pk)
    respondents = study.respondents.filter(dataset=study.dataset, version__isnull=False)
    included = respondents.filter(exclusion="")
    counts = dict(included.values_list("interview__status").annotate(Count("pk")))
    links = study.open_links.filter(dataset=study.dataset, active=True, for_panel=False)
    return render_study(
        request,
        member,
        "studies/overview.html",
        complete=counts.get(Status.COMPLETE, 0),
        unfinished=sum(counts.get(status, 0) for status in UNFINISHED),
        imported=counts.get(None, 0),
        excluded=respondents.exclude(exclusion="").count(),
        link_to_try=links.first() if study.simulated else None,
        stages=Stage.choices,
        versions=version_use(study, respondents),
    )


@for_researchers
def settings(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    target = request.GET.get("target", study.target)
    form = StudyForm(request.POST or None, initial={"name": study.name, "target": target})
    if form.is_valid():
        change_study(study=study, user=member.user, **form.cleaned_data)
        return redirect(study)
    return render_study(request, member, "studies/settings.html", form=form)


@require_POST
@for_researchers
def stage(request: HttpRequest, member: Member) -> HttpResponseBase:
    try:
        if request.POST.get("stage") in Stage.values:
            change_stage(study=member.study, stage=Stage(request.POST["stage"]), user=member.user)
    except InputError as error:
        tell(request, error.notices)
    return redirect(member.study)


routes = [
    path("", studies, name="studies"),
    path("studies/<int:study_id>/", overview, name="study"),
    path("studies/<int:study_id>/stage/", stage, name="stage"),
    path("studies/<int:study_id>/settings/", settings, name="study_settings"),
]
