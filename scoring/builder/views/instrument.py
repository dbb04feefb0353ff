"""The instrument's pages."""

from django.http import HttpRequest, HttpResponseBase
from django.urls import path

from elicitation.instruments.files import instrument_rows
from elicitation.models import Member
from elicitation.uploads import reads_uploads
from elicitation.views.access import for_researchers
from scoring.builder.forms.instrument import ReplaceInstrumentForm, RewordForm, VignettesForm
from scoring.builder.views.editing import bind, form_page, spreadsheet


@for_researchers
@reads_uploads
def instrument(request: HttpRequest, member: Member) -> HttpResponseBase:
    form = bind(request, member, ReplaceInstrumentForm)
    then = "design" if "drop_tasks" in request.POST else "instrument"
    return form_page(request, member, form, "instrument", then)


@for_researchers
def reword(request: HttpRequest, member: Member) -> HttpResponseBase:
    return form_page(request, member, bind(request, member, RewordForm), "reword", "instrument")


@for_researchers
def vignettes(request: HttpRequest, member: Member) -> HttpResponseBase:
    form = bind(request, member, VignettesForm)
    return form_page(request, member, form, "vignettes", "instrument")


@for_researchers
def download_instrument(request: HttpRequest, member: Member) -> HttpResponseBase:
    current = member.study.working_protocol.instrument
    return spreadsheet(request, current.name or "instrument", *instrument_rows(current))


routes = [
    path("instrument/", instrument, name="instrument"),
    path("instrument/wording/", reword, name="reword_instrument"),
    path("instrument/vignettes/", vignettes, name="vignettes"),
    path("instrument/download/", download_instrument, name="download_instrument"),
]
