"""Starting an interview, and recording each of its steps."""

import secrets
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Count, F, Q
from django.db.models.fields.json import KeyTextTransform
from django.utils import timezone
from psycopg.types.json import Json, Jsonb

from elicitation.actions.audit import name_of
from elicitation.actions.erasure import erase_respondents
from elicitation.actions.results import Row, result_rows
from elicitation.actions.studies import lock_study
from elicitation.fieldwork.texts import split_note
from elicitation.methods.registry import KINDS
from elicitation.models import (
    UNFINISHED,
    Act,
    Answer,
    Dataset,
    Interview,
    Member,
    Note,
    Respondent,
    Status,
    StoredValuation,
    Study,
    User,
)
from elicitation.notices import InputError, error
from elicitation.protocols import Protocol, Sitting, draw_plan
from elicitation.protocols.plan import BLOCK, blocks_by_column, emptiest_blocks
from elicitation.protocols.sections import Mode
from elicitation.queries.lookups import run_sql

# An interview that has been silent for this long no longer holds its place in a block.
PRESUMED_GONE_AFTER = timedelta(minutes=45)
PREVIEWS_KEPT_FOR = timedelta(days=1)
_STOPS = {
    Act.PAUSE: Status.PAUSED,
    Act.REFUSE: Status.REFUSED,
    Act.BREAK_OFF: Status.BROKEN_OFF,
    Act.OVER_QUOTA: Status.OVER_QUOTA,
}
_MOVED = f"""
    UPDATE {Interview._meta.db_table}
    SET step = %(step)s, status = %(status)s, attributes = %(attributes)s,
        moves = CASE WHEN %(undone)s THEN moves - -1 ELSE moves || %(added)s END,
        updated = %(updated)s, finished = %(finished)s
    WHERE id = %(id)s AND step = %(step)s - 1
    RETURNING id, step - 1 AS taken, updated, respondent_id
"""
_ANSWERED = f"""
    INSERT INTO {Answer._meta.db_table}
        (interview_id, step, time, act, task, offer, choice, language, seconds, author)
    SELECT id, taken, updated, %(act)s, %(task)s, %(offer)s, %(choice)s, %(language)s,
        %(seconds)s, %(author)s
    FROM moved
"""
# What a valuation holds in the columns that its task leaves out.
_BLANK_ROW = {
    field.attname: "" if field.has_db_default() else field.get_default()
    for field in StoredValuation._meta.concrete_fields
    if field.name not in ("id", "respondent")
}
_VALUED = f"""
    INSERT INTO {StoredValuation._meta.db_table} (respondent_id, {", ".join(_BLANK_ROW)})
    SELECT moved.respondent_id, {", ".join(f"new.{name}" for name in _BLANK_ROW)}
    FROM moved, json_populate_recordset(NULL::{StoredValuation._meta.db_table}, %(rows)s)
        WITH ORDINALITY AS new
    ORDER BY ordinality
"""
# Each is one statement, so an answer needs one trip to the database and no transaction of its own.
# Unless the step is still the current one, `moved` is empty and nothing at all is written.
_STEP = f"WITH moved AS ({_MOVED}) {_ANSWERED}"
_STEP_WITH_VALUATIONS = f"WITH moved AS ({_MOVED}), valued AS ({_VALUED}) {_ANSWERED}"


