"""What the respondent's and the interviewer's pages share: taking a post, and showing a screen."""

import math
import time
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect

from elicitation.actions.interviews import change_language, languages_of
from elicitation.actions.quotas import take_step_within_quotas
from elicitation.models import Act, Interview, User
from elicitation.protocols import BadAnswerError
from elicitation.protocols.wording import Wording
from elicitation.queries.lookups import Lookup
from elicitation.screens import Screen, build_screen
from elicitation.views.rendering import show_page

MAX_SECONDS_ON_SCREEN = 86_400
# Sent by our script, which swaps in the next screen itself and so needs no redirect.
IN_PLACE = "HTTP_X_IN_PLACE"
_UNUSED = {"content", "saved", "files", "created", "started", "updated"}


def interview_where(condition: str) -> Lookup[Interview]:
    """With all that a screen needs. The protocol itself is parsed once, and kept."""
    return Lookup(Interview, "respondent", "version", where=condition, defer=_UNUSED)


by_token = interview_where("respondent.token = %(token)s AND interview.mode = 'self'")
_by_id = interview_where("interview.id = %(id)s")


def receive(
    request: HttpRequest,
    interview: Interview,
    allowed: frozenset[str],
    user: User | None = None,
    author: str = "",
) -> dict[str, Any]:
    """Record what was posted. Gives what the next screen must say, if it was not recorded."""
    act, sent = request.POST.get("act", Act.ANSWER), request.POST.getlist("choice")
    if act == "language":
        change_language(interview=interview, language="".join(sent))
        return {}
    try:
        taken = act in allowed and take_step_within_quotas(
            interview=interview,
            step=posted_step(request),
            act=Act(act),
            sent=sent,
            seconds=_seconds(request),
            user=user,
            author=author,
        )
    except BadAnswerError as error:
        return {"error": words_of(interview)(error.key, **error.values), "sent": sent}
    if taken:
        return {}
    # A simultaneous post may have moved it on, or withdrawn it.
    current = _by_id(id=interview.pk)
    if current is None:
        raise Http404
    vars(interview).update(vars(current), sitting=current.sitting)
    return {"stale": True}


def posted_step(request: HttpRequest) -> int:
    text = request.POST.get("step", "")
    return int(text) if text.isdecimal() and len(text) < 10 else 0


def _seconds(request: HttpRequest) -> float:
    """The browser's stopwatch, which leaves out retries; without scripts, the server's clock."""
    try:
        seconds = float(request.POST.get("seconds") or time.time() - float(request.POST["shown"]))
    except (KeyError, ValueError):
        return 0.0
    return 0.0 if math.isnan(seconds) else round(min(max(seconds, 0.0), MAX_SECONDS_ON_SCREEN), 3)


def redirect_is_due(request: HttpRequest, outcome: dict[str, Any]) -> bool:
    return request.method == "POST" and not outcome and IN_PLACE not in request.META


def see_other(request: HttpRequest) -> HttpResponse:
    return HttpResponseRedirect(request.path, status=303)


def words_of(interview: Interview) -> Wording:
    return interview.sitting.protocol.wording(interview.language)


def showing(interview: Interview) -> str:
    """This changes whenever the two screens of a led interview must be drawn again."""
    return f"{interview.step}.{interview.language}.{interview.handed_over:d}"


def show_screen(interview: Interview, **context: Any) -> HttpResponse:
    sitting, words = interview.sitting, words_of(interview)
    screen = build_screen(sitting, words) if interview.is_unfinished else None
    if screen and screen.for_interviewer and "desk" not in context:
        template, heading = "message", words("page:waiting")
    elif screen:
        template, heading = screen.template, screen.heading
        context |= screen.shown
    else:
        template, heading = "message", words("end:thanks")
        context["body"] = words(f"end:{interview.status}")
        context["quote_code"] = words("end:code", code=interview.respondent.code)
    if "sync" in context:
        context |= _mirrored(interview, screen, words, on_desk="desk" in context)
    protocol = sitting.protocol
    context |= {
        "interview": interview,
        "screen": screen,
        "heading": heading,
        "shown": f"{time.time():.3f}",
        "done": sitting.position.task if screen else len(sitting.plan),
        "tasks": len(sitting.plan),
        "dataset_notice": words(f"page:{interview.respondent.dataset}"),
        "languages": [protocol.wording(language) for language in languages_of(interview)],
    }
    return show_page(f"offers/{template}", words, **context)


def _mirrored(
    interview: Interview, screen: Screen | None, words: Wording, *, on_desk: bool
) -> dict[str, Any]:
    """Of a led interview's two screens, exactly one can answer."""
    private = screen is not None and screen.for_interviewer
    respondent_answers = interview.handed_over and screen is not None and not private
    return {
        "showing": showing(interview),
        "respondent_answers": respondent_answers,
        "readonly": respondent_answers if on_desk else not respondent_answers,
        "page_title": private and words("page:waiting"),
    }
