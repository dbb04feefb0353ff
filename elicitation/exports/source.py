"""What the exported tables share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import QuerySet

from elicitation.models import Dataset, Interview, Respondent, Study
from elicitation.protocols.checks import OWN_HEALTH, OWN_HEALTH_RATING
from elicitation.protocols.sections import Question
from elicitation.tables import Column
from elicitation.tables.columns import Rows

YES_OR_NO = {0: "no", 1: "yes"}
RESPONDENT = Column("respondent", "text", "Respondent")
DATASET = Column("dataset", "text", "Kind of data: real, pilot or simulated")
INTERVIEW_COLUMNS = (
    Column("interviewer", "text", "Interviewer"),
    Column("mode", "text", "Led by an interviewer (led), or self-completed (self)"),
    Column("status", "text", "How far the interview got"),
    Column("block", "text", "Block of states"),
    Column("group", "text", "Group"),
    Column("language", "text", "Language"),
)
# Only text that a number gives back letter for letter: not 007, 1.10 or a 16-digit identifier.
_PLAIN_NUMBER = r"^-?(0|[1-9][0-9]{0,14})(\.[0-9]*[1-9])?$"


class Sheet(NamedTuple):
    """`rows` reads nothing until it is iterated."""

    columns: Sequence[Column]
    rows: Rows


class Progress(NamedTuple):
    """How many of a table's respondents have been written."""

    table: str
    done: int
    total: int

    def __str__(self) -> str:
        if self.done == self.total:
            return f"Finishing the table of {self.table}"
        return f"Writing the {self.table}: {self.done:,} of {self.total:,} respondents"


@dataclass(frozen=True)
class Source:
    """One dataset of one study. `coded` asks for numbers with value labels in place of options."""

    study: Study
    dataset: Dataset
    coded: bool = False
    on_progress: Callable[[Progress], object] | None = None

    @property
    def respondents(self) -> QuerySet[Respondent]:
        return self.study.respondents.filter(dataset=self.dataset)

    def batches(
        self, table: str, respondents: QuerySet[Respondent], size: int
    ) -> Iterator[QuerySet[Respondent]]:
        """The same respondents, oldest first."""
        keys = list(respondents.order_by("pk").values_list("pk", flat=True))
        for start in range(0, len(keys), size):
            yield Respondent.objects.filter(pk__in=keys[start : start + size]).order_by("pk")
            if self.on_progress:
                self.on_progress(Progress(table, min(start + size, len(keys)), len(keys)))

    @cached_property
    def _asked(self) -> list[Question]:
        versions = self.study.versions.defer("content").order_by("number")
        return [question for each in versions for question in each.protocol.questions.values()]

    def options(self, name: str) -> list[str]:
        """A single-choice question's options, over all versions of the protocol; else none."""
        asked = [question for question in self._asked if question.name == name]
        if any(question.kind != "single" for question in asked):
            return []
        return list(dict.fromkeys(option for question in asked for option in question.options))

    def answer_columns(self, respondents: QuerySet[Respondent]) -> list[Column]:
        """A column for each question that one of them has answered, in the protocol's order."""
        interviews = Interview.objects.filter(respondent__in=respondents)
        numeric = filled_keys(interviews.values("attributes"))
        known = {
            question.name: Column(
                question.name, "number" if question.kind == "number" else "text", question.text
            )
            for question in self._asked
        }
        known[OWN_HEALTH] = Column(OWN_HEALTH, "text", "Own health, as a state code")
        known[OWN_HEALTH_RATING] = Column(OWN_HEALTH_RATING, "number", "Own health, 0 to 100")
        for version in self.study.versions.defer("content"):
            for section in version.protocol.sections:
                labels = section.attribute_labels().items()
                known |= {name: Column(name, "text", label) for name, label in labels}
        return [
            column if numeric[name] else Column(name, "text", column.label)
            for name, column in known.items()
            if name in numeric
        ]


def filled_keys(records: QuerySet[Any, Any]) -> dict[str, bool]:
    """Over one JSON column: each key that ever has a text, and whether it is always a number."""
    inner, parameters = records.query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT key, bool_and(value ~ %s) FROM ({inner}) AS found (record), "
            "jsonb_each_text(record) WHERE value <> '' GROUP BY key",
            [_PLAIN_NUMBER, *parameters],
        )
        return dict(sorted(cursor.fetchall()))
