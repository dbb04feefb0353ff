"""The second device of a led interview: its presence, the hand-over, and answers not yet sent.

None of this is a step of the interview, so none of it can outdate an answer that is on its way.
"""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from elicitation.models import Interview

#: A device calls more often than this, but is written down only once in this time.
NOTED_EVERY = timedelta(seconds=2)
CONNECTED_FOR = timedelta(seconds=6)
#: The value of each control of a form, in order. A box that can be ticked has a truth value.
Draft = list[str | bool]


def is_connected(interview: Interview) -> bool:
    return _seen_within(interview, CONNECTED_FOR)


def note_presence(*, interview: Interview) -> None:
    if not _seen_within(interview, NOTED_EVERY):
        _change(interview, device_seen=timezone.now())


def _seen_within(interview: Interview, time: timedelta) -> bool:
    return interview.device_seen is not None and timezone.now() - interview.device_seen < time


def hand_over(*, interview: Interview) -> None:
    """Let whoever holds the second device's link answer."""
    if interview.is_unfinished:
        _change(interview, handed_over=True)


def take_back(*, interview: Interview) -> None:
    if interview.handed_over:
        _change(interview, handed_over=False)


def share_draft(*, interview: Interview, draft: Draft) -> None:
    """Keep what is typed or ticked at the current step, for the other screen to show."""
    _change(interview, draft={"step": interview.step, "values": draft})


def current_draft(*, interview: Interview) -> Draft | None:
    """A draft of an earlier step is erased: what was never sent is no part of the data."""
    if not interview.draft:
        return None
    if interview.draft["step"] == interview.step:
        values: Draft = interview.draft["values"]
        return values
    Interview.objects.filter(pk=interview.pk, draft=interview.draft).update(draft=None)
    return None


def _change(interview: Interview, **fields: Any) -> None:
    Interview.objects.filter(pk=interview.pk).update(**fields)
    vars(interview).update(fields)
