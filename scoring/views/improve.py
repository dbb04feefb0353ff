"""The page "Improve the design": a proposal, which a person may turn into an amendment."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_http_methods

from elicitation.methods.registry import KINDS
from elicitation.models import Member
from elicitation.notices import InputError, Page
from elicitation.views.access import for_researchers, render_study
from scoring.actions.sample_size import cancel_sample_size
from scoring.actions.steering import adopt_proposal, request_proposal
from scoring.models import RunKind
from scoring.queries.steering import current_proposal, goal_of
from scoring.steering.proposal import Proposal
from scoring.views.sample_size import progress_of


@for_researchers
@require_http_methods(["GET", "HEAD", "POST"])
def improve_design(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    if request.method == "POST":
        return _act(request, member)
    run = current_proposal(study)
    context: dict[str, Any] = {"run": run, "goal": goal_of(study)}
    if run and run.is_pending:
        context["waiting"] = progress_of(run)
    elif run and run.results:
        proposal, sections = Proposal.model_validate(run.results[0]), study.protocol.by_name
        labelled = [(KINDS[sections[each.section].kind].label, each) for each in proposal.changes]
        context |= {"proposal": proposal, "changes": labelled}
    return render_study(request, member, "simulation/improve.html", **context)


def _act(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    try:
        if "cancel" in request.POST:
            cancel_sample_size(study=study, kind=RunKind.PROPOSAL)
            return redirect("sample_size", study.pk)
        if "adopt" in request.POST:
            adopt_proposal(study=study, user=member.user, seen=request.POST["adopt"])
            return redirect("launch", study.pk)
        request_proposal(study=study)
    except InputError as error:
        messages.error(request, Page().word_all(error.notices))
    return redirect("improve_design", study.pk)


routes = [
    path(
        "studies/<int:study_id>/protocol/sample-size/improve/",
        improve_design,
        name="improve_design",
    )
]
