"""One row a respondent. The secrets in their links are never read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.db.models import OuterRef, Subquery, Sum

from elicitation.exports.source import (
    DATASET,
    INTERVIEW_COLUMNS,
    RESPONDENT,
    YES_OR_NO,
    Sheet,
    Source,
)
from elicitation.models import Answer, Status
from elicitation.protocols.offers import NOT_APPLICABLE
from elicitation.queries.valuations import INTERVIEW_FIELDS
from elicitation.tables import Column

_RESPONDENTS_A_BATCH = 250
_NOT_APPLICABLE_CODE = -1
_COLUMNS = (
    RESPONDENT,
    *INTERVIEW_COLUMNS,
    Column("version", "integer", "Version of the protocol"),
    Column("started", "time", "Start of the interview, in UTC"),
    Column("finished", "time", "End of the interview, in UTC"),
    Column("seconds", "number", "Seconds on screen in the whole interview"),
    Column("excluded", "integer", "Left out of fits, by a researcher or a refusal", YES_OR_NO),
    Column("exclusion", "text", "Why a researcher left them out"),
)
_FIELDS = INTERVIEW_FIELDS | {
    "respondent": "code",
    "version": "version__number",
    "started": "interview__started",
    "finished": "interview__finished",
    "seconds": "seconds",
    "exclusion": "exclusion",
    "answers": "interview__attributes",
}


def respondents_sheet(source: Source) -> Sheet:
    questions = [_coded(source, column) for column in source.answer_columns(source.respondents)]
    codes = [{label: code for code, label in each.value_labels.items()} for each in questions]
    answers = Answer.objects.filter(interview=OuterRef("interview")).values("interview")
    seconds = Subquery(answers.annotate(total=Sum("seconds")).values("total"))

    def rows() -> Iterator[Sequence[object]]:
        for batch in source.batches("respondents", source.respondents, _RESPONDENTS_A_BATCH):
            for found in batch.annotate(seconds=seconds).values_list(*_FIELDS.values()):
                person = dict(zip(_FIELDS, found, strict=True))
                person["excluded"] = bool(person["exclusion"]) or person["status"] == Status.REFUSED
                person["seconds"] = person["seconds"] and round(person["seconds"], 3)
                if not person["status"]:
                    person["status"] = "imported" if person["version"] else "not-started"
                said = [(person["answers"] or {}).get(column.name, "") for column in questions]
                yield [
                    *(person[column.name] for column in _COLUMNS),
                    *(code.get(text, text) for code, text in zip(codes, said, strict=True)),
                    source.dataset.value,
                ]

    return Sheet([*_COLUMNS, *questions, DATASET], rows())


def _coded(source: Source, column: Column) -> Column:
    if not (source.coded and (options := source.options(column.name))):
        return column
    labels = dict(enumerate(options, start=1)) | {_NOT_APPLICABLE_CODE: NOT_APPLICABLE}
    return replace(column, kind="integer", value_labels=labels)
