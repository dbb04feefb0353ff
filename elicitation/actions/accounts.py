"""Making accounts, and the one-time links that stand in for a mail server."""

from axes.utils import reset as forget_failed_sign_ins
from django.contrib.auth.tokens import default_token_generator
from django.core import signing
from django.db import IntegrityError, connection, transaction
from django.urls import reverse

from elicitation.actions.audit import audit_account
from elicitation.models import User
from elicitation.notices import InputError, error
from elicitation.signals import account_created

FIRST_ACCOUNT_SECONDS = 24 * 3600


@transaction.atomic
def create_account(
    *, username: str, password: str | None, administrator: bool = False, by: User | None = None
) -> User:
    """Without a password, nobody can sign in until a reset link has been used."""
    try:
        user = User.objects.create_user(username, password=password, is_superuser=administrator)
    except IntegrityError:
        raise InputError(
            error("name-taken", f"The user name {username} is taken. Choose another.")
        ) from None
    audit_account(account=user, user=by, text=f"Made the account {user}")
    account_created.send(sender=User, user=user)
    return user


@transaction.atomic
def create_first_account(*, username: str, password: str) -> User:
    _one_at_a_time()
    if has_administrator():
        raise InputError(
            error("first-account-exists", "The first account exists already. Sign in with it.")
        )
    return create_account(username=username, password=password, administrator=True)


@transaction.atomic
def set_password(*, user: User, password: str, by_link: bool = False) -> None:
    """This also spends the user's reset links, ends their sessions and lifts a lock-out."""
    if by_link:
        text = f"A reset link was used to set the password of {user}"
        audit_account(account=user, user=None, text=text, opens_account=_is_in_use(user))
    else:
        audit_account(account=user, user=user, text="Changed their password")
    user.set_password(password)
    user.save(update_fields=["password"])
    forget_failed_sign_ins(username=user.username)


@transaction.atomic
def set_standing(*, user: User, active: bool, administrator: bool, by: User | None = None) -> None:
    _one_at_a_time()
    if active != user.is_active:
        text = f"{'Activated' if active else 'Deactivated'} the account {user}"
        audit_account(account=user, user=by, text=text)
    if administrator != user.is_superuser:
        text = (
            f"Made {user} an administrator" if administrator else f"Removed {user} as administrator"
        )
        audit_account(account=user, user=by, text=text)
    user.is_active, user.is_superuser = active, administrator
    user.save(update_fields=["is_active", "is_superuser"])
    if not has_administrator():
        raise InputError(
            error(
                "only-administrator",
                f"{user} is the only administrator. Appoint another one first.",
            )
        )


def has_administrator() -> bool:
    return User.objects.filter(is_superuser=True, is_active=True).exists()


def first_account_path() -> str:
    return reverse("first_account", args=[_first_account_signer().sign("first")])


def opens_first_account(token: str) -> bool:
    try:
        _first_account_signer().unsign(token, max_age=FIRST_ACCOUNT_SECONDS)
    except signing.BadSignature:
        return False
    return not has_administrator()


@transaction.atomic
def make_reset_link(*, account: User, user: User | None) -> str:
    """The link's path. Its holder can enter the account, so the owner and their teams are told."""
    text = f"Made a reset link for {account}"
    audit_account(account=account, user=user, text=text, opens_account=_is_in_use(account))
    return reset_path(account)


def reset_path(user: User) -> str:
    return reverse("reset_password", args=[user.pk, default_token_generator.make_token(user)])


def user_to_reset(user_id: int, token: str) -> User | None:
    user = User.objects.filter(pk=user_id, is_active=True).first()
    return user if default_token_generator.check_token(user, token) else None


def _is_in_use(user: User) -> bool:
    """A new account's first link opens nothing that belongs to anyone."""
    return user.has_usable_password() or user.memberships.exists()


def _first_account_signer() -> signing.TimestampSigner:
    return signing.TimestampSigner(salt="first account", sep=".")


def _one_at_a_time() -> None:
    """Two requests must not both count the administrators before either has written."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('administrators'))")
