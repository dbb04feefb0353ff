"""The New study page."""

from typing import cast

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path

from elicitation.actions.studies import create_study
from elicitation.models import User
from elicitation.protocols import builtin_names, builtin_protocol
from scoring.forms.builder.new import NewStudyForm


@login_required
def new_study(request: HttpRequest) -> HttpResponseBase:
    form = NewStudyForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        name, owner = form.cleaned_data["name"], cast(User, request.user)
        return redirect(create_study(name=name, protocol=form.chosen_protocol(), owner=owner))
    protocols = [builtin_protocol(name) for name in builtin_names()]
    return render(request, "builder/new.html", {"form": form, "protocols": protocols})


routes = [path("studies/new/", new_study, name="new_study")]
