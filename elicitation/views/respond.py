"""The pages that a respondent reaches with a link and no account."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from elicitation.models import Act, Interview, Status
from elicitation.views.screens import (
    interviews,
    receive,
    redirect_is_due,
    see_other,
    show_screen,
)


@csrf_exempt  # The token in the address does that work, and never expires.
def respond(request: HttpRequest, token: str) -> HttpResponse:
    interview = get_object_or_404(interviews, respondent__token=token, mode="self")
    outcome = receive(request, interview, _allowed(interview)) if request.method == "POST" else {}
    if redirect_is_due(request, outcome):
        return see_other(request)
    can_undo = bool(interview.moves) and Act.UNDO in _allowed(interview)
    return show_screen(interview, can_undo=can_undo, **outcome)


def _allowed(interview: Interview) -> frozenset[str]:
    """A slip on the consent page can be undone; a screening question cannot be tried again."""
    undoable = interview.is_unfinished or interview.status == Status.REFUSED
    return frozenset({Act.ANSWER, Act.UNDO} if undoable else ())


@require_safe
def watch(request: HttpRequest, token: str) -> HttpResponse:
    """A second device follows a led interview, and cannot answer. It polls with what it shows."""
    interview = get_object_or_404(interviews, watch_token=token, mode="led")
    if request.GET.get("showing") == f"{interview.step}.{interview.language}":
        return HttpResponse(status=204, headers={"Cache-Control": "no-store"})
    return show_screen(interview, watching=True)


routes = [
    path("r/<slug:token>/", respond, name="respond"),
    path("r/<slug:token>/watch/", watch, name="watch"),
]
