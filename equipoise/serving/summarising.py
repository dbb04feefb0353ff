"""Summing up new interviews between the worker's tasks, so that the dashboard finds that done."""

import logging
from datetime import timedelta

from django.db import InterfaceError, OperationalError
from django.db.models import F
from django.utils import timezone

from elicitation.models import Dataset, Interview, Study
from elicitation.monitoring.roster import load_roster

logger = logging.getLogger(__name__)

_LATELY = timedelta(minutes=10)


def summarise_finished() -> None:
    """A page does the same for whatever this misses, so a fault here must not stop the worker."""
    finished = Interview.objects.filter(finished__gt=timezone.now() - _LATELY)
    due = finished.exclude(respondent__dataset=Dataset.PREVIEW).exclude(
        respondent__summary__step=F("step")
    )
    for study_id, dataset in due.values_list("respondent__study", "respondent__dataset").distinct():
        try:
            if study := Study.objects.filter(pk=study_id).first():
                load_roster(study, Dataset(dataset))
        except (OperationalError, InterfaceError):
            raise
        except Exception:
            logger.exception("The interviews of study %s could not be summed up.", study_id)
