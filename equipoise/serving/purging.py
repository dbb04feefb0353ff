"""Deleting what has outlived its use. The worker does it between tasks."""

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.sessions.models import Session
from django.utils import timezone

from elicitation.actions.uploads import purge_uploads

EVERY_SECONDS = 60


def purge() -> None:
    now = timezone.now()
    purge_uploads()
    Session.objects.filter(expire_date__lt=now).delete()
    # A failed sign-in holds a network address, and locks nobody out after this time.
    AccessAttempt.objects.filter(attempt_time__lt=now - settings.AXES_COOLOFF_TIME).delete()
