"""The end of a study's life: the date until which its data is kept, and anonymising it."""

from collections.abc import Collection
from datetime import date
from uuid import uuid4

from django.db import connection, transaction
from django.db.models import F, Func, Value
from django.db.models.functions import TruncMonth
from django.utils import timezone

from elicitation.actions.audit import audit
from elicitation.actions.erasure import erase_respondents, erasing, forget_codes
from elicitation.actions.studies import lock_study, require_closed, require_typed_name
from elicitation.methods.questions.section import Question, Questions
from elicitation.models import (
    Answer,
    Dataset,
    Interview,
    Mention,
    Note,
    Respondent,
    Stage,
    StoredSummary,
    StoredValuation,
    Study,
    StudyErasure,
    User,
)
from elicitation.models.interview import new_code, new_token
from elicitation.notices import InputError, error
from elicitation.queries.valuations import TASK_COLUMNS
from elicitation.signals import anonymising
from elicitation.valuations.columns import TAKEN_BACK
from elicitation.valuations.durations import DURATIONS

REASON_REMOVED = "The reason was removed when the study was anonymised."
_BATCH = 500


@transaction.atomic
def set_retention(*, study: Study, until: date | None, user: User) -> None:
    """The date only reminds the owners. Nothing is ever deleted unasked."""
    lock_study(study)
    if until != study.retain_until:
        study.retain_until = until
        study.save(update_fields=["retain_until"])
        audit(study=study, user=user, topic="study", text=f"Retention date: {until or 'none'}")


def asked_questions(study: Study) -> list[Question]:
    """Of every version. Consent boxes are not among them, since they are the record of consent."""
    return [
        question
        for version in study.versions.defer("content").order_by("number")
        for section in version.protocol.sections
        if isinstance(section, Questions)
        for question in section.questions
    ]


def imported_columns(study: Study) -> list[str]:
    """The further columns of imported files, but for those that describe a task."""
    rows = StoredValuation.objects.filter(respondent__study=study, extras__isnull=False)
    names = rows.values_list(Func("extras", function="jsonb_object_keys"), flat=True).distinct()
    return sorted(set(names) - {*TASK_COLUMNS, *DURATIONS, TAKEN_BACK})


@transaction.atomic
def anonymise_study(*, study: Study, typed_name: str, remove: Collection[str], user: User) -> None:
    """Cut every tie between the data and a person, for good. Valuations stay as they are.

    `remove` names the questions and imported columns that go too. Free text always goes.
    """
    lock_study(study)
    require_closed(study)
    require_typed_name(study, typed_name)
    if study.laptop_copy:
        text = "This is a laptop's copy. Send its interviews back, and then delete it."
        raise InputError(error("laptop-not-anonymised", text))
    StudyErasure.objects.create(
        study_uuid=study.uuid, study_created=study.created, deleted=False, removed=sorted(remove)
    )
    anonymise(study=study, remove=remove, user=user)


def anonymise(
    *, study: Study, remove: Collection[str], user: User | None, again: bool = False
) -> None:
    """The work itself, with no checks. A restore does it `again`."""
    gone = {*remove, *(each.name for each in asked_questions(study) if each.kind == "text")}
    people = study.respondents.all()
    with erasing():
        erase_respondents(respondents=people.filter(dataset=Dataset.PREVIEW))
        erase_respondents(respondents=people.filter(version=None))
        Note.objects.filter(interview__respondent__study=study).delete()
        Mention.objects.filter(entry__study=study).delete()
        _rewrite_interviews(study, gone)
        _blur_times(study)
        rows = StoredValuation.objects.filter(respondent__study=study, extras__isnull=False)
        for name in gone:
            without = Func(
                F("extras"), Value(name), template="%(expressions)s::text", arg_joiner=" - "
            )
            rows.filter(extras__has_key=name).update(extras=without)
        _rename_respondents(study)
        anonymising.send(sender=Study, study=study, removed=gone)
        StoredSummary.objects.filter(respondent__study=study).delete()
        study.withdrawals.update(panel_digest="")
        study.open_links.all().delete()
        study.link_batches.all().delete()
    study.anonymised, study.stage, study.retain_until = timezone.now(), Stage.CLOSED, None
    study.save(update_fields=["anonymised", "stage", "retain_until"])
    done = "Anonymised the study" + " again, after a restore" * again
    text = f"{done}. Columns removed: {', '.join(sorted(gone)) or 'none'}"
    audit(study=study, user=user, topic="erasure", text=text)


def _rewrite_interviews(study: Study, gone: set[str]) -> None:
    """A removed answer becomes a blank one, so that every interview can still be replayed."""
    versions = {each.pk: each.protocol for each in study.versions.defer("content")}
    interviews = Interview.objects.filter(respondent__study=study).select_for_update(of=["self"])
    for interview in interviews.annotate(version_id=F("respondent__version")).iterator(_BATCH):
        sections = versions[interview.version_id].by_name
        tasks = {
            number
            for number, (section, subjects, *_) in enumerate(interview.plan)
            if isinstance(sections[section], Questions) and subjects[0] in gone
        }
        if tasks:
            answered = interview.answers.filter(task__in=[number + 1 for number in tasks])
            answered.filter(act="answer").update(choice="")
        Interview.objects.filter(pk=interview.pk).update(
            moves=[[*m[:2], "", *m[3:]] if m[0] in tasks else m for m in interview.moves],
            attributes={
                name: text for name, text in interview.attributes.items() if name not in gone
            },
            uuid=uuid4(),
            watch_token=new_token(),
            draft=None,
            device_seen=None,
        )


def _blur_times(study: Study) -> None:
    """Each interview is moved to the first moment of its month, and keeps its length."""
    interviews = Interview.objects.filter(respondent__study=study)
    keys, parameters = interviews.values("pk").query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {Answer._meta.db_table} SET time = date_trunc('month', started) + "
            f"(time - started) FROM {Interview._meta.db_table} AS interview "
            f"WHERE interview.id = interview_id AND interview.id IN ({keys})",
            parameters,
        )
    month = TruncMonth("started")
    later = {name: month + (F(name) - F("started")) for name in ("updated", "finished")}
    interviews.update(started=month, **later)
    study.respondents.update(created=TruncMonth("created"))


def _rename_respondents(study: Study) -> None:
    people = list(study.respondents.only("code"))
    old = [person.code for person in people]
    taken = set(old)
    for person in people:
        while person.code in taken:
            person.code = new_code()
        taken.add(person.code)
        person.token = new_token()
    Respondent.objects.bulk_update(people, ["code", "token"], batch_size=_BATCH)
    study.respondents.update(panel_id="", link_query="", batch=None)
    study.respondents.exclude(exclusion="").update(exclusion=REASON_REMOVED)
    forget_codes(study_id=study.pk, codes=old)
