"""Sending a study out to a laptop, opening it there, and collecting the laptop's interviews."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from pydantic import ValidationError

from elicitation.actions.audit import audit
from elicitation.actions.launching import launch_problems, require_launchable
from elicitation.actions.studies import lock_study
from elicitation.actions.withdrawal import adopt_withdrawals
from elicitation.exports.files import file_stem
from elicitation.fieldwork.laptop_files import (
    EXTENSION,
    InterviewRecord,
    InterviewsFile,
    NoteRecord,
    StepRecord,
    StudyFile,
    refusal,
    unpack,
)
from elicitation.models import Answer, Dataset, Interview, Note, Role, Stage, Study, User
from elicitation.notices import InputError, Notice, explain, warning
from elicitation.protocols.stored import load_stored
from elicitation.queries.snapshot import snapshot
from elicitation.tables import quoted

TOPIC = "laptop"


class Parcel(NamedTuple):
    name: str
    content: bytes
    summary: str


@transaction.atomic
def send_study(*, study: Study, user: User | None) -> Parcel:
    """One file serves any number of laptops. It freezes the protocol's current version."""
    lock_study(study)
    if study.laptop_copy:
        raise InputError("This is a laptop's copy. Make the study file from the main study.")
    if study.stage == Stage.DRAFT:
        raise InputError("A draft takes no interviews. Launch the study first.")
    if study.stage == Stage.LIVE:
        require_launchable(study.protocol, "No study file was made.")
    version = study.version
    study.dispatches.get_or_create(version=version, dataset=study.dataset)
    state: dict[str, Any] = {"stage": study.stage, "simulated": study.simulated}
    file = StudyFile(**_about(study) | state, version=version.number, protocol=version.content)
    summary = f"Made a study file for laptops: protocol {version}, for {study.dataset} data"
    audit(study=study, user=user, topic=TOPIC, text=summary)
    name = f"{file_stem(study)}-for-laptops-{study.dataset}-v{version.number}{EXTENSION}"
    return Parcel(name, file.packed(), summary)


def _about(study: Study) -> dict[str, Any]:
    withdrawn = list(study.withdrawals.values_list("interview_uuid", flat=True))
    return {"made": timezone.now(), "study": study.uuid, "name": study.name, "withdrawn": withdrawn}


@transaction.atomic
def open_study(*, name: str, content: bytes, user: User) -> Study:
    """Make this machine's copy, or bring it up to date. Its interviews keep their own versions.

    A new version that fails the launch checks is kept, but leaves the copy closed.
    """
    file = unpack(StudyFile, content, name)
    try:
        load_stored(file.protocol)
    except ValidationError as invalid:
        cure = f"install Equipoise {quoted(file.software)} here, which made the file."
        causes = explain(invalid, name).notices
        raise InputError(*causes, *refusal(name, "laptop-file-newer", cure).notices) from None
    study, new = Study.objects.get_or_create(
        uuid=file.study, defaults={"simulated": file.simulated, "copied": file.made}
    )
    lock_study(study)
    if new:
        study.members.create(user=user, role=Role.OWNER)
    elif study.copied is None:
        raise refusal(
            name,
            "laptop-main-study",
            "the main study is on this machine. Open the file on a laptop.",
        )
    elif not study.members.filter(user=user).exclude(role=Role.INTERVIEWER).exists():
        raise refusal(
            name, "laptop-not-owner", "this study is here already. Ask its owner to open the file."
        )
    elif file.made < study.copied:
        raise refusal(
            name,
            "laptop-file-older",
            "this laptop has a newer study file already. Nothing changed.",
        )
    elif file.made == study.copied:
        return study
    version, new_version = study.versions.get_or_create(
        number=file.version, defaults={"content": file.protocol, "digest": file.digest}
    )
    alike = version.digest == file.digest and study.simulated == file.simulated
    if not alike or version != study.version:
        raise refusal(
            name,
            "laptop-other-protocol",
            f"the file's protocol (version {file.version}) does not follow this laptop's "
            f"({study.version}); the main study may have been restored from a backup. Keep this "
            "data folder, and open the file in a new one.",
        )
    goes_live = file.stage == Stage.LIVE.value and (new_version or study.stage != Stage.LIVE)
    stage = Stage.CLOSED if goes_live and launch_problems(version.protocol) else file.stage
    study.name, study.stage, study.copied = file.name, stage, file.made
    study.save(update_fields=["name", "stage", "copied"])
    adopt_withdrawals(study=study, interviews=file.withdrawn, user=user)
    text = f"Opened {name}: protocol {version}, for {study.dataset} data"
    audit(study=study, user=user, topic=TOPIC, text=text)
    return study


def why_closed(study: Study) -> list[Notice]:
    """What to say about a copy that has just been opened, if it takes no interviews."""
    if study.is_open:
        return []
    if not (problems := launch_problems(study.protocol)):
        return [warning("laptop-closed", "The main study is closed, so no interview can start.")]
    text = (
        "No interview can start, because this version fails the launch checks. Mend it in the "
        f"main study, then open a new study file here. {problems[0].text}"
    )
    return [warning("launch-refused", text)]


def collect_interviews(*, study: Study, user: User | None) -> Parcel:
    """All of them every time, unfinished ones too, so the newest file is the only one needed.

    Opens no transaction, because the reading needs one of its own for its snapshot.
    """
    if not study.laptop_copy:
        raise InputError("This is the main study. Save the interviews on each laptop.")
    with snapshot():
        file = InterviewsFile(**_about(study), interviews=list(_records(study)))
    unfinished = sum(each.finished is None for each in file.interviews)
    summary = f"Saved interviews for the main study: {len(file.interviews):,}"
    summary += f", of which {unfinished:,} unfinished" if unfinished else ""
    audit(study=study, user=user, topic=TOPIC, text=summary)
    who = f"-{user}" if user else ""
    name = f"{file_stem(study)}-interviews{who}-{file.made:%Y-%m-%d-%H%M%S}{EXTENSION}"
    return Parcel(name, file.packed(), summary)


def _records(study: Study) -> Iterator[InterviewRecord]:
    interviews = (
        Interview.objects.filter(respondent__study=study)
        .exclude(respondent__dataset=Dataset.PREVIEW)
        .exclude(step=1, notes=None)
        .order_by("pk")
    )
    elsewhere = {
        name: F(f"respondent__{name}") for name in ("code", "dataset", "group", "exclusion")
    }
    elsewhere["version"] = F("respondent__version__number")
    elsewhere["digest"] = F("respondent__version__digest")
    own = InterviewRecord.model_fields.keys() - {*elsewhere, "steps", "notes"}
    for found in interviews.values("pk", *own, **elsewhere):
        pk = found.pop("pk")
        steps = Answer.objects.filter(interview=pk).order_by("step")
        notes = Note.objects.filter(interview=pk).order_by("pk")
        found["steps"] = list(steps.values(*StepRecord.model_fields))
        found["notes"] = list(notes.values(*NoteRecord.model_fields))
        yield InterviewRecord.model_validate(found)
