"""Every offer and answer, with the interviewers' notes among them."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from elicitation.exports.source import DATASET, RESPONDENT, YES_OR_NO, Sheet, Source, in_batches
from elicitation.methods.base.offers import as_text
from elicitation.models import Act, Answer, Interview, Note, Respondent
from elicitation.tables import Column

_INTERVIEWS_A_BATCH = 25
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
_NAMES = [column.name for column in _COLUMNS]


def answers_sheet(source: Source) -> Sheet:
    def rows() -> Iterator[Sequence[object]]:
        interviewed = source.respondents.filter(interview__isnull=False)
        for batch in in_batches(interviewed, _INTERVIEWS_A_BATCH):
            yield from _rows(batch, source.dataset.value)

    return Sheet(_COLUMNS, rows())


def _rows(respondents: QuerySet[Respondent], dataset: str) -> Iterator[Sequence[object]]:
    found = Interview.objects.filter(respondent__in=respondents).order_by("respondent_id")
    interviews = list(found.values_list("pk", "respondent__code", "plan"))
    theirs = {"interview_id__in": [pk for pk, _, _ in interviews]}
    # As text, because offers recur and each distinct one need be parsed only once.
    offer_text, choice_text = (Cast(name, TextField()) for name in ("offer", "choice"))
    fields = ("step", "act", "task", offer_text, choice_text, "language", "time", "seconds")
    steps, notes = defaultdict(list), defaultdict(list)
    for pk, *row in Answer.objects.filter(**theirs).values_list("interview_id", *fields, "author"):
        steps[pk].append(row)
    for note in Note.objects.filter(**theirs).order_by("time", "pk"):
        notes[note.interview_id].append(note)

    for pk, code, plan in interviews:
        steps[pk].sort()
        stands = _standing(steps[pk])
        rows = [_note_row(note, code, dataset) for note in notes[pk]]
        rows += [
            (
                *(code, step, act, stands.get(step), task, plan[task - 1][0] if task else ""),
                *(*_offer_cells(offer), *_choice_cells(choice), "", *rest, dataset),
            )
            for step, act, task, offer, choice, *rest in steps[pk]
        ]
        yield from sorted(rows, key=lambda row: row[1])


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


def _note_row(note: Note, code: str, dataset: str) -> tuple[Any, ...]:
    cells = {"respondent": code, "step": note.step, "act": "note", "note": note.text}
    cells |= {"time": note.time, "author": note.author, "dataset": dataset}
    return tuple(cells.get(name, "") for name in _NAMES)


@lru_cache(maxsize=2048)
def _offer_cells(text: str | None) -> tuple[object, ...]:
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


def _choice_cells(text: str | None) -> tuple[str, float | None]:
    choice = json.loads(text or "null")
    if choice is None:
        return "", None
    return as_text(choice), float(choice) if isinstance(choice, int | float) else None
