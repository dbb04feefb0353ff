"""The checks before a launch or an amendment, and previews."""

from collections import defaultdict

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from elicitation.actions.studies import NEXT_STAGES
from elicitation.charts import Bar, bars
from elicitation.methods.registry import KINDS
from elicitation.models import Member, Stage
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols.labels import section_labels
from elicitation.protocols.length import Arm, arm_minutes, length_text, section_minutes
from elicitation.views.access import for_researchers
from elicitation.views.telling import tell
from scoring.builder.design.readiness import findings
from scoring.builder.forms.base import MODE_CHOICES
from scoring.builder.previews import start_preview
from scoring.builder.views.editing import page
from scoring.builder.views.publishing import decide, review_of

_PREVIEW_CHOICES = ("mode", "block", "group", "language", "section")
_MENDED_AT = {
    "interview": "protocol",
    "model": "protocol_settings",
    "texts": "standard_texts",
}


@for_researchers
def launch(request: HttpRequest, member: Member) -> HttpResponseBase:
    if "action" in request.POST and decide(request, member):
        return redirect("launch", member.study_id)
    protocol = member.study.working_protocol
    found, minutes = findings(protocol), arm_minutes(protocol)
    parts = _time_bars(protocol, max(minutes, key=minutes.__getitem__))
    modes = dict(MODE_CHOICES)
    return page(
        request,
        member,
        "launch",
        findings=[(one, _MENDED_AT.get(one.topic, one.topic)) for one in found],
        problems=sum(one.level == "problem" for one in found),
        length=length_text(protocol),
        arms=[(modes[arm.mode], arm, taken) for arm, taken in minutes.items()],
        chart=bars("Where the time goes", parts, label="Part", value_label="Minutes"),
        modes=[(mode, modes[mode]) for mode in protocol.modes],
        wordings=[protocol.wording(language) for language in protocol.languages],
        sections=[
            (name, label)
            for name, label in section_labels(protocol).items()
            if set(protocol.by_name[name].modes) & set(protocol.modes)
        ],
        review=review_of(request, member.study),
        stages=NEXT_STAGES[Stage(member.study.stage)],
    )


def _time_bars(protocol: Protocol, arm: Arm) -> list[Bar]:
    minutes: dict[str, float] = defaultdict(float)
    for name, taken in section_minutes(protocol, arm).items():
        section = protocol.by_name[name]
        minutes["Practice" if section.is_practice else KINDS[section.kind].label] += taken
    return [Bar(part, max(round(taken), 1)) for part, taken in minutes.items()]


@require_POST
@for_researchers
def preview(request: HttpRequest, member: Member) -> HttpResponseBase:
    asked = {name: request.POST.get(name, "") for name in _PREVIEW_CHOICES}
    try:
        interview = start_preview(member=member, **asked)
    except InputError as error:
        tell(request, error.notices)
        return redirect("launch", member.study_id)
    if interview.mode == "led":
        return redirect("interview", member.study_id, interview.pk)
    return redirect("respond", interview.respondent.token)


routes = [
    path("launch/", launch, name="launch"),
    path("launch/preview/", preview, name="preview"),
]
