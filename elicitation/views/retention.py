"""The owner's page for the end of a study: its retention date, anonymising it, and deleting it."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from elicitation.actions import retention as actions
from elicitation.actions.studies import delete_study, has_real_data
from elicitation.forms.retention import AnonymiseForm, RetentionForm
from elicitation.models import Member
from elicitation.notices import InputError, Page
from elicitation.views.access import for_owners, render_study
from elicitation.views.telling import tell

_ELSEWHERE = "Earlier backups, downloads and laptops are not changed, so delete those too."


@for_owners
def retention(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, anonymising = member.study, "anonymise" in request.POST
    dated = request.POST if "until" in request.POST else None
    date_form = RetentionForm(dated, initial={"until": study.retain_until})
    if date_form.is_valid():
        actions.set_retention(study=study, until=date_form.cleaned_data["until"], user=member.user)
        messages.success(request, "The retention date is saved.")
        return redirect("retention", study.pk)
    form = AnonymiseForm(
        request.POST if anonymising else None,
        questions=actions.asked_questions(study),
        imported=actions.imported_columns(study),
    )
    if form.is_valid():
        try:
            given = {"remove": (), **form.cleaned_data}
            actions.anonymise_study(study=study, user=member.user, **given)
        except InputError as error:
            form.add_error(None, Page().word_all(error.notices))
        else:
            messages.success(request, f"The study is anonymised. {_ELSEWHERE}")
            return redirect(study)
    return render_study(
        request,
        member,
        "studies/retention.html",
        date_form=date_form,
        form=form,
        real=has_real_data(study),
        people=study.respondents.filter(version__isnull=False).exclude(dataset="preview").count(),
        on_laptops=study.dispatches.exists(),
    )


@require_POST
@for_owners
def delete(request: HttpRequest, member: Member) -> HttpResponseBase:
    real = has_real_data(member.study)
    try:
        delete_study(study=member.study, typed_name=request.POST.get("name", ""), user=member.user)
    except InputError as error:
        tell(request, error.notices)
        return redirect("retention", member.study_id)
    messages.success(request, f"The study was deleted. {_ELSEWHERE * real}".strip())
    return redirect("studies")


routes = [
    path("studies/<int:study_id>/retention/", retention, name="retention"),
    path("studies/<int:study_id>/delete/", delete, name="delete_study"),
]
