"""How the rows of a file would sit beside what a study already has about the same people."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from django.db.models import CharField, F, Func, QuerySet

from elicitation.models import Dataset, Respondent, StoredValuation, Study
from elicitation.notices import Notice
from elicitation.queries.valuations import load_unjoined
from elicitation.tables import column_key
from elicitation.valuations import Valuations
from elicitation.valuations.cells import Floats, Integers
from elicitation.valuations.joining import LATER, Sources, describe_join, describes_people
from elicitation.valuations.table import Texts, factorize


def with_known_headings(
    study: Study, dataset: Dataset, extras: Mapping[str, Texts]
) -> dict[str, Texts]:
    """Spell each heading as the study does, so that `Age` and `age` are one column."""
    if not extras:
        return {}
    keys = Func(F("extras"), function="jsonb_object_keys", output_field=CharField())
    stored = StoredValuation.objects.filter(
        batch__in=study.imports.filter(dataset=dataset), extras__isnull=False
    )
    names = [*sorted(stored.values_list(keys, flat=True).distinct()), *study.protocol.questions]
    spellings = {column_key(name): name for name in names}
    renamed: dict[str, Texts] = {}
    for name, column in extras.items():
        known = name if name in names else spellings.get(column_key(name), name)
        renamed[name if known in extras or known in renamed else known] = column
    return renamed


def with_later_values(known: QuerySet[Respondent], rows: Valuations) -> Valuations:
    """Mark each value that contradicts what the study has about the person, so that it yields.

    The mark is a second column that holds the value. A column that has one value throughout each
    side, such as 1 before and 2 now, tells the files apart and is left as it is.
    """
    who, batch, columns, _ = _side_by_side(known, rows)
    sources, start = Sources.of(who, batch), len(who) - len(rows)
    extras = dict(rows.extras)
    for name in filter(describes_people, rows.extras):
        column = columns[name]
        differs = sources.differing(column, column == "")[start:]
        counts = [len(set(side.tolist()) - {""}) for side in (column[:start], column[start:])]
        tells_files_apart = counts == [1, 1] and len(set(rows.respondent[differs].tolist())) > 1
        if differs.any() and not tells_files_apart:
            extras[name + LATER] = np.where(differs, rows.extras[name], "")
    return replace(rows, extras=extras)


def joining_notices(known: QuerySet[Respondent], rows: Valuations) -> tuple[Notice, ...]:
    who, batch, columns, weight = _side_by_side(known, rows)
    return tuple(describe_join(Sources.of(who, batch), who, columns, weight))


def _side_by_side(
    known: QuerySet[Respondent], rows: Valuations
) -> tuple[Integers, Floats, dict[str, Texts], Floats]:
    """The stored rows followed by the new: each row's person, import, columns and weight."""
    stored, _, batch = load_unjoined(known)
    both = (stored, rows)
    columns = {
        name: np.concatenate(
            [part.extras.get(name, np.full(len(part), "", object)) for part in both]
        )
        for name in dict.fromkeys([*stored.extras, *rows.extras])
    }
    return (
        factorize(np.concatenate([part.respondent for part in both]))[1],
        np.append(batch, np.full(len(rows), np.nan_to_num(batch).max(initial=0) + 1)),
        columns,
        np.concatenate([part.weight for part in both]),
    )
