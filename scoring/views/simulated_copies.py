"""The page "Simulate data", and a simulated copy's progress and removal."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from elicitation.models import Member, Role
from elicitation.notices import InputError, Page
from elicitation.views.access import for_owners, for_researchers, render_study
from elicitation.views.telling import tell
from scoring.actions.simulated_copies import (
    own_copies,
    remove_simulated_copy,
    request_simulated_copy,
)
from scoring.forms.simulated_copy import SimulatedCopyForm
from scoring.models import SimulatedCopy
from scoring.simulation import Truth
from scoring.simulation.cautions import departures


@for_researchers
def simulate(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    form = SimulatedCopyForm(request.POST or None, member=member)
    if form.is_valid():
        try:
            copy = request_simulated_copy(study=study, user=member.user, **form.cleaned_data)
        except InputError as error:
            form.add_error(None, Page().word_all(error.notices))
        else:
            truth = Truth(copy.study.protocol, form.cleaned_data["value_set"])
            tell(request, [*departures(truth.value_set), *truth.notices])
            return redirect("simulating", copy.study_id)
    copies = own_copies(study, member.user)
    return render_study(request, member, "simulation/simulate.html", form=form, copies=copies)


@for_researchers
def simulating(request: HttpRequest, member: Member) -> HttpResponseBase:
    """It leads on to the fits as soon as there is nothing to wait for."""
    copy = SimulatedCopy.objects.filter(study=member.study).defer("value_set").first()
    if copy is None or not (copy.is_pending or copy.error):
        if "progress" in request.GET:
            return JsonResponse({"pending": False})
        return redirect("fits", member.study_id)
    news = f"Interviewing: {copy.done:,} of {copy.respondents:,}" if copy.done else "Starting…"
    waiting = {"pending": copy.is_pending, "news": news, "share": copy.done / copy.respondents}
    if "progress" in request.GET:
        return JsonResponse(waiting)
    return render_study(request, member, "simulation/simulating.html", copy=copy, waiting=waiting)


@require_POST
@for_owners
def remove(request: HttpRequest, member: Member) -> HttpResponseBase:
    copy = SimulatedCopy.objects.filter(study=member.study).first()
    if copy is None:
        messages.error(request, "Nothing was removed, because this study is no simulated copy.")
        return redirect(member.study)
    remove_simulated_copy(copy=copy)
    messages.success(request, "Removed the simulated copy, with its data and its fits.")
    back = member.user.memberships.filter(study=copy.original).exclude(role=Role.INTERVIEWER)
    return redirect("simulate", copy.original_id) if back.exists() else redirect("studies")


routes = [
    path("studies/<int:study_id>/simulate/", simulate, name="simulate"),
    path("studies/<int:study_id>/simulate/progress/", simulating, name="simulating"),
    path("studies/<int:study_id>/simulate/remove/", remove, name="remove_simulated_copy"),
]
