"""Django's sessions and sign-in, with the two reads that every led answer makes done cheaply."""

from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.utils import timezone

from elicitation.models import User
from elicitation.queries.lookups import Lookup

BACKEND = f"{__name__}.Backend"

_session = Lookup(Session, where="session_key = %(key)s AND expire_date > %(now)s")
_user = Lookup(User, where="id = %(id)s")


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        found = _session(key=self.session_key, now=timezone.now())
        return self.decode(found.session_data) if found else super().load()


class Backend(ModelBackend):
    def get_user(self, user_id: int) -> User | None:
        user = _user(id=user_id)
        return user if user and self.user_can_authenticate(user) else None
