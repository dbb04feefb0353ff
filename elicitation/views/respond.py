"""The pages that a respondent reaches with a link and no account."""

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
    outcome = receive(request, interview, _allowed(interview)) if request.method == "POST" else {}
    way_back = "" if interview.is_unfinished else way_back_from(interview, interview.status)
    # The last answer sends them back, and so does its repeat. A later visit only offers the way.
    leaving = way_back and request.method == "POST" and request.POST.get("act") != "language"
    if leaving and IN_PLACE not in request.headers:
        return HttpResponseRedirect(way_back, status=303)
    if redirect_is_due(request, outcome):
        return see_other(request)
    can_undo = bool(interview.moves) and Act.UNDO in _allowed(interview)
    return show_screen(
        interview, can_undo=can_undo, token=token, way_back=way_back, leaving=leaving, **outcome
    )


def _allowed(interview: Interview) -> frozenset[str]:
    """A slip on the consent page can be undone; a screening question cannot be tried again."""
    undoable = interview.is_unfinished or interview.status == Status.REFUSED
    return frozenset({Act.ANSWER, Act.UNDO} if undoable else ())


routes = [path("r/<slug:token>/", respond, name="respond")]
