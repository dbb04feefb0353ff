"""Django's sessions and sign-in, with the two reads that every led answer makes done cheaply.

A session ends once it has been idle for SESSION_COOKIE_AGE. That costs no answer, because the form
of a led interview carries its own right to be saved.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.backends import ModelBackend
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db import DatabaseError, InterfaceError
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from elicitation.models import User
from elicitation.queries.lookups import Lookup

BACKEND = f"{__name__}.Backend"
#: Whether the session began with a second factor.
VERIFIED = "gave a second factor"
#: An open page calls these routes by itself, so they are no sign that anyone is there.
UNATTENDED_ROUTES = frozenset({"interview_sync", "fit_progress"})
_RENEW_AFTER = timedelta(seconds=30)

_session = Lookup(Session, where="session_key = %(key)s AND expire_date > %(now)s")
_user = Lookup(User, where="id = %(id)s")


class SessionStore(db.SessionStore):
    expires: datetime | None = None

    def load(self) -> dict[str, Any]:
        if not (found := _session(key=self.session_key, now=timezone.now())):
            return super().load()
        self.expires, data = found.expire_date, self.decode(found.session_data)
        if settings.SECOND_FACTOR_REQUIRED and not data.get(VERIFIED):
            data.pop(SESSION_KEY, None)
        return data

    def renew(self) -> None:
        """Start the idle time again. To spare most requests a write, it may be a little behind."""
        expires = timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE)
        if self.expires and abs(expires - self.expires) > _RENEW_AFTER:
            Session.objects.filter(pk=self.session_key).update(expire_date=expires)


def renew_sessions(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    """Middleware. A request that never looks at its session, as a respondent's, costs nothing."""

    def renew(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        route = request.resolver_match and request.resolver_match.url_name
        if isinstance(request.session, SessionStore) and route not in UNATTENDED_ROUTES:
            with suppress(DatabaseError, InterfaceError):  # The page itself has been made.
                request.session.renew()
        return response

    return renew


class Backend(ModelBackend):
    def get_user(self, user_id: int) -> User | None:
        user = _user(id=user_id)
        return user if user and self.user_can_authenticate(user) else None
