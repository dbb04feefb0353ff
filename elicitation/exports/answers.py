"""Every offer and answer, with the interviewers' notes among them.

A large study has a million answers, but few distinct offers and choices. So the table is made by
column, and each distinct cell is worked out once.
"""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from django.db.models import Func, JSONField, QuerySet, Value
from numpy.typing import NDArray

from elicitation.exports.source import DATASET, RESPONDENT, YES_OR_NO, Sheet, Source
from elicitation.exports.steps import NOTE, Places, Steps, read_steps
from elicitation.methods.base.offers import as_text
from elicitation.models import Act, Interview, Respondent
from elicitation.tables import ByColumn, Column
from elicitation.tables.columns import Block, Plain, Repeated

_INTERVIEWS_A_BATCH = 100
_SECTIONS = Func(
    "plan", Value("$[*][0]"), function="jsonb_path_query_array", output_field=JSONField()
)
_NEITHER = 2
_COLUMNS = (
    RESPONDENT,
    Column("step", "integer", "Step in the interview; a note has the step at which it was written"),
    Column("act", "text", f"{', '.join(Act.values)} or note"),
    Column("stands", "integer", "Answer or skip was neither undone nor asked again", YES_OR_NO),
    Column("task", "integer", "Number of the task that the step acts on"),
    Column("section", "text", "Part of the protocol that the task belongs to"),
    Column("kind", "text", "Kind of screen"),
    Column("subject", "text", "States, item or question on screen, in the order shown"),
    Column("option_a", "text", "Option A of a TTO or gamble, as STATE:AMOUNT in the order shown"),
    Column("option_b", "text", "Option B, in the same form"),
    Column("unit", "text", "Unit of those amounts: of time, or chances in 100"),
    Column("offered_value", "number", "Raw value at which the two options would be equal"),
    Column("worse_than_dead", "integer", "Offer was in its worse-than-dead form", YES_OR_NO),
    Column("ends", "text", "States at the top and the bottom of a rating scale"),
    Column("placed", "text", "What stood on the scale or in the order already, as STATE:NUMBER"),
    Column("choice", "text", "The answer; several are joined by a semicolon"),
    Column("choice_number", "number", "The answer, where it is a number"),
    Column("note", "text", "The interviewer's note"),
    Column("language", "text", "Language on screen"),
    Column("time", "time", "When the server stored it, in UTC"),
    Column("seconds", "number", "Seconds on screen"),
    Column(
        "author",
        "text",
        "Who entered it: a user name, 'the respondent' on a second device, blank by link",
    ),
    DATASET,
)


def answers_sheet(source: Source) -> Sheet:
    def blocks() -> Iterator[Block]:
        interviewed = source.respondents.filter(interview__isnull=False)
        batches = source.batches("answers", interviewed, _INTERVIEWS_A_BATCH)
        for interviews, steps in read_steps(map(_interviews, batches)):
            yield _block(interviews, steps, source.dataset.value)

    return Sheet(_COLUMNS, ByColumn(blocks()))


def _interviews(respondents: QuerySet[Respondent]) -> Sequence[Any]:
    found = Interview.objects.filter(respondent__in=respondents).order_by("respondent_id")
    return list(found.values_list("pk", "respondent__code", _SECTIONS))


def _block(interviews: Sequence[Any], steps: Steps, dataset: str) -> Block:
    _, codes, sections = zip(*interviews, strict=True)
    acts, notes, languages, authors = zip(*steps.kinds, strict=True)
    # Every interview's tasks in one list, each interview's headed by the task 0 of no section.
    names = [name for own in sections for name in ("", *own)]
    starts = np.cumsum([0, *(len(own) + 1 for own in sections)])
    # By its bits, since 0.0 and -0.0 are equal but are not written alike.
    seconds, spent = np.unique(steps.seconds.view(np.int64), return_inverse=True)
    numbers, step = np.unique(steps.step, return_inverse=True)
    return [
        Repeated(codes, steps.interview),
        Repeated(numbers.tolist(), step),
        Repeated(acts, steps.kind),
        Repeated((0, 1, None), _stands(steps, np.array(acts)[steps.kind])),
        Repeated((None, *range(1, steps.task.max() + 1)), steps.task),
        Repeated(names, starts[steps.interview] + steps.task),
        *_repeated([_offer_cells(text) for text in steps.offers], steps.offer),
        *_repeated([_choice_cells(text) for text in steps.choices], steps.choice),
        Repeated(notes, steps.kind),
        Repeated(languages, steps.kind),
        _times(steps.time),
        Repeated(seconds.view(np.float64).tolist(), spent),
        Repeated(authors, steps.kind),
        Repeated([dataset] * len(acts), steps.kind),
    ]


def _repeated(rows: Sequence[Sequence[object]], places: Places) -> Iterator[Repeated]:
    return (Repeated(cells, places) for cells in zip(*rows, strict=True))


def _times(times: NDArray[np.datetime64]) -> Plain:
    """As `datetime.isoformat` writes them, with no fraction where that is 0."""
    lines = np.char.add(times.astype("S26"), b"+00:00\n").tobytes().decode()
    return Plain(lines.replace(".000000+", "+").splitlines())


def _stands(steps: Steps, act: NDArray[np.str_]) -> Places:
    """Only an interview with an undo or a redo has to be followed step by step."""
    stands = np.where((act == "answer") | (act == "skip"), 1, _NEITHER)
    for interview in np.unique(steps.interview[(act == "undo") | (act == "redo")]):
        rows = np.flatnonzero((steps.interview == interview) & (act != NOTE))
        own = list(
            zip(*(each[rows].tolist() for each in (steps.step, act, steps.task)), strict=True)
        )
        found = _standing(own)
        stands[rows] = [found.get(step, _NEITHER) for step, _, _ in own]
    return stands


def _standing(steps: Sequence[Sequence[Any]]) -> dict[int, int]:
    """By step, 1 for an answer or a skip that counts in the end, and 0 for one that does not."""
    moves: list[tuple[int, str, int]] = []
    for step, act, task, *_ in steps:
        if act == "undo":
            del moves[-1:]
        elif act in ("answer", "skip", "redo"):
            moves.append((step, act, task))
    redone = {task: step for step, act, task in moves if act == "redo"}
    counted = {step for step, _, task in moves if step > redone.get(task, 0)}
    return {step: int(step in counted) for step, act, *_ in steps if act in ("answer", "skip")}


@lru_cache(maxsize=4096)
def _offer_cells(text: str) -> tuple[object, ...]:
    offer = json.loads(text or "null") or {}

    def pairs(name: str) -> str:
        return "; ".join(f"{state}:{as_text(amount)}" for state, amount in offer.get(name, ()))

    return (
        offer.get("kind", ""),
        "; ".join(offer.get("subjects", ())),
        pairs("a"),
        pairs("b"),
        offer.get("unit", ""),
        offer.get("value"),
        int(offer.get("worse", False)) if "unit" in offer else None,
        "; ".join(offer.get("ends", ())),
        pairs("placed"),
    )


def _choice_cells(text: str) -> tuple[str, float | None]:
    choice = json.loads(text or "null")
    if choice is None:
        return "", None
    return as_text(choice), float(choice) if isinstance(choice, int | float) else None
