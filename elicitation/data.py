"""A study's stored valuations as the table that models, flags and exports read."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from django.db.models import QuerySet
from numpy.typing import NDArray

from elicitation.models import Dataset, Respondent, Status, StoredValuation, Study
from elicitation.valuations import Valuations
from elicitation.valuations.table import COLUMNS, Texts

TASK_COLUMNS = (
    *("section", "task", "practice", "floor", "bracket_low", "bracket_high"),
    *("censored", "worse_than_dead", "side", "seconds", "moves"),
)
_INTERVIEW_FIELDS = {
    "interviewer": "interview__interviewer_name",
    "mode": "interview__mode",
    "status": "interview__status",
    "block": "interview__block",
    "group": "group",
    "language": "interview__language",
}
_TYPES = {"value": float, "raw": float, "weight": float, "repeat": bool, "excluded": bool}


def study_respondents(study: Study, dataset: Dataset) -> QuerySet[Respondent]:
    """Those whose state codes mean what they do today: a pilot may have had other items."""
    structure = study.protocol.instrument.structure
    versions = study.versions.defer("content")
    alike = [each.pk for each in versions if each.protocol.instrument.structure == structure]
    return study.respondents.filter(dataset=dataset, version__in=alike)


def study_valuations(study: Study, dataset: Dataset) -> Valuations:
    return load_valuations(study_respondents(study, dataset))


def load_valuations(respondents: QuerySet[Respondent]) -> Valuations:
    """Their rows, in order. All rows of a respondent who was excluded, or refused, are excluded.

    An extra column that would be blank throughout is left out.
    """
    names = ("pk", "code", "exclusion", "dataset", "interview__attributes")
    people = {row["pk"]: row for row in respondents.values(*names, *_INTERVIEW_FIELDS.values())}
    fields = (*COLUMNS, *TASK_COLUMNS, "extras")
    stored = StoredValuation.objects.filter(respondent__in=respondents.values("pk"))
    query = stored.order_by("respondent_id", "task", "pk").values_list(*fields)
    rows = [row for row in query if row[0] in people]  # not those who have started meanwhile
    cells = dict(zip(fields, list(zip(*rows, strict=True)) or [()] * len(fields), strict=True))

    places = {pk: place for place, pk in enumerate(people)}
    who = np.array([places[pk] for pk in cells["respondent"]], dtype=np.intp)
    columns = {name: np.array(cells[name], dtype=_TYPES.get(name, object)) for name in COLUMNS}
    columns["respondent"] = _texts(person["code"] for person in people.values())[who]
    left_out = [
        bool(person["exclusion"]) or person["interview__status"] == Status.REFUSED
        for person in people.values()
    ]
    columns["excluded"] |= np.array(left_out, dtype=bool)[who]

    interviewed = np.array([task is not None for task in cells["task"]], dtype=bool)
    extras = {name: np.where(interviewed, _texts(cells[name]), "") for name in TASK_COLUMNS}
    for name, column in _spread([_about(person) for person in people.values()]).items():
        extras[name] = column[who]
    for name, column in _spread(cells["extras"]).items():
        extras[name] = np.where(column == "", extras[name], column) if name in extras else column
    filled = {name: column for name, column in extras.items() if (column != "").any()}
    return Valuations(**columns, extras=filled)


def _about(person: dict[str, Any]) -> dict[str, Any]:
    about = {name: person[field] for name, field in _INTERVIEW_FIELDS.items()}
    about["simulated"] = person["dataset"] == Dataset.SIMULATED or None
    return about | dict(sorted((person["interview__attributes"] or {}).items()))


def _spread(records: Sequence[dict[str, Any] | None]) -> dict[str, Texts]:
    names = dict.fromkeys(name for record in records if record for name in record)
    return {
        name: _texts((record and record.get(name)) or None for record in records) for name in names
    }


def _texts(values: Iterable[Any]) -> NDArray[np.object_]:
    listed = list(values)
    texts = {value: _text(value) for value in set(listed)}
    return np.array([texts[value] for value in listed], dtype=object)


def _text(value: object) -> str:
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)
