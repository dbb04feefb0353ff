"""A stored fit's rows, as far as they can still be had."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np
from django.db.models import Exists, OuterRef, Q

from elicitation.actions.retention import asked_questions
from elicitation.methods.base.section import counted
from elicitation.models import Answer, Status, StoredValuation
from elicitation.notices import InputError, Notice, error, remark, warning
from elicitation.queries.valuations import load_valuations
from elicitation.valuations import Valuations
from scoring.fitting.selection import fingerprint
from scoring.models import Fit, FitData
from scoring.replication.package import Fitted
from scoring.replication.rows import as_fitted, from_respondents

_SHUFFLED = warning(
    "replication-shuffled",
    "The study was anonymised after this fit, and its respondents were put in a new random order. "
    "The estimates are the same, but for a mixed logit, whose draws go to other people. A "
    "bootstrap draws other resamples, so its errors and intervals differ a little.",
)
_REBUILT = remark(
    "replication-rebuilt",
    "This fit is from a release that did not keep each fit's data. They were rebuilt from the "
    "study, and match the fingerprint that the fit recorded.",
)


def fitted_data(fit: Fit) -> Fitted:
    kept = FitData.objects.filter(fit=fit).first()
    rows, notices = _kept_rows(fit, kept) if kept else _rebuilt_rows(fit)
    used = fit.study.respondents.filter(dataset=fit.dataset, created__lte=fit.finished)
    versions = fit.study.versions.filter(
        Q(pk=fit.version_id) | Q(pk__in=used.values("version"), number__lt=fit.version.number)
    )
    marks = f" ({fit.mark} data)" if fit.mark else ""
    return Fitted(
        title=f"{fit.study.name}, fit {fit.number}{marks}",
        result=fit.result,
        rows=rows,
        protocols={
            v.number: v.protocol for v in versions.order_by("number") if v.protocol.sections
        },
        notices=notices,
        free_text={each.name for each in asked_questions(fit.study) if each.kind == "text"},
    )


def _kept_rows(fit: Fit, kept: FitData) -> tuple[Valuations, list[Notice]]:
    found = fit.study.fitted_rows.filter(pk__in=filter(None, kept.parts))
    stored = dict(found.values_list("pk", "content"))
    rows = {f"{n:09}": stored[pk] for n, pk in enumerate(kept.parts) if pk in stored}
    notices = [_SHUFFLED] if kept.shuffled else []
    if gone := len(kept.parts) - len(rows):
        why = "withdrew" + ", or went with an import that was undone," * kept.shuffled
        text = (
            f"{counted(gone, 'respondent')} {why} after this fit, and so cannot be included. "
            "A refit therefore gives other numbers than those in weights.csv."
        )
        notices.append(warning("replication-withdrawn", text))
    if undone := found.filter(respondent=None).count():
        text = (
            f"The data include {counted(undone, 'respondent')} whose import has since been undone, "
            "because the fit used them."
        )
        notices.append(remark("replication-import-undone", text))
    return from_respondents(rows), notices


def _rebuilt_rows(fit: Fit) -> tuple[Valuations, list[Notice]]:
    """The fit read the study at some time between its request and its end, so both are tried."""
    result = fit.result
    for rows in _as_of(fit, fit.finished or fit.requested, fit.requested):
        if fingerprint(rows, result.options) == fit.fingerprint:
            return as_fitted(rows, result), [_REBUILT]
    people, counts = len(set(rows.respondent.tolist())), result.counts
    text = (
        "This fit is from a release that did not keep each fit's data, and they could not be "
        f"rebuilt exactly. It was given {counted(counts.rows_given, 'row')} from "
        f"{counted(counts.respondents_given, 'respondent')}, and the study still has "
        f"{len(rows):,} from {people:,} of that time. Somebody has withdrawn and is left out, an "
        "answer or an import was undone, or the study was anonymised. A refit may give other "
        "numbers than weights.csv. For a package that is exact, fit the model again."
    )
    return as_fitted(rows, result), [warning("replication-not-exact", text)]


def _as_of(fit: Fit, *times: datetime) -> Iterator[Valuations]:
    """The rows that the study had at each time, with the exclusions that the fit recorded."""
    study, structure = fit.study, fit.value_set.instrument.structure
    versions = study.versions.defer("content")
    alike = [each.pk for each in versions if each.protocol.instrument.structure == structure]
    people = study.respondents.filter(dataset=fit.dataset, version__in=alike)
    people = people.filter(created__lte=max(times))
    stored = StoredValuation.objects.filter(respondent__in=people)
    # Whoever has refused since stays out, as does anyone whom the fit found excluded.
    marked = {e.respondent for e in fit.result.exclusions if "marked as excluded" in e.reasons}
    marked.update(people.filter(interview__status=Status.REFUSED).values_list("code", flat=True))
    answers = Answer.objects.filter(
        interview__respondent=OuterRef("respondent"), task=OuterRef("task")
    )
    rows, in_order = load_valuations(people), stored.order_by("respondent_id", "task", "pk")
    own = list(in_order.values_list("pk", "excluded", "respondent__code"))
    if [code for *_, code in own] != rows.respondent.tolist():
        raise InputError(error("data-changed", "The data changed just now. Please try again."))
    excluded = np.array([left_out or code in marked for _, left_out, code in own], dtype=bool)
    for time in times:
        later = Q(batch__time__gt=time) | Q(Exists(answers.filter(time__gt=time)))
        too_late = set(stored.filter(later).values_list("pk", flat=True))
        in_time = np.array([pk not in too_late for pk, *_ in own], dtype=bool)
        yield replace(rows, excluded=excluded).select(in_time)
