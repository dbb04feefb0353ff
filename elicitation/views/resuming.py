"""The interview as a panel member finds it in another browser: no earlier answers, no erasure."""

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.csrf import csrf_exempt

from elicitation.actions.interviews import take_step
from elicitation.actions.resuming import ELSEWHERE, Visit
from elicitation.models import Act, Interview
from elicitation.views.rendering import show_page
from elicitation.views.respond import allowed_acts, show_interview
from elicitation.views.screens import (
    interview_where,
    posted_step,
    receive,
    redirect_is_due,
    see_other,
    words_of,
)

_by_id = interview_where("interview.id = %(id)s AND interview.mode = 'self'")


@csrf_exempt  # The token in the address does that work.
def resume(request: HttpRequest, token: str) -> HttpResponse:
    visit = Visit.from_token(token)
    interview = _by_id(id=visit.interview_id) if visit else None
    # An anonymised interview no longer belongs to any identifier.
    if visit is None or interview is None or not interview.respondent.panel_id:
        raise Http404
    if not visit.is_latest(interview):
        return _ended(interview)
    outcome = {}
    if request.method == "POST" and visit.would_reveal(interview):
        _pass_over(interview, posted_step(request))
    elif request.method == "POST":
        outcome = receive(request, interview, _allowed(visit, interview), author=ELSEWHERE)
    if outcome.get("stale") and not visit.is_latest(interview):
        return _ended(interview)
    if not visit.would_reveal(interview):
        allowed = _allowed(visit, interview)
        return show_interview(request, interview, outcome, allowed, resumed=True)
    if redirect_is_due(request, {}):
        return see_other(request)
    words, sitting = words_of(interview), interview.sitting
    progress = {"done": sitting.position.task, "tasks": len(sitting.plan)}
    heading = words("page:title")
    return show_page("offers/hidden", words, heading=heading, interview=interview, **progress)


def _allowed(visit: Visit, interview: Interview) -> frozenset[str]:
    """Only the visit's own answers can be undone."""
    allowed = allowed_acts(interview)
    return allowed if len(interview.moves) > visit.moves else allowed - {Act.UNDO}


def _pass_over(interview: Interview, step: int) -> None:
    """A query's first reply keeps every answer as it is. A review is skipped."""
    replies = (
        interview.sitting.current_step().build_screen(words_of(interview)).shown.get("replies")
    )
    act, sent = (Act.ANSWER, [replies[0].value]) if replies else (Act.SKIP, [])
    take_step(interview=interview, step=step, act=act, sent=sent, author=ELSEWHERE)


def _ended(interview: Interview) -> HttpResponse:
    words = words_of(interview)
    obstacle = words("entry:moved")
    return show_page("welcome", words, 410, heading=words("page:title"), obstacle=obstacle)


routes = [path("r/<str:token>/resume/", resume, name="resume")]
