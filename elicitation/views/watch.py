"""The second device: it follows a led interview, and answers once the interviewer hands over."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from elicitation.actions.second_device import note_presence
from elicitation.models import RESPONDENT, Act, Interview
from elicitation.views.mirroring import exchange, is_respondents_turn
from elicitation.views.rendering import address
from elicitation.views.screens import (
    interview_where,
    posted_step,
    receive,
    redirect_is_due,
    see_other,
    show_screen,
)

_watched = interview_where("interview.watch_token = %(token)s AND interview.mode = 'led'")


@csrf_exempt  # The token in the address does that work.
def watch(request: HttpRequest, token: str) -> HttpResponse:
    interview = _visit(token)
    if request.GET.get("showing") == f"{interview.step}.{interview.language}":
        # A page that was opened before an upgrade asks in this way whether it is up to date.
        return HttpResponse(status=204, headers={"Cache-Control": "no-store"})
    outcome = _receive(request, interview) if request.method == "POST" else {}
    if redirect_is_due(request, outcome):
        return see_other(request)
    return show_screen(interview, watching=True, sync=address("watch_sync", token), **outcome)


def _receive(request: HttpRequest, interview: Interview) -> dict[str, Any]:
    if posted_step(request) != interview.step:
        return {"stale": True}
    if not (interview.handed_over and is_respondents_turn(interview)):
        return {"taken_back": True}
    if request.POST.get("act", Act.ANSWER) != Act.ANSWER:
        return {}
    return receive(request, interview, frozenset({Act.ANSWER}), author=RESPONDENT)


@csrf_exempt
@require_POST
def sync(request: HttpRequest, token: str) -> HttpResponse:
    interview = _visit(token)
    return exchange(request, interview, answering=interview.handed_over)


def _visit(token: str) -> Interview:
    interview = _watched(token=token)
    if interview is None:
        raise Http404
    note_presence(interview=interview)
    return interview


routes = [
    path("r/<slug:token>/watch/", watch, name="watch"),
    path("r/<slug:token>/watch/sync/", sync, name="watch_sync"),
]