@transaction.atomic
def start_interview(
    *,
    study: Study,
    mode: Mode,
    interviewer: User | None = None,
    respondent: Respondent | None = None,
    group: str = "",
    language: str = "",
    preview: bool = False,
    block: str = "",
    seed: int | None = None,
    of_draft: bool = False,
) -> Interview:
    """Draw and store a plan. A `respondent` who has started already gets the same interview.

    Only a `preview` can be `of_draft`. An interviewer's practice is one of the published version.
    """
    lock_study(study)
    if respondent and (begun := Interview.objects.filter(respondent_id=respondent.pk).first()):
        return begun
    version = study.working_version if preview and of_draft else study.version
    protocol = version.protocol
    respondent = respondent or Respondent(study=study, group=group)
    if not (study.is_open or preview):
        raise InputError(
            error("study-not-open", f"The study is {study.stage}, so no interview can start.")
        )
    if mode not in protocol.modes:
        needs = "an interviewer" if mode == "self" else "respondents to use a link"
        raise InputError(error("mode-not-in-protocol", f"This study's protocol needs {needs}."))
    if protocol.groups and respondent.group not in protocol.groups:
        text = f"Choose the respondent's group: {', '.join(protocol.groups)}."
        raise InputError(error("group-needed", text))
    if not (preview or protocol.served_languages):
        text = "No interview can start until a researcher finishes a language, under Design."
        raise InputError(error("language-unfinished", text))
    if not (preview and language in protocol.languages):
        language = protocol.served_language(language)
    if preview:
        old = Q(dataset=Dataset.PREVIEW, created__lt=timezone.now() - PREVIEWS_KEPT_FOR)
        erase_respondents(respondents=study.respondents.filter(old))
    respondent.dataset = Dataset.PREVIEW if preview else study.dataset
    respondent.version = version
    respondent.save()
    seed = secrets.randbits(53) if seed is None else seed
    dealt = emptiest_blocks(protocol, _places_taken(respondent, mode, protocol), seed)
    if block not in protocol.blocks:
        block = dealt.get(BLOCK, "")
    group = respondent.group
    plan = draw_plan(protocol, mode=mode, seed=seed, block=block, group=group, own_blocks=dealt)
    if (sitting := Sitting(protocol, plan)).position.offer is None:
        text = "The protocol has nothing to ask this respondent. Add a section first."
        raise InputError(error("nothing-to-ask", text))
    return Interview.objects.create(
        respondent=respondent,
        mode=mode,
        interviewer=interviewer,
        interviewer_name=name_of(interviewer),
        language=language,
        block=block,
        seed=seed,
        plan=plan,
        attributes=sitting.attributes(),
    )


@transaction.atomic
def begin_leading(*, member: Member, group: str, language: str) -> Interview:
    """Start a led interview. A double click gets the same one, since that is still untouched."""
    study = member.study
    lock_study(study)
    group = group if group in study.protocol.groups else ""
    language = study.protocol.served_language(language)
    untouched = Interview.objects.filter(
        step=1,
        notes=None,
        interviewer=member.user,
        language=language,
        respondent__version=study.version,
        respondent__dataset=study.dataset,
        respondent__group=group,
    )
    return (untouched.first() if study.is_open else None) or start_interview(
        study=study, mode="led", interviewer=member.user, group=group, language=language
    )


def _places_taken(
    respondent: Respondent, mode: Mode, protocol: Protocol
) -> dict[str, dict[str, int]]:
    """By column and block. Drop-outs give theirs back, so complete interviews stay balanced."""
    peers = Interview.objects.filter(
        holds_a_place(),
        mode=mode,
        respondent__study=respondent.study,
        respondent__dataset=respondent.dataset,
        respondent__group=respondent.group,
        respondent__exclusion="",
    )
    taken = {}
    for column in blocks_by_column(protocol):
        block = F("block") if column == BLOCK else KeyTextTransform(column, "attributes")
        taken[column] = dict(peers.annotate(got=block).values_list("got").annotate(Count("pk")))
    return taken


def holds_a_place() -> Q:
    """Interviews that are complete, or under way and likely to be."""
    recent = Q(status__in=UNFINISHED, updated__gt=timezone.now() - PRESUMED_GONE_AFTER)
    return Q(status=Status.COMPLETE) | recent


def take_step(
    *,
    interview: Interview,
    step: int,
    act: Act = Act.ANSWER,
    sent: Sequence[str] = (),
    seconds: float = 0.0,
    user: User | None = None,
    author: str = "",
) -> bool:
    """Record one step and commit it, or raise BadAnswerError. `interview` is brought up to date.

    False means that nothing was written: `step` is not the current one, or the act makes no sense
    there. Of two simultaneous posts, the second finds that the step has moved on. `author` names
    whoever took the step, if that was no `user`.
    """
    before = interview.sitting
    after = _apply(interview, act, sent, seconds) if step == interview.step else None
    if after is None:
        return False
    if act in (Act.UNDO, Act.REDO):
        task: int | None = (before if act == Act.UNDO else after).moves[-1].task
    else:
        task = before.position.task
    offer, now = before.position.offer, timezone.now()
    status = _STOPS.get(act) or after.position.ending or Status.OPEN
    changes = {
        "step": step + 1,
        "moves": after.moves,
        "status": status,
        "attributes": _attributes(interview, after, task),
        "updated": now,
        "finished": None if status in UNFINISHED else now,
    }
    row: dict[str, Any] = changes | {
        "id": interview.pk,
        "undone": act == Act.UNDO,
        "added": Jsonb(after.moves[len(before.moves) :]),
        "attributes": Jsonb(changes["attributes"]),
        "act": act,
        "task": None if task is None else task + 1,
        "offer": offer and Jsonb(offer.record()),
        "choice": Jsonb(after.moves[-1].choice) if act == Act.ANSWER else None,
        "language": interview.language,
        "seconds": seconds,
        "author": author or name_of(user),
    }
    old, new = _changed_rows(before, after)
    if not _write_step(interview.respondent, row, old, new):
        return False  # the other post won, or the respondent has withdrawn
    vars(interview).update(changes, sitting=after)
    return True


