"""The pages that make a study: to interview people, or from valuations that one has."""

from typing import cast

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path

from elicitation.actions.studies import create_study
from elicitation.instruments.files import instrument_rows
from elicitation.instruments.outline import read_outline
from elicitation.models import User
from elicitation.protocols import builtin_names, builtin_protocol
from elicitation.protocols.length import length_text
from elicitation.uploads import reads_uploads
from elicitation.views.imports import begin_import
from elicitation.views.telling import tell
from scoring.builder.forms.instrument import EXAMPLE
from scoring.builder.forms.new import BLANK, DATA, EMPTY, OWN, NewStudyForm
from scoring.builder.views.editing import spreadsheet

_NEXT = {OWN: "design", EMPTY: "vignettes", DATA: "data"}


@login_required
@reads_uploads
def new_study(request: HttpRequest, *, from_data: bool = False) -> HttpResponseBase:
    form = NewStudyForm(BLANK, request.POST or None, request.FILES or None)
    if form.is_valid():
        name, owner = form.cleaned_data["name"], cast(User, request.user)
        study = create_study(name=name, protocol=form.revised, owner=owner)
        tell(request, form.notices)
        if file := form.cleaned_data["valuations"]:
            return begin_import(request, study.pk, file.name, file.read())
        return redirect(_NEXT.get(form.cleaned_data["protocol"], "study"), study.pk)
    if from_data or request.POST.get("protocol") == DATA:
        return render(request, "builder/new_from_data.html", {"form": form})
    protocols = {name: builtin_protocol(name) for name in builtin_names()}
    cards = [(name, protocol, length_text(protocol)) for name, protocol in protocols.items()]
    return render(request, "builder/new.html", {"form": form, "cards": cards})


@login_required
def instrument_template(request: HttpRequest) -> HttpResponseBase:
    columns, rows = instrument_rows(read_outline(EXAMPLE))
    return spreadsheet(request, "instrument", columns[:4], [row[:4] for row in rows])


routes = [
    path("studies/new/", new_study, name="new_study"),
    path("studies/new/data/", new_study, {"from_data": True}, name="new_study_from_data"),
    path("studies/new/template/", instrument_template, name="instrument_template"),
]
