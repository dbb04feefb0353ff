"""Merging a laptop's interviews into the main study. Answers are only ever added."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import count

from django.db import DataError, IntegrityError, transaction

from elicitation.actions.audit import audit
from elicitation.actions.laptops import TOPIC
from elicitation.actions.results import stored_valuations
from elicitation.actions.studies import lock_study
from elicitation.actions.withdrawal import adopt_withdrawals
from elicitation.fieldwork.codes import ERASED
from elicitation.fieldwork.differences import differences, looks_different
from elicitation.fieldwork.laptop_files import (
    InterviewRecord,
    InterviewsFile,
    NoteRecord,
    refusal,
    unpack,
)
from elicitation.fieldwork.texts import MAX_REASON, split_note
from elicitation.models import (
    Answer,
    Dataset,
    Interview,
    Note,
    ProtocolVersion,
    StoredValuation,
    Study,
    User,
)
from elicitation.models.interview import twin_of
from elicitation.notices import (
    Cure,
    InputError,
    Notice,
    Place,
    error,
    remark,
    warning,
    warning_sentences,
)
from elicitation.tables import quoted

_PROGRESS = {"language", "status", "updated", "finished"}
_IDENTIFY_A_STEP = ("act", "task", "choice", "time")
_MAX_LISTED = 5


class EarlierVersionError(InputError):
    """New interviews followed a protocol that has changed since."""


@dataclass
class Outcome:
    """`new` is by dataset. Each warning among the `notices` needs a person's decision."""

    new: Counter[str] = field(default_factory=Counter)
    updated: int = 0
    unchanged: int = 0
    unfinished: int = 0
    erased: int = 0
    withdrawn: int = 0
    notices: list[Notice] = field(default_factory=list)

    @property
    def warnings(self) -> tuple[str, ...]:
        return warning_sentences(self.notices)

    def warn(self, code: str, text: str) -> None:
        self.notices.append(warning(code, text))

    @property
    def changed(self) -> bool:
        return bool(self.new or self.updated or self.erased)

    def __str__(self) -> str:
        counts = {f"New {dataset} interviews": number for dataset, number in self.new.items()} | {
            "Brought up to date": self.updated,
            "Here already": self.unchanged,
            "Unfinished in this file": self.unfinished,
            "Erased, as they withdrew on the laptop": self.erased,
            "Left out, as they have withdrawn": self.withdrawn,
        }
        parts = [f"{what}: {number:,}." for what, number in counts.items() if number]
        return " ".join(parts if self.changed else ["Nothing new.", *parts])


def merge_interviews(
    *, study: Study, name: str, content: bytes, user: User | None, earlier_version: bool = False
) -> Outcome:
    """All or nothing. `earlier_version` accepts interviews on an outdated protocol."""
    file = unpack(InterviewsFile, content, name)
    try:
        with transaction.atomic():
            lock_study(study)
            outcome = _Merge(study, file, name).run(user, earlier_version)
            if outcome.changed:
                text = " ".join([f"Merged {name}. {outcome}", *outcome.warnings])
                audit(study=study, user=user, topic=TOPIC, text=text)
    except (DataError, IntegrityError):
        raise refusal(
            name,
            "merge-conflict",
            "nothing was merged. Someone may have been answering one of its interviews "
            "here, so try again. If this comes again, save the file afresh on the laptop.",
        ) from None
    return outcome