def _apply(interview: Interview, act: Act, sent: Sequence[str], seconds: float) -> Sitting | None:
    sitting = interview.sitting
    stopped = not interview.is_unfinished and sitting.position.ending is None
    if stopped or act == Act.REOPEN:
        return sitting if stopped and act == Act.REOPEN else None
    if act == Act.UNDO:
        return sitting.undo() if sitting.moves else None
    if not interview.is_unfinished:
        return None
    if act == Act.REDO:
        tasks = {str(task + 1): task for task in range(len(sitting.plan))}
        task = tasks.get("".join(sent), -1)
        return sitting.redo(task) if sitting.can_redo(task) else None
    if act == Act.SKIP:
        return sitting.skip(seconds) if sitting.can_skip() else None
    return sitting.answer(sent, seconds) if act == Act.ANSWER else sitting


def _attributes(interview: Interview, after: Sitting, task: int | None) -> dict[str, str]:
    """Only a move in a task that gives attributes can change them."""
    tells = task is not None and KINDS[after.section(task).kind].gives_attributes
    return after.attributes() if tells else interview.attributes


def _changed_rows(before: Sitting, after: Sitting) -> tuple[list[Row], list[Row]]:
    """The valuations that one move takes away, and those that it puts in their place."""
    if after is before:
        return [], []
    move = max(before.moves, after.moves, key=len)[-1]
    tasks = sorted({task for moved in after.tasks_moved(move) for task in after.affected_by(moved)})
    pairs = [(result_rows(before, [task]), result_rows(after, [task])) for task in tasks]
    changed = [(old, new) for old, new in pairs if old != new]
    return [row for old, _ in changed for row in old], [row for _, new in changed for row in new]


def _write_step(respondent: Respondent, step: Row, old: list[Row], new: list[Row]) -> bool:
    """Write the step with its valuations, or else nothing."""
    if old:
        with transaction.atomic():
            if not run_sql(_STEP, step).rowcount:
                return False
            respondent.valuations.filter(task__in={row["task"] for row in old}).delete()
            StoredValuation.objects.bulk_create(
                StoredValuation(respondent=respondent, **row) for row in new
            )
        return True
    if new:
        rows = Json([_BLANK_ROW | row for row in new])
        return bool(run_sql(_STEP_WITH_VALUATIONS, step | {"rows": rows}).rowcount)
    return bool(run_sql(_STEP, step).rowcount)


@transaction.atomic
def add_note(*, interview: Interview, step: int, text: str, user: User) -> int:
    """Store a note, as several if it is long, and count them. Sent twice, it is kept once."""
    if not Interview.objects.select_for_update(no_key=True).filter(pk=interview.pk).exists():
        return 0  # The respondent has just withdrawn.
    pieces = split_note(text.replace("\r\n", "\n"))
    about = {"interview": interview, "step": step, "author": name_of(user)}
    if Counter(pieces) - Counter(Note.objects.filter(**about).values_list("text", flat=True)):
        now = timezone.now()
        Note.objects.bulk_create(Note(**about, text=piece, time=now) for piece in pieces)
    return len(pieces)


def change_language(*, interview: Interview, language: str) -> None:
    if language in languages_of(interview):
        interview.language = language
        interview.save(update_fields=["language"])


def languages_of(interview: Interview) -> tuple[str, ...]:
    """The finished languages. One that an earlier release let the interview start in is kept."""
    protocol = interview.sitting.protocol
    if interview.language in protocol.served_languages:
        return protocol.served_languages
    return (interview.language, *protocol.served_languages)
