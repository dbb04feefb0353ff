"""Finding the fit that a request is about, and naming it."""

from typing import get_args

from django.shortcuts import get_object_or_404
from django.urls import reverse

from elicitation.models import Member
from elicitation.notices import InputError, Severity
from scoring.estimators import Table
from scoring.models import Fit, FitStatus
from scoring.results.cures import Worded, in_plain_words, word_notices
from scoring.results.tables import result_tables
from scoring.valuesets import ValueSet
from scoring.valuesets.downloads import DOWNLOADS

_LONGEST_NUMBER = 9
_LONGEST_NAME = 40


def find_fit(member: Member, number: int) -> Fit:
    return get_object_or_404(member.study.fits, number=number)


def find_result(member: Member, number: int) -> Fit:
    return get_object_or_404(member.study.fits, number=number, status=FitStatus.DONE)


def tables_of(fit: Fit) -> dict[str, Table]:
    return result_tables(fit.result, fit.sample)


def notices_of(fit: Fit) -> dict[str, list[Worded]]:
    """Its errors, warnings and remarks."""
    worded = word_notices(fit.notices, fit.fit_options.model)
    instrument = fit.value_set.instrument if fit.is_done else fit.version.protocol.instrument
    worded = in_plain_words(worded, instrument)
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


def named_for_files(fit: Fit) -> ValueSet:
    """A file's name is cut short before the fit's number, never after it."""
    name = f"{fit.value_set.name[:_LONGEST_NAME]} fit {fit.number}"
    return fit.value_set.model_copy(update={"name": name})


def file_stem(fit: Fit) -> str:
    return DOWNLOADS["value-set"].file_name(named_for_files(fit)).removesuffix(".json")


def origin(fit: Fit) -> str:
    """What anything that leaves the page says about where it came from."""
    return ", ".join(filter(None, (f"fit {fit.number}", fit.mark)))
