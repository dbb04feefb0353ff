"""Editing a protocol, and publishing or discarding a launched study's draft of it."""

from collections.abc import Sequence
from itertools import islice

from django.db import transaction
from django.utils import timezone

from elicitation.actions.audit import audit, name_of
from elicitation.actions.erasure import erase_respondents
from elicitation.actions.launching import launch_problems
from elicitation.actions.studies import (
    EDITED_ELSEWHERE,
    changes_nothing,
    has_real_data,
    lock_study,
    overwrite_version,
    require_changeable,
    save_protocol,
)
from elicitation.fieldwork.differences import Difference, differences
from elicitation.models import Amendment, ProtocolVersion, Stage, Study, User
from elicitation.notices import InputError, Notice, error
from elicitation.protocols import Protocol
from elicitation.protocols.combining import combine
from elicitation.protocols.stored import load_stored

MAIN_LANGUAGE_IN_USE = error(
    "main-language-in-use",
    "Answers to questions are stored in the main language, so it cannot change once the study "
    "has data.",
)
_REPLACED_KEPT = 20
_CLASHES_QUOTED = 3


class ClashError(InputError):
    """Two edits changed the same thing. `clashes` lead from the saved one to the refused one."""

    def __init__(self, clashes: Sequence[Difference]) -> None:
        self.clashes = clashes
        listed = (f"{each.subject}." if each.subject else each.text for each in clashes)
        text = (
            "This was not saved, because the same part of the protocol was changed elsewhere while "
            "you were editing. If you do it again, yours replaces theirs."
        )
        super().__init__(
            error("edited-elsewhere", " ".join([text, *islice(listed, _CLASHES_QUOTED)]))
        )


@transaction.atomic
def edit_protocol(
    *,
    study: Study,
    protocol: Protocol,
    user: User | None,
    change: str,
    based_on: str = "",
    overrule: str = "",
    reason: str = "",
) -> ProtocolVersion:
    """Save an edit: in the draft if the study is launched, and otherwise in place.

    `based_on` is the digest of the working version that was edited. What others have changed
    since is kept. If they changed the same field, the edit is refused, unless `overrule` is the
    digest of their version. `reason` is suggested to whoever publishes the draft.
    """
    lock_study(study)
    working = study.working_version
    if based_on and based_on != working.digest:
        protocol = _with_others_edits(study, protocol, based_on, overrule == working.digest)
    if changes_nothing(working.protocol, protocol):
        return working
    _remember(study, working)
    if not study.is_launched:
        return save_protocol(study=study, protocol=protocol, user=user, change=change)
    require_changeable(study, protocol)
    draft = study.draft or ProtocolVersion(draft_of=study, number=study.version.number + 1)
    if changes_nothing(study.protocol, protocol):
        text = f"{change}, which left no difference from {study.version}"
        _delete_draft(study, draft)
    else:
        text = change
        overwrite_version(draft, protocol)
        amendment, _ = Amendment.objects.get_or_create(version=draft)
        if reason:
            amendment.reason = reason
            amendment.save(update_fields=["reason"])
        study.draft = draft
    audit(study=study, user=user, topic="protocol", text=f"Draft of version {draft.number}: {text}")
    return study.working_version


def recent_protocol(study: Study, digest: str) -> Protocol | None:
    """The protocol with this digest, if it is a version or the draft, or was one lately."""
    if not digest.isalnum():
        return None
    if digest == study.working_version.digest:
        return study.working_protocol
    found = study.replaced_protocols.filter(digest=digest).first()
    stored = found or study.versions.filter(digest=digest).first()
    return load_stored(stored.content) if stored else None


def _remember(study: Study, version: ProtocolVersion) -> None:
    study.replaced_protocols.create(content=version.content, digest=version.digest)
    older = study.replaced_protocols.order_by("-pk").values("pk")[_REPLACED_KEPT:]
    study.replaced_protocols.filter(pk__in=older).delete()


