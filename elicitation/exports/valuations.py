"""The valuations table: what a fit in the app reads, row for row."""

from collections.abc import Iterator, Sequence

from django.db.models import Count, Q, QuerySet
from django.db.models.fields.json import KT

from elicitation.exports.source import (
    DATASET,
    INTERVIEW_COLUMNS,
    YES_OR_NO,
    Sheet,
    Source,
    filled_keys,
)
from elicitation.models import Dataset, Respondent, StoredValuation
from elicitation.monitoring.roster import usable_limits
from elicitation.quality import collapsed_anchors
from elicitation.queries.valuations import (
    FIRST_ANSWER_COLUMNS,
    INTERVIEW_FIELDS,
    TASK_COLUMNS,
    load_valuations,
    study_respondents,
)
from elicitation.tables import ByColumn, Column
from elicitation.tables.columns import Block
from elicitation.valuations.files import FIXED_COLUMNS, KNOWN_EXTRAS, is_number

_RESPONDENTS_A_BATCH = 100
_COLLAPSED = Column(
    "collapsed_anchors",
    "integer",
    "Rated between anchors that stood close together, alike or upside down",
    YES_OR_NO,
)


def valuations_sheet(source: Source) -> Sheet:
    respondents = study_respondents(source.study, source.dataset)
    extras = _extra_columns(source, respondents)
    instrument, (limits, _) = source.study.protocol.instrument, usable_limits(source.study)

    def blocks() -> Iterator[Block]:
        for batch in source.batches("valuations", respondents, _RESPONDENTS_A_BATCH):
            if count := len(rows := load_valuations(batch)):
                found = {name: column.tolist() for name, column in rows.extras.items()}
                if _COLLAPSED in extras:
                    marked = collapsed_anchors(instrument, rows, limits)
                    found[_COLLAPSED.name] = marked.astype(int).tolist()
                yield [
                    *(getattr(rows, column.name).tolist() for column in FIXED_COLUMNS),
                    *(found.get(column.name) or [""] * count for column in extras),
                    [source.dataset.value] * count,
                ]

    return Sheet([*FIXED_COLUMNS, *extras, DATASET], ByColumn(blocks()))


def _extra_columns(source: Source, respondents: QuerySet[Respondent]) -> Sequence[Column]:
    """The headings come before any row, so the database is asked which columns will be filled."""
    stored = StoredValuation.objects.filter(respondent__in=respondents)
    columns = []
    if stored.filter(task__isnull=False).exists():
        unused = () if stored.filter(changes__isnull=False).exists() else FIRST_ANSWER_COLUMNS
        columns += [KNOWN_EXTRAS[name] for name in TASK_COLUMNS if name not in unused]
    filled = respondents.aggregate(
        **{
            f"with_{name}": Count("pk", filter=Q(**{f"{field}__gt": ""}))
            for name, field in INTERVIEW_FIELDS.items()
        }
    )
    columns += [column for column in INTERVIEW_COLUMNS if filled[f"with_{column.name}"]]
    if source.dataset == Dataset.SIMULATED:
        columns.append(KNOWN_EXTRAS["simulated"])
    named = {column.name: column for column in (*columns, *source.answer_columns(respondents))}
    imported = filled_keys(stored.filter(extras__isnull=False).values("extras"))
    for name, numeric in imported.items():
        usual = named.get(name) or KNOWN_EXTRAS.get(name) or Column(name, "number")
        # The columns that interviews fill hold measures, however they are spelled.
        if not numeric and name in TASK_COLUMNS and usual.kind != "text":
            texts = stored.values_list(KT(f"extras__{name}"), flat=True).distinct()
            numeric = all(is_number(text) for text in texts if text)
        named[name] = usual if numeric else Column(name, "text", usual.label)
    if stored.filter(method="rating").exists():
        named[_COLLAPSED.name] = _COLLAPSED  # It is worked out afresh for an imported export.
    return list(named.values())
