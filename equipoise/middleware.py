"""What happens to every request."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from ipaddress import ip_address

from csp.utils import build_policy
from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import Resolver404, ResolverMatch, resolve
from django.views.decorators.gzip import gzip_page
from whitenoise.middleware import WhiteNoiseMiddleware
from whitenoise.responders import StaticFile

from equipoise import views
from equipoise.database import drop_if_hung_up

logger = logging.getLogger(__name__)

Handler = Callable[[HttpRequest], HttpResponseBase]
#: The routes that an open interview posts to. Each view is exempt from the CSRF check.
INTERVIEW_ROUTES = frozenset({"respond", "interview", "interview_sync", "watch", "watch_sync"})


class StaticFiles(WhiteNoiseMiddleware):  # type: ignore[misc]
    """Static files straight from the packages, compressed on the way, with no build step."""

    @staticmethod
    def serve(static_file: StaticFile, request: HttpRequest) -> HttpResponseBase:
        # Compression marks the ETag as weak, and WhiteNoise compares it letter by letter.
        if etag := request.META.get("HTTP_IF_NONE_MATCH"):
            request.META["HTTP_IF_NONE_MATCH"] = etag.removeprefix("W/")

        def send(request: HttpRequest) -> HttpResponseBase:
            response: HttpResponseBase = WhiteNoiseMiddleware.serve(static_file, request)
            return response

        whole = request.method == "GET" and not etag and "HTTP_RANGE" not in request.META
        return gzip_page(send)(request) if whole else send(request)


def content_policy(get_response: Handler) -> Handler:
    """One policy for every page, so it is written out once. Django's debug pages need none."""
    policy = build_policy()

    def add_policy(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        if not (settings.DEBUG and response.status_code in (404, 500)):
            response.headers.setdefault("Content-Security-Policy", policy)
        return response

    return add_policy


class Gate:
    """Learns the visitor's address, turns away huge uploads, and copes with outages."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if settings.BEHIND_PROXY and (chain := request.META.get("HTTP_X_FORWARDED_FOR")):
            with suppress(ValueError):  # Only the last entry is our proxy's own word.
                request.META["REMOTE_ADDR"] = str(ip_address(chain.rpartition(",")[2].strip()))
        length = request.META.get("CONTENT_LENGTH", "")
        if length.isdecimal() and int(length) > views.max_body_bytes():
            while request.read(2**20):  # A browser shows no reply until it has sent everything.
                pass
            return views.too_large()
        drop_if_hung_up()
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _outage_page(request, error)


def _outage_page(request: HttpRequest, error: Exception) -> HttpResponse | None:
    if not views.is_outage(error):
        return None
    logger.error("Nothing can be saved: %s", str(error).partition("\n")[0])
    return views.unavailable(request)


def straight_to_interviews(get_response: Handler) -> Handler:
    """Takes an interview's posts past the middleware below, which only researchers' pages need.

    Those posts carry a token or a pass in place of a CSRF token, and show no messages.
    """

    def route(request: HttpRequest) -> HttpResponseBase:
        match = interview_post(request.method, request.path_info)
        if match is None:
            return get_response(request)
        request.get_host()  # This refuses a host that is not ours.
        request.resolver_match = match
        try:
            response: HttpResponse = match.func(request, **match.kwargs)
        except Exception as error:
            if page := _outage_page(request, error):
                return page
            raise
        return response

    return route


@lru_cache(maxsize=4096)
def interview_post(method: str | None, path: str) -> ResolverMatch | None:
    """The route, if this request is a post from an open interview."""
    if method != "POST":
        return None
    try:
        match = resolve(path)
    except Resolver404:
        return None
    return match if match.url_name in INTERVIEW_ROUTES else None
