"""Finding the fit that a request is about, and naming it."""

from django.shortcuts import get_object_or_404

from elicitation.models import Member
from scoring.models import Fit, FitStatus

_LONGEST_NUMBER = 9


def find_fit(member: Member, number: int) -> Fit:
    return get_object_or_404(member.study.fits, number=number)


def find_result(member: Member, number: int) -> Fit:
    return get_object_or_404(member.study.fits, number=number, status=FitStatus.DONE)


def fit_number(text: str | None) -> int | None:
    """From a form or an address."""
    return int(text) if text and text.isdecimal() and len(text) <= _LONGEST_NUMBER else None


def origin(fit: Fit) -> str:
    """What anything that leaves the page says about where it came from."""
    return ", ".join(filter(None, (f"fit {fit.number}", fit.mark)))
