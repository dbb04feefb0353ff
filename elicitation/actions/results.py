"""The rows of the valuations table that an interview's finished tasks give."""

from collections.abc import Iterable
from typing import Any

from elicitation.models import Respondent, StoredValuation
from elicitation.protocols import Sitting

#: The fields of one `StoredValuation`, without its respondent.
Row = dict[str, Any]


def result_rows(sitting: Sitting, tasks: Iterable[int]) -> list[Row]:
    return [row for task in tasks for row in sitting.rows(task)]


def stored_valuations(respondent: Respondent, sitting: Sitting) -> list[StoredValuation]:
    """The rows of a whole interview, not yet saved."""
    rows = result_rows(sitting, range(len(sitting.plan)))
    return [StoredValuation(respondent=respondent, **row) for row in rows]
