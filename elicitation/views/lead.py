"""The screen of an interview that an interviewer leads."""

from datetime import timedelta
from functools import cache
from io import BytesIO
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import redirect_to_login
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path, reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from elicitation.actions.audit import audit_view
from elicitation.actions.interviews import add_note
from elicitation.actions.second_device import hand_over, is_connected, take_back
from elicitation.models import Act, Dataset, Interview, Member, Role, Status, User
from elicitation.queries.lookups import Together
from elicitation.screens.contradictions import latest_contradiction
from elicitation.sessions import is_signed_in, session_by_key, user_by_id
from elicitation.views.addresses import Scope, qr_code, where_links_open, whole_address
from elicitation.views.mirroring import exchange
from elicitation.views.rendering import address
from elicitation.views.screens import (
    interview_where,
    posted_step,
    receive,
    redirect_is_due,
    see_other,
    show_screen,
    words_of,
)

PASS_LASTS = timedelta(days=7)
_EVERY_ACT = frozenset(Act) - {Act.OVER_QUOTA}
_STOPS = (Act.PAUSE, Act.REFUSE, Act.BREAK_OFF)
_HAND_OVERS = {"hand-over": hand_over, "take-back": take_back}
_may_lead = interview_where(f"""
    interview.id = %(id)s AND interview.mode = 'led' AND respondent.study_id = %(study)s
    AND EXISTS (
        SELECT FROM {Member._meta.db_table} member
        WHERE member.study_id = %(study)s AND member.user_id = %(user)s
        AND (role IN ('{Role.OWNER}', '{Role.RESEARCHER}') OR interview.interviewer_id = %(user)s)
    )
""")
_all_at_once = Together(session_by_key, user_by_id, _may_lead)


class Visit(NamedTuple):
    """`user` is whoever holds the form's pass, or else whoever is signed in."""

    interview: Interview
    user: User
    has_pass: bool
    signed_in: bool


class DeviceLink(NamedTuple):
    """The second device's address, that of its QR code, and how far the first reaches."""

    watch: str
    qr: str
    opens_on: Scope


class Tools(NamedTuple):
    """All that the interviewer's buttons depend on. `expected` tells of a second device."""

    connected: bool
    expected: bool
    handed_over: bool
    going: bool
    stopped: bool
    can_undo: bool
    can_skip: bool


@csrf_exempt  # The pass does that work.
def lead(request: HttpRequest, study_id: int, interview_id: int) -> HttpResponse:
    """Each form carries a pass: the right of one user to take one step of one interview.

    So an answer is saved even if the sign-in has expired; only the next screen needs a sign-in.
    """
    if (visit := _visit(request, study_id, interview_id)) is None:
        return redirect_to_login(request.path)
    interview, user, has_pass, signed_in = visit
    outcome: dict[str, Any] = {"stale": True} if request.method == "POST" else {}
    if has_pass:
        outcome = _receive(request, interview, user)
    if not signed_in:
        return redirect_to_login(request.path, reverse("sign_in") + ("" if outcome else "?saved=1"))
    if has_pass and request.POST.get("act") == Act.PAUSE and interview.status == Status.PAUSED:
        return redirect("desk", study_id)
    if redirect_is_due(request, outcome):
        return see_other(request)
    if request.method == "GET" and interview.interviewer_id != user.pk:
        audit_view(study=interview.respondent.study, respondent=interview.respondent, user=user)
    desk, calls = _desk(request, interview, user), address("interview_sync", study_id, interview_id)
    return show_screen(interview, desk=desk, sync=calls, **outcome)


def _receive(request: HttpRequest, interview: Interview, user: User) -> dict[str, Any]:
    """A note goes with whichever button was pressed, so that a typed one is never lost."""
    if note := request.POST.get("note", "").replace("\0", "").strip():
        add_note(interview=interview, step=posted_step(request), text=note, user=user)
    act = request.POST.get("act")
    if act == "note":
        return {"noted": bool(note)}
    if act in _HAND_OVERS:
        _HAND_OVERS[act](interview=interview)
        return {}
    outcome = receive(request, interview, _EVERY_ACT, user)
    # Nobody should answer while the interviewer is away, so a stop ends a hand-over.
    if act in _STOPS:
        take_back(interview=interview)
    return outcome


