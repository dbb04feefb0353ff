"""Notices as messages, which the next page shows."""

from collections.abc import Iterable

from django.contrib import messages
from django.http import HttpRequest

from elicitation.notices import Notice, Page, Severity

_LEVELS: dict[Severity, int] = {
    "error": messages.ERROR,
    "warning": messages.WARNING,
    "remark": messages.INFO,
}


def tell(request: HttpRequest, notices: Iterable[Notice]) -> None:
    """One message for each severity, with one line a notice."""
    found = list(notices)
    for severity, level in _LEVELS.items():
        if text := Page().word_all(each for each in found if each.severity == severity):
            messages.add_message(request, level, text)
