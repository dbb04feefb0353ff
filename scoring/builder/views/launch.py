"""The checks before launch, and previews."""

from collections import defaultdict

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import NEXT_STAGES
from elicitation.charts import Bar, bars
from elicitation.methods.registry import KINDS
from elicitation.models import Member, Stage
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols.length import Arm, arm_minutes, length_text, section_minutes
from elicitation.views.access import for_researchers
from elicitation.views.telling import tell
from scoring.builder.design.readiness import findings
from scoring.builder.forms.base import MODE_CHOICES
from scoring.builder.views.editing import page

_MENDED_AT = {
    "interview": "protocol",
    "model": "protocol_settings",
    "texts": "standard_texts",
}


@for_researchers
def launch(request: HttpRequest, member: Member) -> HttpResponseBase:
    protocol = member.study.protocol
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
    study, asked = member.study, request.POST
    protocol = study.protocol
    led = asked.get("mode", protocol.modes[0]) == "led"
    group = asked.get("group", "")
    try:
        interview = start_interview(
            study=study,
            mode="led" if led else "self",
            interviewer=member.user if led else None,
            group=group if group in protocol.groups else next(iter(protocol.groups), ""),
            block=asked.get("block", ""),
            language=asked.get("language", ""),
            preview=True,
        )
    except InputError as error:
        tell(request, error.notices)
        return redirect("launch", study.pk)
    if led:
        return redirect("interview", study.pk, interview.pk)
    return redirect("respond", interview.respondent.token)


routes = [
    path("launch/", launch, name="launch"),
    path("launch/preview/", preview, name="preview"),
]
