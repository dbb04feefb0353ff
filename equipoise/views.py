"""The health check and the error pages. Respondents see these too, and none needs the database."""

import errno
import sys
from contextlib import suppress

from django.conf import settings
from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.db import DatabaseError, InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse, UnreadablePostError
from django.template.loader import render_to_string
from django.views.decorators.cache import never_cache

MAX_UPLOAD_MB = 200


def max_body_bytes() -> int:
    """One megabyte more than the largest file, for the rest of the form."""
    return (MAX_UPLOAD_MB + 1) * 2**20


@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except (DatabaseError, InterfaceError):
        return HttpResponse("database down\n", status=503, content_type="text/plain")
    return HttpResponse("ok\n", content_type="text/plain")


def is_outage(error: BaseException | None) -> bool:
    """Whether the database is down or a disk is full, so that trying again later may work."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return isinstance(error, OperationalError | InterfaceError)


def unavailable(request: HttpRequest | None = None) -> HttpResponse:
    response = _page(
        503,
        "Nothing was saved just now",
        "The site cannot store anything at the moment. Everything from before this step is safe. "
        "Please wait a little, then try again.",
        retry=request is not None,
        fields=_fields_to_resend(request) if request else [],
    )
    response["Retry-After"] = "5"
    return response


def incomplete(status: int) -> HttpResponse:
    return _page(
        status,
        "Only part of that arrived",
        "The connection broke or stalled, so nothing was saved. Everything from before this step "
        "is safe. Go back, and send it again.",
    )


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _page(
        400,
        "That request could not be read",
        "Nothing was saved. Check the address, or go back and try again. If you run this site and "
        "every page says this, set EQUIPOISE_URL to the address that people open.",
    )


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    reason = str(exception) if isinstance(exception, PermissionDenied) else ""
    advice = reason or "Your role does not allow this. The study's owner can change your role."
    return _page(403, "You cannot do that here", advice, home=True)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    return _page(
        403,
        "That form has expired",
        "Nothing was saved just now, and everything from before is safe. Go back, reload the page "
        "and send it again. If this keeps happening, allow cookies for this site.",
    )


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    route = request.resolver_match.url_name if request.resolver_match else None
    if route in ("interview", "respond") and settings.SESSION_COOKIE_NAME in request.COOKIES:
        return _page(
            404,
            "That interview is not here",
            "If it was a preview, it ended when the protocol was edited, published or discarded. "
            "Start another preview. Otherwise check the link, and that your account may open this "
            "interview.",
            home=True,
        )
    return _page(
        404,
        "There is no such page",
        "If you were sent a link, check that you have all of it, or ask for a new one. "
        "If you work on a study, your account may not have access to this page.",
        home=True,
    )


def too_large() -> HttpResponse:
    return _page(
        413,
        "That file is too large",
        f"Nothing was saved. Files can be up to {MAX_UPLOAD_MB} MB. Go back, and split the "
        "file or remove columns that you do not need.",
    )


def server_error(request: HttpRequest) -> HttpResponse:
    if is_outage(sys.exception()):  # Raised outside a view, as when a session is saved.
        return unavailable(request)
    return _page(
        500,
        "Something went wrong on our side",
        "Everything from before this step is safe. Go back and try again. If it happens again, "
        "tell the people who run this site; the cause is in its log.",
    )


def _fields_to_resend(request: HttpRequest) -> list[tuple[str, str]]:
    """What was posted, so that one button sends it again. Passwords never go into a page."""
    with suppress(OSError, SuspiciousOperation, UnreadablePostError):
        if not request.FILES and not any("password" in name for name in request.POST):
            return [(name, value) for name, values in request.POST.lists() for value in values]
    return []


def _page(status: int, heading: str, advice: str, **context: object) -> HttpResponse:
    page = render_to_string("error.html", {"heading": heading, "advice": advice, **context})
    return HttpResponse(page, status=status, headers={"Cache-Control": "no-store"})
