"""Keeping the interviewer's screen and the second device alike.

Each page posts what it shows about twice a second, with anything that has been typed or ticked on
it. The reply says whether the page is out of date, and what is typed or ticked on the other.
"""

import json

from django.http import HttpRequest, HttpResponse, JsonResponse

from elicitation.actions.second_device import Draft, current_draft, is_connected, share_draft
from elicitation.models import Interview
from elicitation.screens import build_screen
from elicitation.views.screens import showing, words_of

_MAX_DRAFT = 60_000


def exchange(request: HttpRequest, interview: Interview, *, answering: bool) -> HttpResponse:
    """Only the page that is `answering` can share a draft."""
    current = request.POST.get("showing") == showing(interview)
    draft = _posted_draft(request) if current and answering else None
    if draft is not None and is_respondents_turn(interview):
        share_draft(interview=interview, draft=draft)
    news = {
        "current": current,
        "step": interview.step,
        "connected": is_connected(interview),
        "draft": current_draft(interview=interview),
    }
    return JsonResponse(news, headers={"Cache-Control": "no-store"})


def is_respondents_turn(interview: Interview) -> bool:
    """Whether the interview is at a screen that the respondent may see and answer."""
    screen = interview.is_unfinished and build_screen(interview.sitting, words_of(interview))
    return bool(screen and not screen.for_interviewer)


def _posted_draft(request: HttpRequest) -> Draft | None:
    text = request.POST.get("draft", "")
    try:
        values = json.loads(text) if len(text) <= _MAX_DRAFT else None
    except (ValueError, RecursionError):
        return None
    if not isinstance(values, list) or not all(isinstance(each, str | bool) for each in values):
        return None
    return [_storable(each) if isinstance(each, str) else each for each in values]


def _storable(text: str) -> str:
    """PostgreSQL takes neither a NUL nor half of a surrogate pair."""
    return text.replace("\0", "").encode(errors="replace").decode()
