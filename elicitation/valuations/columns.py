"""The columns of a file of valuations as Equipoise writes it."""

import math
from collections.abc import Iterator, Sequence

from elicitation.tables import Column
from elicitation.valuations.table import COLUMNS, Valuations

FIXED_COLUMNS = (
    Column("respondent", "text", "Respondent"),
    Column("method", "text", "How the state was valued"),
    Column("state", "text", "State valued"),
    Column("value", "number", "Position between the anchors: upper 1, lower 0"),
    Column("upper", "text", "Upper anchor"),
    Column("lower", "text", "Lower anchor"),
    Column("other", "text", "Second state of a choice"),
    Column("raw", "number", "Value before any worse-than-dead bound"),
    Column("weight", "number", "Sampling weight"),
    Column("repeat", "integer", "Retest, never fitted", {0: "no", 1: "yes"}),
    Column("excluded", "integer", "Left out of fits", {0: "no", 1: "yes"}),
)
TAKEN_BACK = "taken_back"
KNOWN_EXTRAS = {
    column.name: column
    for column in (
        Column("floor", "number", "Lowest raw value that the task could reach"),
        Column("bracket_low", "number", "Raw value at the low end of the final bracket"),
        Column("bracket_high", "number", "Raw value at the high end of the final bracket"),
        Column("censored", "integer", "Value lay beyond the end of the scale"),
        Column("practice", "integer", "Practice task"),
        Column("worse_than_dead", "integer", "Task showed its worse-than-dead form"),
        Column("section", "text", "Part of the protocol"),
        Column("task", "integer", "Number of the task in the interview"),
        Column("seconds", "number", "Seconds on screen"),
        Column("moves", "integer", "Answers given in the task"),
        Column("first_value", "number", "Value first given, before any query or read-back"),
        Column("first_raw", "number", "The same, before any worse-than-dead bound"),
        Column("query", "text", "Why the answer was queried: dominated, anchors, order or review"),
        Column("changes", "integer", "Times that the respondent changed the finished answer"),
        Column(TAKEN_BACK, "integer", "The respondent took this answer back, and gave no other"),
        Column(
            "anchor_gap", "number", "Points between a rating's two anchors, on the 0 to 100 scale"
        ),
        Column("years", "number", "Years that the life in the first state of a choice lasts"),
        Column("other_years", "number", "Years that the life in the second state lasts"),
        Column("side", "text", "Side on which the chosen state stood"),
        Column("interviewer", "text", "Interviewer"),
        Column("block", "text", "Block of states"),
        Column("group", "text", "Group"),
        Column("language", "text", "Language"),
        Column("simulated", "text", "Simulated data"),
    )
}
# Small enough to stay in the processor's cache, and not to wake the garbage collector.
_ROWS_A_CHUNK = 128


def valuation_rows(valuations: Valuations) -> tuple[list[Column], Iterator[Sequence[object]]]:
    """The table that `read_valuations` reads back as these valuations, to the last digit."""
    columns = list(FIXED_COLUMNS)
    for name, texts in valuations.extras.items():
        known = KNOWN_EXTRAS.get(name, Column(name))
        typed = known.kind == "text" or all(map(is_number, set(texts.tolist()) - {""}))
        columns.append(known if typed else Column(name, "text", known.label))
    data = [*(getattr(valuations, name) for name in COLUMNS), *valuations.extras.values()]

    def rows() -> Iterator[Sequence[object]]:
        for start in range(0, len(valuations), _ROWS_A_CHUNK):
            yield from zip(*(c[start : start + _ROWS_A_CHUNK].tolist() for c in data), strict=True)

    return columns, rows()


def is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
