"""Inviting people into a study, changing their roles, and removing them."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from elicitation.actions.accounts import create_account
from elicitation.actions.audit import audit
from elicitation.actions.studies import lock_study
from elicitation.models import Invitation, Member, Role, Study, User
from elicitation.models.interview import new_token
from elicitation.models.recruitment import digest_of
from elicitation.notices import InputError, error


@transaction.atomic
def invite(*, study: Study, role: Role, label: str, user: User) -> str:
    """Gives the link's token, which is not stored."""
    _lock_as_owner(study, user)
    token = new_token()
    invitation = Invitation.objects.create(
        study=study, role=role, label=label, inviter=user, token_digest=digest_of(token)
    )
    audit(study=study, user=user, topic="member", text=f"Made an {invitation}")
    return token


@transaction.atomic
def revoke_invitation(*, invitation: Invitation, user: User) -> None:
    _lock_as_owner(invitation.study, user)
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise InputError(
            error(
                "invitation-spent",
                "That invitation has just been used or revoked. Check the team below.",
            )
        )
    audit(study=invitation.study, user=user, topic="member", text=f"Revoked an {invitation}")


def usable_invitations() -> QuerySet[Invitation]:
    return Invitation.objects.filter(expires__gt=timezone.now(), inviter__is_active=True)


def invitation_for(token: str) -> Invitation | None:
    return usable_invitations().filter(token_digest=digest_of(token)).first()


@transaction.atomic
def accept_invitation(*, invitation: Invitation, user: User) -> None:
    """Someone who is in the team already keeps their role, and does not use the link up."""
    study = invitation.study
    lock_study(study)
    if study.members.filter(user=user).exists():
        return
    if not usable_invitations().filter(pk=invitation.pk).delete()[0]:
        raise InputError(
            error(
                "invitation-spent",
                "This invitation has just been used or revoked. Ask for a new one.",
            )
        )
    Member.objects.create(study=study, user=user, role=invitation.role)
    text = f"{user} joined as {invitation.role}, invited by {invitation.inviter}"
    audit(study=study, user=user, topic="member", text=text)


@transaction.atomic
def accept_as_newcomer(*, invitation: Invitation, username: str, password: str) -> User:
    """No account is made unless the invitation is still good."""
    user = create_account(username=username, password=password)
    accept_invitation(invitation=invitation, user=user)
    return user


@transaction.atomic
def change_role(*, member: Member, role: Role, user: User) -> None:
    _lock_as_owner(member.study, user)
    if Member.objects.filter(pk=member.pk).exclude(role=role).update(role=role):
        _settle(member, user, f"{member.user} became {role}")


@transaction.atomic
def remove_member(*, member: Member, user: User) -> None:
    """Their interviews stay in the study, and any researcher can finish the open ones."""
    _lock_as_owner(member.study, user)
    if Member.objects.filter(pk=member.pk).delete()[0]:
        _settle(member, user, f"{member.user} was removed")


def _lock_as_owner(study: Study, user: User) -> None:
    """Changes to a team take turns, and the one before may have taken this user's right away."""
    lock_study(study)
    if not study.members.filter(user=user, role=Role.OWNER).exists():
        raise InputError(
            error("not-an-owner", "Nothing was changed: you are no longer an owner of this study.")
        )


def _settle(member: Member, user: User, change: str) -> None:
    """A former owner must not come back by a link that they made earlier."""
    study = member.study
    owners = study.members.filter(role=Role.OWNER, user__is_active=True)
    if not owners.exists():
        raise InputError(
            error(
                "only-owner",
                f"{member.user} is the study's only owner. Make someone else an owner first.",
            )
        )
    if revoked := study.invitations.exclude(inviter__in=owners.values("user")).delete()[0]:
        change += f"; invitations by former owners revoked: {revoked}"
    audit(study=study, user=user, topic="member", text=change)
