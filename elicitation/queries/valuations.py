"""A study's stored valuations as the table that models, flags and exports read."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from django.db.models import QuerySet
from numpy.typing import NDArray
from pydantic import ValidationError

from elicitation.models import Dataset, Respondent, Status, Study
from elicitation.notices import explain
from elicitation.quality import Limits
from elicitation.queries.columns import read_columns
from elicitation.valuations import Valuations
from elicitation.valuations.extras import Extras
from elicitation.valuations.joining import Sources, join
from elicitation.valuations.table import COLUMNS, Texts

#: Only a section that queries answers or reads them back fills these.
FIRST_ANSWER_COLUMNS = ("first_value", "first_raw", "query", "changes")
TASK_COLUMNS = (
    *("section", "task", "practice", "floor", "bracket_low", "bracket_high"),
    *("censored", "worse_than_dead", "side", "seconds", "moves", "anchor_gap"),
    *FIRST_ANSWER_COLUMNS,
)
INTERVIEW_FIELDS = {
    "interviewer": "interview__interviewer_name",
    "mode": "interview__mode",
    "status": "interview__status",
    "block": "interview__block",
    "group": "group",
    "language": "interview__language",
}
_WHOLE_NUMBERS = ("task", "practice", "censored", "worse_than_dead", "moves", "changes")


def study_respondents(study: Study, dataset: Dataset) -> QuerySet[Respondent]:
    """Those whose state codes mean what they do today: a pilot may have had other items."""
    return study.respondents.filter(dataset=dataset, version__in=comparable_versions(study))


def comparable_versions(study: Study) -> list[int]:
    """The keys of the protocol's versions that have today's items and levels."""
    structure = study.protocol.instrument.structure
    versions = study.versions.defer("content")
    return [each.pk for each in versions if each.protocol.instrument.structure == structure]


def study_valuations(study: Study, dataset: Dataset) -> Valuations:
    return load_valuations(study_respondents(study, dataset))


def study_limits(study: Study) -> Limits:
    """The protocol's limits for the quality flags, with the study's own laid over them."""
    try:
        return Limits.model_validate(study.protocol.limits | study.limits)
    except ValidationError as error:
        raise explain(error, "The study's quality limits") from None


def load_valuations(
    respondents: QuerySet[Respondent], *, about: bool = True, imported: Sequence[str] | None = None
) -> Valuations:
    """Their rows, in order. All rows of a respondent who was excluded, or refused, are excluded.

    An extra column that would be blank throughout is left out. So, without `about`, are those
    that come from the interview as a whole, such as its interviewer and background answers.
    `imported` names the extra columns to read from imported rows, if not all are needed.
    What one source says about a person, such as their age, holds for their other sources' rows.
    """
    rows, who, batch, from_files = _load(respondents, about, imported)
    if not len((sources := Sources.of(who, batch)).rows):
        return rows
    columns, weight = join(sources, {name: rows.extras[name] for name in from_files}, rows.weight)
    extras = rows.extras.updated(columns) if isinstance(rows.extras, Extras) else columns
    return replace(rows, weight=weight, extras=extras)


def load_unjoined(
    respondents: QuerySet[Respondent],
) -> tuple[Valuations, NDArray[np.intp], NDArray[np.float64]]:
    """The rows as their own sources gave them, with each row's person and import (NaN if none)."""
    return _load(respondents, True, None)[:3]


def _load(
    respondents: QuerySet[Respondent], about: bool, imported: Sequence[str] | None
) -> tuple[Valuations, NDArray[np.intp], NDArray[np.float64], list[str]]:
    names = ["pk", "code", "exclusion", "interview__status"]
    if about:
        names += ["dataset", "interview__attributes", *INTERVIEW_FIELDS.values()]
    people = list(respondents.values(*dict.fromkeys(names)))
    ids = np.array([person["pk"] for person in people], dtype=np.int64)
    stored, from_files = read_columns(ids.tolist(), imported)
    by_id = np.argsort(ids)
    who = by_id[np.searchsorted(ids[by_id], stored["respondent_id"])]

    stored["respondent"] = np.array([person["code"] for person in people], dtype=object)[who]
    left_out = [
        bool(person["exclusion"]) or person["interview__status"] == Status.REFUSED
        for person in people
    ]
    stored["excluded"] |= np.array(left_out, dtype=bool)[who]

    extras = _task_columns(stored)
    for name, column in _spread([_about(person) for person in people if about]).items():
        extras[name] = column[who]
    own = Extras(extras, _WHOLE_NUMBERS)
    for name, column in from_files.items():
        merge = name in own and _is_filled(extras[name])
        extras[name] = np.where(column == "", own[name], column) if merge else column
    filled = {name: column for name, column in extras.items() if _is_filled(column)}
    columns = {name: stored[name] for name in COLUMNS}
    rows = Valuations(**columns, extras=Extras(filled, _WHOLE_NUMBERS))
    return rows, who, stored["batch_id"], [name for name in from_files if name in filled]


def _task_columns(stored: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Blank in a row that no task gave."""
    interviewed = np.isfinite(stored["task"])
    return {
        name: np.where(interviewed, stored[name], "" if stored[name].dtype == object else np.nan)
        for name in TASK_COLUMNS
    }


def _is_filled(column: NDArray[Any]) -> bool:
    return any(column) if column.dtype == object else not np.isnan(column).all()


def _about(person: dict[str, Any]) -> dict[str, Any]:
    about = {name: person[field] for name, field in INTERVIEW_FIELDS.items()}
    about["simulated"] = person["dataset"] == Dataset.SIMULATED or None
    return about | dict(sorted((person["interview__attributes"] or {}).items()))


def _spread(records: Sequence[dict[str, Any]]) -> dict[str, Texts]:
    names = dict.fromkeys(chain.from_iterable(records))
    return {name: _texts([record.get(name) or None for record in records]) for name in names}


def _texts(values: list[Any]) -> Texts:
    texts = {value: _text(value) for value in set(values)}
    return np.fromiter(map(texts.__getitem__, values), object, len(values))


def _text(value: object) -> str:
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)
