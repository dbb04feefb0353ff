"""The rows of the valuations table that an interview's finished tasks give."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, cast

from elicitation.models import Respondent, StoredValuation
from elicitation.protocols import Sitting
from elicitation.quality.anchors import SCALE_POINTS

#: The fields of one `StoredValuation`, without its respondent.
Row = dict[str, Any]


def result_rows(sitting: Sitting, tasks: Iterable[int]) -> list[Row]:
    return [row for task in tasks for row in _task_rows(sitting, task)]


def stored_valuations(respondent: Respondent, sitting: Sitting) -> list[StoredValuation]:
    """The rows of a whole interview, not yet saved."""
    rows = result_rows(sitting, range(len(sitting.plan)))
    return [StoredValuation(respondent=respondent, **row) for row in rows]


def _task_rows(sitting: Sitting, number: int) -> list[Row]:
    rows = [asdict(result) for result in sitting.results(number)]
    section, task = sitting.section(number), sitting.plan[number]
    if section.kind != "rating" or not sitting.done(number):
        return rows
    # An anchor that the respondent did not place stood at its end of the scale.
    placed = dict(zip(task.subjects, cast(list[float], sitting.choices(number)), strict=True))
    gap = round(placed.get(task.upper, SCALE_POINTS) - placed.get(task.lower, 0), 6)
    if gap:
        return [row | {"anchor_gap": gap} for row in rows]
    # Anchors that were rated alike give no values. The lower anchor is 0 by definition, so its
    # excluded row records the page for the flags and the exports without inventing a number.
    return [
        {"method": "rating", "state": task.lower, "upper": task.upper, "lower": task.lower}
        | {"value": 0.0, "raw": 0.0, "excluded": True, "anchor_gap": 0.0, "repeat": task.repeat}
        | {"task": number + 1, "section": section.name}
        | {"practice": section.is_practice}
    ]