class _Merge:
    def __init__(self, study: Study, file: InterviewsFile, name: str) -> None:
        self.study, self.file, self.name = study, file, name
        self.outcome = Outcome()
        self.interviews = Interview.objects.filter(respondent__study=study)
        self.versions = list(study.versions.defer("content").order_by("number"))
        members = study.members.select_related("user")
        self.team = {member.user.username.casefold(): member.user for member in members}
        self.strangers: set[str] = set()
        self.came_excluded: list[str] = []
        self.excluded_only_there: list[str] = []

    def run(self, user: User | None, earlier_version: bool) -> Outcome:
        study, file, outcome = self.study, self.file, self.outcome
        if file.study != study.uuid:
            raise refusal(
                self.name,
                "merge-other-study",
                f"these interviews belong to another study, {quoted(file.name)}. "
                "Merge them into the study that made the laptop's study file.",
            )
        if study.laptop_copy:
            raise refusal(
                self.name, "merge-into-copy", "this is a laptop's copy. Merge into the main study."
            )
        if study.anonymised:
            text = "the study is anonymised, and these interviews are not. Delete the file."
            raise refusal(self.name, "merge-anonymised", text)
        outcome.erased = adopt_withdrawals(study=study, interviews=file.withdrawn, user=user)
        gone = set(study.withdrawals.values_list("interview_uuid", flat=True))
        records = [each for each in file.interviews if each.uuid not in gone]
        outcome.withdrawn = len(file.interviews) - len(records)
        outcome.unfinished = sum(each.finished is None for each in records)
        self._check(records, earlier_version)
        for record in records:
            self._take(record)
        if self.strangers:
            outcome.warn(
                "merge-unknown-interviewer",
                "Interviewers who are not in this study's team, and appear under their laptop's "
                f"user name: {', '.join(sorted(self.strangers))}.",
            )
        if self.came_excluded:
            text = f"Excluded on the laptop, and so here too: {_listed(self.came_excluded)}."
            outcome.notices.append(remark("merge-came-excluded", text))
        if self.excluded_only_there:
            outcome.warn(
                "merge-exclusion-differs",
                f"Excluded on the laptop, but not here: {_listed(self.excluded_only_there)}. "
                "Fits use them unless you exclude them here too.",
            )
        return outcome

    def _version(self, record: InterviewRecord) -> ProtocolVersion:
        for version in self.versions:
            if (version.number, version.digest) == (record.version, record.digest):
                return version
        for version in self.versions:
            if version.digest == record.digest:
                return version
        raise refusal(
            self.name,
            "merge-unknown-version",
            f"nothing was merged. The laptop's version {record.version} of the "
            "protocol differs from every version here, so its answers could mean something else. "
            "Merge into the installation that made the laptop's study file, or export the data "
            "on the laptop.",
        )

    def _check(self, records: list[InterviewRecord], earlier_version: bool) -> None:
        for record in records:
            if (Dataset(record.dataset) == Dataset.SIMULATED) != self.study.simulated:
                raise refusal(
                    self.name,
                    "merge-other-data",
                    f"nothing was merged. It has {record.dataset} interviews, which "
                    f"never mix with this study's {self.study.dataset} data.",
                )
        current, known = self.study.version, set(self.interviews.values_list("uuid", flat=True))
        versions = [self._version(each) for each in records if each.uuid not in known]
        old = [each for each in versions if each.digest != current.digest]
        causes = {each: _outdated(each, current, number) for each, number in Counter(old).items()}
        if causes and not earlier_version:
            text = (
                f"nothing was merged. {' '.join(causes.values())} Give the laptop a new study file."
            )
            cure = Cure("earlier_version", lead="To keep them under their own version")
            raise EarlierVersionError(
                error("merge-earlier-version", text, cure, place=Place(self.name))
            )
        for version, cause in causes.items():
            seen = looks_different(version.protocol, current.protocol)
            text = f"{cause} They are kept under their own version."
            self.outcome.notices.append(
                (warning if seen else remark)("merge-earlier-version", text)
            )

    def _take(self, record: InterviewRecord) -> None:
        """If the interview went on differently here, the laptop's course becomes its twin."""
        outcome = self.outcome
        first = self.interviews.filter(uuid=record.uuid).first()
        if first is None:
            added = self._add(record)
            if record.exclusion:
                self.came_excluded.append(added.respondent.code)
        elif _one_history(first, record):
            if record.exclusion and not first.respondent.exclusion:
                self.excluded_only_there.append(first.respondent.code)
            self._catch_up(first, record)
        elif (twin := self.interviews.filter(uuid=twin_of(record.uuid)).first()) is None:
            code = first.respondent.code
            changes = {"uuid": twin_of(record.uuid), "code": f"{code}-laptop"}
            changes["exclusion"] = f"The laptop's course of {code}. Include only one of the two."
            twin = self._add(record.model_copy(update=changes))
            outcome.warn(
                "merge-kept-twice",
                f"{code} went on both here and on the laptop. Both are kept: the laptop's is "
                f"{twin.respondent.code}, and is excluded. Compare them, and include only one.",
            )
        elif _one_history(twin, record):
            self._catch_up(twin, record)
        else:
            outcome.warn(
                "merge-left-out",
                f"{record.code} was not merged: it differs from both {first.respondent.code} and "
                f"{twin.respondent.code}. Its answers are still on the laptop.",
            )

    def _add(self, record: InterviewRecord) -> Interview:
        people = self.study.respondents.filter(dataset=record.dataset)
        codes = (record.code if n == 1 else f"{record.code}-{n}" for n in count(1))
        code = next(code for code in codes if not people.filter(code=code).exists())
        if code != record.code:
            self.outcome.warn(
                "merge-code-taken", f"The code {record.code} was taken, so this is {code}."
            )
        respondent = self.study.respondents.create(
            code=code,
            version=self._version(record),
            created=record.started,
            exclusion=record.exclusion[:MAX_REASON],
            **record.model_dump(include={"dataset", "group"}),
        )
        interviewer = self.team.get(record.interviewer_name.casefold())
        if record.interviewer_name and not interviewer:
            self.strangers.add(record.interviewer_name)
        interview = Interview.objects.create(
            respondent=respondent,
            interviewer=interviewer,
            interviewer_name=interviewer.username if interviewer else record.interviewer_name,
            plan=record.plan,
            **record.model_dump(include={"uuid", "mode", "block", "seed", "started", *_PROGRESS}),
        )
        self._append_steps(interview, record)
        notes = record.notes
        if len(record.exclusion) > MAX_REASON:
            step = len(record.steps) + 1
            notes = [
                *notes,
                NoteRecord(step=step, text=record.exclusion, time=record.updated, author=""),
            ]
            text = f"The reason for excluding {code} was shortened. It is kept whole as a note."
            self.outcome.notices.append(remark("merge-long-reason", text))
        _append_notes(interview, notes)
        self.outcome.new[record.dataset] += 1
        return interview

    def _catch_up(self, interview: Interview, record: InterviewRecord) -> None:
        if behind := interview.step <= len(record.steps):
            self._append_steps(interview, record)
        if _append_notes(interview, record.notes) or behind:
            self.outcome.updated += 1
        else:
            self.outcome.unchanged += 1

    def _append_steps(self, interview: Interview, record: InterviewRecord) -> None:
        """The unique step refuses these if someone here has just answered."""
        protocol = self._version(record).protocol
        try:
            sitting = record.sitting(protocol)
            valuations = stored_valuations(interview.respondent, sitting)
            attributes = sitting.attributes()
        except (ValueError, LookupError, TypeError, AttributeError):
            raise refusal(
                self.name,
                "merge-answers-misfit",
                f"nothing was merged. The answers of {quoted(record.code)} do not "
                f"fit its protocol. Merge with Equipoise {quoted(self.file.software)}, which made "
                "the file, or save the file again on the laptop.",
            ) from None
        Answer.objects.bulk_create(
            Answer(interview=interview, **dict(step)) for step in record.steps[interview.step - 1 :]
        )
        Interview.objects.filter(pk=interview.pk).update(
            step=len(record.steps) + 1,
            moves=sitting.moves,
            attributes=attributes,
            **record.model_dump(include=_PROGRESS),
        )
        interview.respondent.valuations.filter(task__isnull=False).delete()
        StoredValuation.objects.bulk_create(valuations)