def _with_others_edits(study: Study, ours: Protocol, based_on: str, overrule: bool) -> Protocol:
    start, theirs = recent_protocol(study, based_on), study.working_protocol
    if start is None:
        if overrule:
            return ours
        raise InputError(error("edited-elsewhere", EDITED_ELSEWHERE))
    combined, yielding = combine(start, ours, theirs), combine(start, theirs, ours)
    if combined is None:
        text = (
            "The protocol was changed elsewhere while you were editing, in a way that does not fit "
            "with this change, so this was not saved. Open this page in a new tab, and make your "
            "change there."
        )
        raise InputError(error("edits-do-not-fit", text))
    if not overrule and (clashes := differences(yielding or theirs, combined)):
        raise ClashError(clashes)
    return combined


@transaction.atomic
def publish_draft(*, study: Study, user: User | None, reason: str, seen: str) -> ProtocolVersion:
    """Make the draft the version that new interviews use.

    `seen` is the digest of the draft whose differences the user was shown.
    """
    lock_study(study)
    reason = reason.strip()
    if study.draft is None and seen == study.version.digest:
        same = Amendment.objects.filter(version=study.version, author=name_of(user), reason=reason)
        if same.exists():
            return study.version  # This was a double click.
    draft = _draft_as_seen(study, seen, "published")
    if not reason:
        text = "Give a reason for the amendment. It goes into the study's history and its report."
        raise InputError(error("reason-needed", text))
    if found := obstacles(study, draft.protocol):
        text = "Nothing was published. Mend this in the draft first."
        raise InputError(*found, error("launch-refused", text))
    draft.study, draft.draft_of = study, None
    draft.save(update_fields=["study", "draft_of"])
    Amendment.objects.filter(version=draft).update(
        reason=reason, author=name_of(user), published=timezone.now()
    )
    study.version, study.draft = draft, None
    audit(study=study, user=user, topic="protocol", text=f"Published {draft}. Reason: {reason}")
    return draft


def obstacles(study: Study, revised: Protocol) -> list[Notice]:
    """What keeps a draft from being published. Data may have arrived since it was saved.

    A pilot may try out what fails the launch checks. Any other study may keep the problems that it
    has, so that it can be mended step by step, but none may grow.
    """
    try:
        require_changeable(study, revised)
    except InputError as refusal:
        return list(refusal.notices)
    live = study.protocol
    swapped = revised.language in live.languages[1:] or live.language in revised.languages[1:]
    if swapped and has_real_data(study):
        return [MAIN_LANGUAGE_IN_USE]
    return [] if study.stage == Stage.PILOT else launch_problems(revised, live)


@transaction.atomic
def discard_draft(*, study: Study, user: User | None, seen: str) -> None:
    """As with publishing, nobody discards a colleague's changes that they have not seen."""
    lock_study(study)
    if study.draft is None and not study.versions.filter(digest=seen).exists():
        return  # It is discarded already.
    draft = _draft_as_seen(study, seen, "discarded")
    audit(study=study, user=user, topic="protocol", text=f"Discarded the {draft}")
    _remember(study, draft)
    _delete_draft(study, draft)


def _draft_as_seen(study: Study, seen: str, done: str) -> ProtocolVersion:
    if study.draft is None:
        fate = (
            "published" if study.versions.filter(digest=seen).exists() else "changed or discarded"
        )
        text = (
            f"Nothing was {done}, because the draft had been {fate} elsewhere. There is no draft "
            f"now, and the protocol is at {study.version}."
        )
        raise InputError(error("no-draft", text))
    if study.draft.digest != seen:
        text = (
            f"Nothing was {done}, because the draft has changed since you opened this page. "
            "Read its differences again, and then decide."
        )
        raise InputError(error("draft-changed", text))
    return study.draft


def _delete_draft(study: Study, draft: ProtocolVersion) -> None:
    """Only previews can refer to a draft."""
    erase_respondents(respondents=draft.respondents.all())
    draft.delete()
    study.draft = None
