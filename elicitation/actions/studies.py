"""Making a study, changing its protocol, and moving it from stage to stage."""

from django.db import transaction

from elicitation.actions.audit import audit, audit_account, name_of
from elicitation.actions.erasure import erase_respondents, erasing
from elicitation.actions.launching import require_launchable, require_no_new_problems
from elicitation.models import (
    Amendment,
    Dataset,
    Member,
    ProtocolVersion,
    Role,
    Stage,
    Study,
    StudyErasure,
    User,
)
from elicitation.notices import InputError, error
from elicitation.protocols import Protocol

NEXT_STAGES = {
    Stage.DRAFT: (Stage.PILOT, Stage.LIVE),
    Stage.PILOT: (Stage.DRAFT, Stage.LIVE),
    Stage.LIVE: (Stage.CLOSED,),
    Stage.CLOSED: (Stage.LIVE,),
}
EDITED_ELSEWHERE = (
    "The protocol was changed elsewhere while you were editing, so this was not saved. "
    "Check the protocol, then save again."
)
_FROM_MAIN = "Make the change there, then open a new study file here."


@transaction.atomic
def create_study(
    *, name: str, protocol: Protocol, owner: User | None, simulated: bool = False
) -> Study:
    study = Study.objects.create(name=name, simulated=simulated)
    version = ProtocolVersion(study=study, number=1)
    version.set_protocol(protocol)
    version.save()
    if owner:
        Member.objects.create(study=study, user=owner, role=Role.OWNER)
    origin = f" from the protocol “{protocol.title or protocol.name}”" * bool(protocol.sections)
    audit(study=study, user=owner, topic="study", text="Created" + origin)
    return study


@transaction.atomic
def change_study(*, study: Study, name: str, target: int | None, user: User) -> None:
    study.name, study.target = name, target
    study.save(update_fields=["name", "target"])
    audit(study=study, user=user, topic="study", text=f"Named {name}; target {target or 'none'}")


def has_real_data(study: Study) -> bool:
    return study.respondents.filter(dataset=Dataset.REAL, version__isnull=False).exists()


@transaction.atomic
def delete_study(*, study: Study, typed_name: str, user: User | None = None) -> None:
    """One with real data must be closed first. Only the traces of erasures outlive it."""
    lock_study(study)
    if has_real_data(study):
        require_closed(study)
    require_typed_name(study, typed_name)
    if user:  # The study's own log goes with it.
        audit_account(account=user, user=user, text=f"Deleted the study {study.name}")
    StudyErasure.objects.create(study_uuid=study.uuid, study_created=study.created, deleted=True)
    erase_study(study=study)


def erase_study(*, study: Study) -> None:
    with erasing():
        study.withdrawals.update(study=None, former_study=study.uuid, panel_digest="")
        study.delete()


def require_closed(study: Study) -> None:
    if study.is_open:
        text = "Nothing was changed. This study is still taking interviews, so close it first."
        raise InputError(error("study-has-data", text))


def require_typed_name(study: Study, typed_name: str) -> None:
    if typed_name.strip() != study.name:
        text = "Nothing was changed. To confirm, type the study's name exactly."
        raise InputError(error("name-not-confirmed", text))


def lock_study(study: Study) -> None:
    """Wait for others who start interviews or change the study, then read it afresh."""
    study.refresh_from_db(from_queryset=Study.objects.select_for_update(no_key=True))
    for name in ("version", "draft"):
        vars(study).pop(name, None)


@transaction.atomic
def save_protocol(
    *, study: Study, protocol: Protocol, user: User | None, change: str, based_on: str = ""
) -> ProtocolVersion:
    """Replace the current version, or follow it with a new one if it is frozen.

    This takes effect at once, so pages call `amendments.edit_protocol` instead. `change` tells the
    audit log what was done, and is the reason for a launched study's new version. `based_on` is
    the digest of the version that was edited: a colleague's later save is not overwritten.
    """
    lock_study(study)
    version = study.version
    if based_on and based_on != version.digest:
        raise InputError(error("edited-elsewhere", EDITED_ELSEWHERE))
    if changes_nothing(version.protocol, protocol):
        return version
    require_no_draft(study, "The protocol was not saved")
    require_changeable(study, protocol)
    if study.stage == Stage.LIVE:
        require_no_new_problems(version.protocol, protocol)
    if follows := version.frozen:
        version = ProtocolVersion(study=study, number=version.number + 1)
    overwrite_version(version, protocol)
    if follows and study.is_launched:
        Amendment.objects.create(
            version=version, reason=change, author=name_of(user), published=version.saved
        )
    study.version = version
    audit(study=study, user=user, topic="protocol", text=f"Version {version.number}: {change}")
    return version


def changes_nothing(old: Protocol, new: Protocol) -> bool:
    """Newer standard texts alone make no new version, unless they finish a language."""
    finishes = set(new.served_languages) - set(old.served_languages)
    return new.model_dump_json() == old.model_dump_json() and not finishes


def overwrite_version(version: ProtocolVersion, protocol: Protocol) -> None:
    """Its previews end, because their plans were drawn from what it held before."""
    if version.pk:
        erase_respondents(respondents=version.respondents.filter(dataset=Dataset.PREVIEW))
    version.set_protocol(protocol)
    version.save()


def require_no_draft(study: Study, refusal: str) -> None:
    if study.draft:
        text = (
            f"{refusal}, because a draft of the protocol has changes that are not published. "
            "Publish or discard them first, under Check and amend."
        )
        raise InputError(error("draft-open", text))


def require_changeable(study: Study, protocol: Protocol) -> None:
    """Refuse what no draft or version of this study may do."""
    if study.laptop_copy:
        raise InputError(
            error(
                "laptop-keeps-protocol",
                f"This laptop's copy keeps the main study's protocol. {_FROM_MAIN}",
            )
        )
    lasting = {"dataset__in": [Dataset.REAL, Dataset.SIMULATED], "version__isnull": False}
    if protocol.instrument.structure != study.protocol.instrument.structure:
        here = study.respondents.filter(**lasting).exists()
        if here or study.dispatches.filter(**lasting).exists():
            raise InputError(
                error(
                    "structure-in-use",
                    f"{'The study has' if here else 'Laptops are collecting'} data, whose state "
                    "codes would change their meaning with other items or levels. Change the "
                    "wording only, or start a new study.",
                )
            )


@transaction.atomic
def change_stage(*, study: Study, stage: Stage, user: User | None) -> None:
    lock_study(study)
    if stage == study.stage:
        return
    if study.anonymised:
        text = "An anonymised study stays closed. For more interviews, start a new study."
        raise InputError(error("study-anonymised", text))
    if study.laptop_copy and study.stage == Stage.PILOT:
        raise InputError(
            error(
                "laptop-keeps-stage",
                f"This laptop's copy is a pilot until the main study is live. {_FROM_MAIN}",
            )
        )
    if stage not in NEXT_STAGES[Stage(study.stage)]:
        raise InputError(
            error("stage-not-allowed", f"A study that is {study.stage} cannot become {stage}.")
        )
    if stage != Stage.CLOSED:
        # Whoever opens a study after editing it expects the edits to be in use.
        require_no_draft(
            study, f"The study is still {'closed' if not study.is_open else 'a pilot'}"
        )
    if stage == Stage.LIVE:
        require_launchable(study.protocol, "The study did not go live.")
    audit(study=study, user=user, topic="study", text=f"Moved from {study.stage} to {stage}")
    study.stage = stage
    study.save(update_fields=["stage"])
