"""Pictures and information sheets, and the switch for formatted text."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from elicitation.formatting import Formatter
from elicitation.models import Member
from elicitation.protocols import Protocol
from elicitation.protocols.content import formatted_texts, picture_gaps, versions_of
from elicitation.protocols.editing import revise
from elicitation.protocols.placing import remove_file
from elicitation.views.access import for_researchers
from scoring.builder.forms.pictures import AttachmentForm, place_label
from scoring.builder.views.editing import act, bind, page, submit


@for_researchers
def pictures(request: HttpRequest, member: Member) -> HttpResponseBase:
    protocol, form = member.study.working_protocol, bind(request, member, AttachmentForm)
    if submit(request, member, form, edited=False):
        return redirect("pictures", member.study_id)
    return page(
        request,
        member,
        "pictures",
        form=form,
        files=list(_files(protocol)),
        gaps=list(picture_gaps(protocol)),
        would_change=[] if protocol.formatted_text else list(_changed_by_markdown(protocol)),
    )


def _texts(protocol: Protocol) -> Iterator[tuple[str, str]]:
    for key, _, _ in formatted_texts(protocol):
        for language, text in versions_of(protocol, key).items():
            yield place_label(protocol, key, language), text


def _files(protocol: Protocol) -> Iterator[dict[str, Any]]:
    formatter = protocol.formatter
    shown = [(label, formatter.files_in(text)) for label, text in _texts(protocol)]
    for name, file in formatter.files.items():
        yield {"file": file, "places": [label for label, names in shown if name in names]}


def _changed_by_markdown(protocol: Protocol) -> Iterator[str]:
    markdown = Formatter(markdown=True, files={})
    for label, text in _texts(protocol):
        if markdown.page(text).striptags().split() != text.split():
            yield label


@require_POST
@for_researchers
def change_pictures(request: HttpRequest, member: Member) -> HttpResponseBase:
    if name := request.POST.get("remove"):
        act(request, member, lambda old: remove_file(old, name), f"Removed {name}", edited=False)
    elif "format" in request.POST:
        change = "Turned on formatted text"
        act(request, member, lambda old: revise(old, formatted_text=True), change, edited=False)
    return redirect("pictures", member.study_id)


routes = [
    path("pictures/", pictures, name="pictures"),
    path("pictures/change/", change_pictures, name="change_pictures"),
]
