"""Django's sessions and sign-in, with the two reads that every led answer makes done cheaply.

A session ends once it has been idle for SESSION_COOKIE_AGE. That costs no answer, because the form
of a led interview carries its own right to be saved.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, cast

from django.conf import settings
from django.contrib.auth import BACKEND_SESSION_KEY, HASH_SESSION_KEY, SESSION_KEY
from django.contrib.auth.backends import ModelBackend
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db import DatabaseError, InterfaceError
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from elicitation.models import User
from elicitation.queries.lookups import Lookup

BACKEND = f"{__name__}.Backend"
#: Whether the session began with a second factor.
VERIFIED = "gave a second factor"
#: An open page calls these routes by itself, so they are no sign that anyone is there.
UNATTENDED_ROUTES = frozenset({"interview_sync", "fit_progress"})
_RENEW_AFTER = timedelta(seconds=30)

session_by_key = Lookup(Session, where="session_key = %(key)s AND expire_date > %(now)s")
user_by_id = Lookup(User, where="id = %(user)s")


class SessionStore(db.SessionStore):
    expires: datetime | None = None

    def load(self) -> dict[str, Any]:
        if not (found := session_by_key(key=self.session_key, now=timezone.now())):
            return super().load()
        self.expires = found.expire_date
        return self._contents(found.session_data)

    def _contents(self, stored: str) -> dict[str, Any]:
        data = self.decode(stored)
        if settings.SECOND_FACTOR_REQUIRED and not data.get(VERIFIED):
            data.pop(SESSION_KEY, None)
        return data

    def renew(self) -> None:
        """Start the idle time again. To spare most requests a write, it may be a little behind."""
        expires = timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE)
        if self.expires and abs(expires - self.expires) > _RENEW_AFTER:
            Session.objects.filter(pk=self.session_key).update(expire_date=expires)


def is_signed_in(request: HttpRequest, session: Session | None, user: User) -> bool:
    """Whether the request is this user's, for a view that has read both rows already.

    Anything but a plain match is left to Django, which may end the session or renew its key.
    """
    required = settings.SECOND_FACTOR_REQUIRED
    if (
        session
        and user.is_active
        and _matches(session.session_data, user.pk, user.password, required)
    ):
        cast(SessionStore, request.session).expires = session.expire_date
        return True
    return request.user == user


@lru_cache(maxsize=1024)
def _matches(stored: str, user_id: int, password: str, _second_factor_required: bool) -> bool:
    """The signatures are checked once. A new password or a changed session is another question."""
    data = SessionStore()._contents(stored)
    return (
        data.get(SESSION_KEY) == str(user_id)
        and data.get(BACKEND_SESSION_KEY) == BACKEND
        and constant_time_compare(
            data.get(HASH_SESSION_KEY, ""), User(password=password).get_session_auth_hash()
        )
    )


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
        user = user_by_id(user=user_id)
        return user if user and self.user_can_authenticate(user) else None
