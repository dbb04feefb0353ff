"""The pages that a respondent reaches with a link and no account."""

from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import path
from django.views.decorators.csrf import csrf_exempt

from elicitation.models import Act, Interview, Status
from elicitation.views.leaving import gone, way_back_from
from elicitation.views.screens import (
    IN_PLACE,
    by_token,
    receive,
    redirect_is_due,
    see_other,
    show_screen,
)


@csrf_exempt  # The token in the address does that work, and never expires.
def respond(request: HttpRequest, token: str) -> HttpResponse:
    interview = by_token(token=token)
    if interview is None:
        return gone(request, token)
    posted = request.method == "POST"
    outcome = receive(request, interview, allowed_acts(interview)) if posted else {}
    return show_interview(request, interview, outcome, allowed_acts(interview), token=token)


def show_interview(
    request: HttpRequest,
    interview: Interview,
    outcome: dict[str, Any],
    allowed: frozenset[str],
    **context: Any,
) -> HttpResponse:
    """The current screen, or the way back to a panel. Only with a `token` is erasure offered."""
    way_back = "" if interview.is_unfinished else way_back_from(interview, interview.status)
    # The last answer sends them back, and so does its repeat. A later visit only offers the way.
    leaving = way_back and request.method == "POST" and request.POST.get("act") != "language"
    if leaving and IN_PLACE not in request.META:
        return HttpResponseRedirect(way_back, status=303)
    if redirect_is_due(request, outcome):
        return see_other(request)
    can_undo = bool(interview.moves) and Act.UNDO in allowed
    return show_screen(
        interview, can_undo=can_undo, way_back=way_back, leaving=leaving, **outcome, **context
    )


def allowed_acts(interview: Interview) -> frozenset[str]:
    """A slip on the consent page can be undone; a screening question cannot be tried again."""
    undoable = interview.is_unfinished or interview.status == Status.REFUSED
    return frozenset({Act.ANSWER, Act.UNDO} if undoable else ())


routes = [path("r/<slug:token>/", respond, name="respond")]
