"""A researcher finds a respondent who has asked to withdraw, and erases them."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.cache import never_cache

from elicitation.actions.withdrawal import find_respondents, withdraw, withdrawn_members
from elicitation.forms.links import FindForm, IdentifiersForm
from elicitation.models import Answer, Interview, Member, Note, Status
from elicitation.views.access import chosen_dataset, for_researchers, render_study


@never_cache
@for_researchers
def find(request: HttpRequest, member: Member) -> HttpResponseBase:
    """The clue is posted, because it may be a token, which must stay out of addresses."""
    form = FindForm(request.POST or None)
    found = []
    if form.is_valid():
        found = list(find_respondents(member.study, form.cleaned_data["clue"]))
        if not found:
            form.add_error(
                "clue",
                "Nobody in this study matches that. Check it letter by letter; they may also have "
                "withdrawn already. The open link is shared, and so names nobody.",
            )
    if len(found) == 1:
        return redirect("withdraw_respondent", member.study_id, found[0].pk)
    return render_study(request, member, "links/find.html", form=form, found=found)


@never_cache
@for_researchers
def confirm(request: HttpRequest, member: Member, respondent_id: int) -> HttpResponseBase:
    respondent = member.study.respondents.filter(pk=respondent_id).first()
    if respondent is None:  # as after a double click
        messages.info(request, "That respondent is not in the study. They may be erased already.")
        return redirect("find_respondent", member.study_id)
    if request.method == "POST":
        withdraw(respondent=respondent, user=member.user)
        messages.success(
            request,
            "The respondent and all their data are erased. Refit, and replace any files that you "
            "downloaded earlier.",
        )
        return redirect("find_respondent", member.study_id)
    return render_study(
        request,
        member,
        "links/withdraw.html",
        respondent=respondent,
        interview=Interview.objects.filter(respondent=respondent).first(),
        answers=Answer.objects.filter(interview__respondent=respondent).count(),
        notes=Note.objects.filter(interview__respondent=respondent).count(),
        valuations=respondent.valuations.count(),
    )


@never_cache
@for_researchers
def to_pay(request: HttpRequest, member: Member) -> HttpResponseBase:
    """Which of a panel's members finished before they withdrew."""
    form, dataset = IdentifiersForm(request.POST or None), chosen_dataset(request, member.study)
    given = form.cleaned_data["identifiers"] if form.is_valid() else []
    endings = withdrawn_members(member.study, dataset, given)
    found = [(identifier, Status(ending).label) for identifier, ending in endings.items()]
    return render_study(request, member, "links/paid.html", form=form, found=found, dataset=dataset)


routes = [
    path("studies/<int:study_id>/links/panel/withdrawn/", to_pay, name="withdrawn_members"),
    path("studies/<int:study_id>/links/withdrawal/", find, name="find_respondent"),
    path(
        "studies/<int:study_id>/links/withdrawal/<int:respondent_id>/",
        confirm,
        name="withdraw_respondent",
    ),
]
