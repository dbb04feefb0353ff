"""A fit's replication package."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path

from elicitation.actions.audit import audit
from elicitation.models import Member
from elicitation.notices import InputError, Page
from elicitation.views.access import for_researchers
from elicitation.views.files import attachment
from scoring.queries.replication import fitted_data
from scoring.replication.package import package
from scoring.views.fits.lookup import find_result, origin

_LONGEST_NAME = 40


@for_researchers
def replication(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_result(member, number)
    try:
        content = package(fitted_data(fit))
    except InputError as problem:
        messages.error(request, Page().word_all(problem.notices))
        return redirect(fit)
    text = f"{fit} downloaded: replication package, with its respondents' valuations"
    audit(study=member.study, user=member.user, topic="export", text=text)
    name = f"{member.study.name[:_LONGEST_NAME]} {origin(fit).replace(',', '')} replication.zip"
    return attachment([content], name, "application/zip")


routes = [
    path(
        "studies/<int:study_id>/weights/<int:number>/replication/",
        replication,
        name="fit_replication",
    )
]
