"""Keeping a fit's data, and erasing from it whatever is erased from the study."""

import random
from collections.abc import Collection, Mapping, Sequence

from django.db.models import Q

from elicitation.models import Respondent, Study
from elicitation.models.recruitment import digest_of
from scoring.models import Fit, FitData, FittedRows
from scoring.replication.rows import without_columns

_BATCH = 1000


def keep_fitted_rows(*, fit: Fit, rows: Mapping[str, str]) -> None:
    """`rows` are each respondent's, by code and in order. Call it with the study locked.

    Somebody who withdrew while the fit was computed leaves a gap.
    """
    study = fit.study
    people = dict(study.respondents.filter(dataset=fit.dataset).values_list("code", "pk"))
    digests = {code: digest_of(f"{people[code]} {rows[code]}") for code in rows.keys() & people}
    known = dict(study.fitted_rows.values_list("digest", "pk"))
    new = (
        FittedRows(
            study=study,
            respondent_id=people[code],
            code_digest=_code_digest(study, fit.dataset, code),
            digest=digest,
            content=rows[code],
        )
        for code, digest in sorted(digests.items(), key=lambda pair: pair[1])
        if digest not in known
    )
    known |= {each.digest: each.pk for each in FittedRows.objects.bulk_create(new, _BATCH)}
    parts = [known[digests[code]] if code in digests else None for code in rows]
    FitData.objects.create(fit=fit, parts=parts)


def erase_fitted_rows(*, study: Study, respondents: Sequence[Respondent]) -> None:
    codes = [_code_digest(study, each.dataset, each.code) for each in respondents]
    study.fitted_rows.filter(Q(respondent__in=respondents) | Q(code_digest__in=codes)).delete()


def anonymise_fitted_rows(*, study: Study, removed: Collection[str]) -> None:
    """The order goes too, since with a list of the old codes it would tell who is who.

    So do those whose import was undone, since nobody was asked which of their columns to remove.
    """
    study.fitted_rows.filter(respondent=None).delete()
    study.fitted_rows.update(code_digest="", digest="")
    changed = []
    for each in study.fitted_rows.only("content").iterator(_BATCH) if removed else ():
        if (content := without_columns(each.content, list(removed))) != each.content:
            changed.append(FittedRows(pk=each.pk, content=content))
    FittedRows.objects.bulk_update(changed, ["content"], _BATCH)
    for data in FitData.objects.filter(fit__study=study):
        random.SystemRandom().shuffle(data.parts)
        data.shuffled = True
        data.save()


def _code_digest(study: Study, dataset: str, code: str) -> str:
    return digest_of(f"{study.uuid} fitted {dataset} {code}")
