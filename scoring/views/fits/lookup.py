"""Finding the fit that a request is about, and naming it."""

from typing import get_args

from django.shortcuts import get_object_or_404
from django.urls import reverse

from elicitation.models import Member
from elicitation.notices import InputError, Severity
from scoring.estimators import Table
from scoring.models import Fit, FitStatus
from scoring.results.cures import Worded, word_notices
from scoring.results.tables import result_tables

_LONGEST_NUMBER = 9


def find_fit(member: Member, number: int) -> Fit:
    return get_object_or_404(member.study.fits, number=number)


def find_result(member: Member, number: int) -> Fit:
    return get_object_or_404(member.study.fits, number=number, status=FitStatus.DONE)


def tables_of(fit: Fit) -> dict[str, Table]:
    return result_tables(fit.result, fit.sample)


def notices_of(fit: Fit) -> dict[str, list[Worded]]:
    """Its errors, warnings and remarks."""
    worded = word_notices(fit.notices, fit.fit_options.model)
    return {
        f"{severity}s": [each for each in worded if each.severity == severity]
        for severity in get_args(Severity)
    }


def protocol_fault(error: InputError) -> str:
    """What is wrong with the protocol's fit. The form's cures would not mend the protocol."""
    return "\n".join(each.text for each in word_notices(n.without_cures() for n in error.notices))


def form_like(fit: Fit) -> str:
    """The address of the form, filled in with this fit's options."""
    return f"{reverse('new_fit', args=[fit.study_id])}?dataset={fit.dataset}&like={fit.number}"


def fit_number(text: str | None) -> int | None:
    """From a form or an address."""
    return int(text) if text and text.isdecimal() and len(text) <= _LONGEST_NUMBER else None


def origin(fit: Fit) -> str:
    """What anything that leaves the page says about where it came from."""
    return ", ".join(filter(None, (f"fit {fit.number}", fit.mark)))