@csrf_exempt  # The pass does that work.
@require_POST
def sync(request: HttpRequest, study_id: int, interview_id: int) -> HttpResponse:
    """A page whose sign-in has expired goes on mirroring until it needs its next screen."""
    if (visit := _visit(request, study_id, interview_id)) is None:
        return redirect_to_login(request.path)
    answering = visit.has_pass and not visit.interview.handed_over
    return exchange(request, visit.interview, answering=answering)


@never_cache
@login_required
def qr(request: HttpRequest, study_id: int, interview_id: int) -> HttpResponse:
    """A picture of its own, since drawing it takes longer than all else that an answer needs."""
    interview = _found(_may_lead(id=interview_id, study=study_id, user=request.user.pk))
    picture = BytesIO()
    qr_code(_watch_address(request, interview)).save(picture, kind="svg", light="#fff", scale=5)
    return HttpResponse(picture.getvalue(), content_type="image/svg+xml")


def _watch_address(request: HttpRequest, interview: Interview) -> str:
    return whole_address(request, address("watch", interview.watch_token))


def _signer(interview_id: int, step: int) -> signing.TimestampSigner:
    return signing.TimestampSigner(key=_key(), salt=f"interview {interview_id} step {step}")


@cache
def _key() -> str:
    """The setting is lazy, which makes each use of it slow."""
    return str(settings.SECRET_KEY)


def _visit(request: HttpRequest, study_id: int, interview_id: int) -> Visit | None:
    """None for someone with neither a pass nor a sign-in."""
    where = {"id": interview_id, "study": study_id}
    if holder_id := _holder_id(request, interview_id):
        key = request.session.session_key
        session, holder, interview = _all_at_once(
            key=key, now=timezone.now(), user=holder_id, **where
        )
        if holder and holder.is_active:
            return Visit(_found(interview), holder, True, is_signed_in(request, session, holder))
    if not isinstance(user := request.user, User):
        return None
    return Visit(_found(_may_lead(user=user.pk, **where)), user, False, True)


def _found(interview: Interview | None) -> Interview:
    if interview is None:
        raise Http404
    return interview


def _holder_id(request: HttpRequest, interview_id: int) -> int | None:
    signer = _signer(interview_id, posted_step(request))
    try:
        return int(signer.unsign(request.POST.get("pass", ""), max_age=PASS_LASTS))
    except signing.BadSignature:
        return None


def _desk(request: HttpRequest, interview: Interview, user: User) -> dict[str, Any]:
    sitting, going = interview.sitting, interview.is_unfinished
    stopped = not going and sitting.position.ending is None
    return {
        "pass": _signer(interview.pk, interview.step).sign(str(user.pk)),
        "address": address("desk", interview.respondent.study_id),
        "link": DeviceLink(
            watch=_watch_address(request, interview),
            qr=address("interview_qr", interview.respondent.study_id, interview.pk),
            opens_on=where_links_open(),
        ),
        "tools": Tools(
            connected=is_connected(interview),
            expected=interview.handed_over or interview.device_seen is not None,
            handed_over=interview.handed_over,
            going=going,
            stopped=stopped,
            can_undo=bool(sitting.moves) and not stopped,
            can_skip=going and sitting.can_skip(),
        ),
        "practice": interview.respondent.dataset == Dataset.PREVIEW,
        "contradiction": going and latest_contradiction(sitting, words_of(interview)),
    }


_INTERVIEW = "studies/<int:study_id>/interviews/<int:interview_id>/"
routes = [
    path(_INTERVIEW, lead, name="interview"),
    path(f"{_INTERVIEW}sync/", sync, name="interview_sync"),
    path(f"{_INTERVIEW}qr/", qr, name="interview_qr"),
]
