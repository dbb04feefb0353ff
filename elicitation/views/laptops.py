"""The Laptops page, at the main study and on a laptop, and opening a study file."""

from collections.abc import Callable
from typing import cast

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions.laptops import (
    TOPIC,
    Parcel,
    collect_interviews,
    open_study,
    send_study,
    why_closed,
)
from elicitation.actions.merging import EarlierVersionError, merge_interviews
from elicitation.fieldwork import encryption
from elicitation.forms.laptops import MergeForm, OpenForm, SaveForm
from elicitation.models import Member, User
from elicitation.notices import InputError, Page
from elicitation.views.access import for_researchers, render_study
from elicitation.views.files import attachment
from elicitation.views.telling import tell

_ENTRIES_SHOWN = 20


@never_cache
@for_researchers
def laptops(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, earlier = member.study, ""
    form = MergeForm(*((request.POST, request.FILES) if request.method == "POST" else ()))
    if form.is_valid():
        file = form.cleaned_data["file"]
        try:
            outcome = merge_interviews(
                study=study,
                name=file.name,
                content=form.content(),
                user=member.user,
                earlier_version=form.cleaned_data["earlier_version"],
            )
        except EarlierVersionError as error:
            earlier = Page().word_all(error.notices)
        except InputError as error:
            tell(request, error.notices)
        else:
            messages.success(request, f"Merged {file.name}. {outcome}")
            tell(request, outcome.notices)
            return redirect("laptops", study.pk)
    entries = study.audit_entries.filter(topic=TOPIC).order_by("-pk")[:_ENTRIES_SHOWN]
    shown = {"form": form, "earlier": earlier, "entries": entries}
    return render_study(
        request, member, "data/laptops.html", saving=SaveForm(auto_id="new_%s"), **shown
    )


@require_POST
@for_researchers
def study_file(request: HttpRequest, member: Member) -> HttpResponseBase:
    return _download(request, member, send_study)


@require_POST
@for_researchers
def interviews_file(request: HttpRequest, member: Member) -> HttpResponseBase:
    return _download(request, member, collect_interviews)


def _download(
    request: HttpRequest, member: Member, make: Callable[..., Parcel]
) -> HttpResponseBase:
    try:
        passphrase = SaveForm(request.POST).passphrase() if "encrypt" in request.POST else ""
        name, content, _ = make(study=member.study, user=member.user)
    except InputError as error:
        tell(request, error.notices)
        return redirect("laptops", member.study_id)
    if passphrase:
        name, content = name + encryption.EXTENSION, encryption.encrypt(content, passphrase)
    return attachment([content], name, "application/octet-stream")


@login_required
def open_study_file(request: HttpRequest) -> HttpResponseBase:
    form = OpenForm(*((request.POST, request.FILES) if request.method == "POST" else ()))
    if form.is_valid():
        file = form.cleaned_data["file"]
        try:
            study = open_study(
                name=file.name, content=form.content(), user=cast(User, request.user)
            )
        except InputError as error:
            tell(request, error.notices)
        else:
            text = f"This laptop has {study.version} of the protocol, for {study.dataset} data."
            messages.success(request, text)
            tell(request, why_closed(study))
            return redirect("desk", study.pk)
    return render(request, "data/open.html", {"form": form})


_LAPTOPS = "studies/<int:study_id>/data/laptops/"
routes = [
    path("studies/open/", open_study_file, name="open_study_file"),
    path(_LAPTOPS, laptops, name="laptops"),
    path(f"{_LAPTOPS}study/", study_file, name="study_file"),
    path(f"{_LAPTOPS}interviews/", interviews_file, name="interviews_file"),
]
