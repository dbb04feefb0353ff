"""The interview's outline, and its sections."""

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path, reverse
from django.views.decorators.http import require_POST

from elicitation.methods.registry import KINDS
from elicitation.models import Member
from elicitation.protocols import Protocol
from elicitation.protocols.editing import put_section, remove_section
from elicitation.protocols.labels import section_labels
from elicitation.protocols.length import length_text
from elicitation.protocols.sections import Section, StateSection
from elicitation.views.access import for_researchers
from scoring.builder.design.readiness import findings
from scoring.builder.forms.sections import SectionForm
from scoring.builder.forms.words import describe
from scoring.builder.views.editing import ADDING, act, bind, page, shown_protocol, submit


def find_section(member: Member, name: str) -> Section:
    return _section_of(member.study.working_protocol, name)


def _section_of(protocol: Protocol, name: str) -> Section:
    for section in protocol.sections:
        if section.name == name:
            return section
    raise Http404("The protocol has no such section now.")


@for_researchers
def outline(request: HttpRequest, member: Member) -> HttpResponseBase:
    protocol = member.study.working_protocol
    labels = section_labels(protocol)
    return page(
        request,
        member,
        "outline",
        rows=[
            (each, labels[each.name], describe(each, labels), isinstance(each, StateSection))
            for each in protocol.sections
        ],
        kinds=[(kind.name, kind.label, kind.about) for kind in KINDS.values()],
        length=length_text(protocol),
        problems=[finding for finding in findings(protocol) if finding.level == "problem"],
    )


@for_researchers
def add_section(request: HttpRequest, member: Member, kind: str) -> HttpResponseBase:
    if kind not in KINDS:
        raise Http404("There is no such kind of section.")
    return _edit(request, member, bind(request, member, SectionForm, kind=kind))


@for_researchers
def edit_section(request: HttpRequest, member: Member, name: str) -> HttpResponseBase:
    kind = _section_of(shown_protocol(request, member), name).kind
    return _edit(request, member, bind(request, member, SectionForm, kind=kind, old=name))


def _edit(request: HttpRequest, member: Member, form: SectionForm) -> HttpResponseBase:
    if not submit(request, member, form):
        return page(request, member, "section", form=form)
    name = form.cleaned_data["name"]
    if "stay" in request.POST:
        return redirect(reverse("edit_section", args=[member.study_id, name]) + ADDING)
    if "states" in request.POST and "tasks" in form.fields:
        return redirect("section_states", member.study_id, name)
    return redirect("protocol", member.study_id)


@require_POST
@for_researchers
def arrange_section(request: HttpRequest, member: Member, name: str) -> HttpResponseBase:
    shown, action = shown_protocol(request, member), request.POST.get("action")
    section, called = _section_of(shown, name), f"the section “{section_labels(shown)[name]}”"

    def move(protocol: Protocol) -> Protocol:
        place = [other.name for other in protocol.sections].index(name)
        return put_section(protocol, section, max(place + (-1 if action == "up" else 1), 0), name)

    if action == "remove":
        act(request, member, lambda old: remove_section(old, name), f"Removed {called}")
    elif action in ("up", "down"):
        act(request, member, move, f"Moved {called} {action}")
    return redirect("protocol", member.study_id)


routes = [
    path("", outline, name="protocol"),
    path("add/<slug:kind>/", add_section, name="add_section"),
    path("sections/<slug:name>/", edit_section, name="edit_section"),
    path("sections/<slug:name>/arrange/", arrange_section, name="arrange_section"),
]