def _outdated(version: ProtocolVersion, current: ProtocolVersion, interviews: int) -> str:
    changes = [each.text for each in differences(version.protocol, current.protocol)]
    more = [f"There are {len(changes) - _MAX_LISTED:,} more changes."] * (
        len(changes) > _MAX_LISTED
    )
    opening = (
        f"The study's protocol is now at {current}, but the laptop used {version} "
        f"(new interviews: {interviews:,})."
    )
    return " ".join([opening, *changes[:_MAX_LISTED], *more])


def _listed(codes: list[str]) -> str:
    more = f" and {len(codes) - _MAX_LISTED:,} more" if len(codes) > _MAX_LISTED else ""
    return ", ".join(codes[:_MAX_LISTED]) + more


def _one_history(interview: Interview, record: InterviewRecord) -> bool:
    """Whether the steps of one are the first steps of the other."""
    here = interview.answers.order_by("step").values_list(*_IDENTIFY_A_STEP)
    there = (tuple(getattr(step, name) for name in _IDENTIFY_A_STEP) for step in record.steps)
    return all(ours == theirs for ours, theirs in zip(here, there, strict=False))


def _append_notes(interview: Interview, notes: list[NoteRecord]) -> bool:
    """Add those that are not here yet. A long note is split, as if it had been typed here."""
    here = Counter(NoteRecord(**note) for note in interview.notes.values(*NoteRecord.model_fields))
    # The laptop's copy of a note still has any code that was erased from it here.
    reworded = {(each.step, each.time) for each in here if ERASED in each.text}
    new = []
    for note in (each for each in notes if (each.step, each.time) not in reworded):
        for text in split_note(note.text):
            piece = note.model_copy(update={"text": text})
            here[piece] -= 1
            if here[piece] < 0:
                new.append(Note(interview=interview, **dict(piece)))
    return bool(Note.objects.bulk_create(new))
