"""Gathering what a fit's manuscript is written from."""

from collections.abc import Iterator
from itertools import islice

from django.db.models import Q

from elicitation.models import Amendment
from scoring.fitting import FitResult
from scoring.models import Fit, FitStatus
from scoring.queries.fieldwork import protocols_of
from scoring.results.manuscript import Document, Record, write_manuscript
from scoring.results.manuscript.record import Amended

MOST_RIVALS = 9


def manuscript_of(fit: Fit) -> Document:
    study, numbers = fit.study, fit.sample.fieldwork.versions
    amended = Amendment.objects.filter(version__study=study).order_by("version__number")
    record = Record(
        study=study.name,
        result=fit.result_with_draws,
        sample=fit.sample,
        mark=fit.mark,
        protocols=protocols_of(study, numbers),
        comparison=fit.comparison,
        rivals=list(islice(_rivals(fit), MOST_RIVALS))[::-1],
        texts=dict(study.passages.values_list("key", "text")),
        amendments=[
            Amended(number, published.date(), reason)
            for number, published, reason in amended.values_list(
                "version__number", "published", "reason"
            )
            if published
        ],
    )
    return write_manuscript(record)


def _rivals(fit: Fit) -> Iterator[FitResult]:
    """The latest fit of each other specification to the same valuations."""
    key = fit.sample.valuations_fingerprint or fit.fingerprint
    alike = Q(fingerprint=key) | Q(sample_json__contains=key)
    fits = fit.study.fits.filter(alike, dataset=fit.dataset, status=FitStatus.DONE)
    seen = [_specification(fit)]
    for other in fits:
        if (own := _specification(other)) not in seen and other.options["model"] != "means":
            seen.append(own)
            yield other.result


def _specification(fit: Fit) -> dict[str, object]:
    """Without the options that change no coefficient."""
    beside = ("bootstrap", "seed", "cluster", "misfit", "by", "compare")
    return {name: value for name, value in fit.options.items() if name not in beside}
