"""Making accounts, and the one-time links that stand in for a mail server."""

from axes.utils import reset as forget_failed_sign_ins
from django.contrib.auth.tokens import default_token_generator
from django.core import signing
from django.db import IntegrityError, connection, transaction
from django.urls import reverse

from elicitation.models import User
from elicitation.notices import InputError, error
from elicitation.signals import account_created

FIRST_ACCOUNT_SECONDS = 24 * 3600


@transaction.atomic
def create_account(*, username: str, password: str | None, administrator: bool = False) -> User:
    """Without a password, nobody can sign in until a reset link has been used."""
    try:
        user = User.objects.create_user(username, password=password, is_superuser=administrator)
    except IntegrityError:
        raise InputError(
            error("name-taken", f"The user name {username} is taken. Choose another.")
        ) from None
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
def set_password(*, user: User, password: str) -> None:
    """This also spends the user's reset links, ends their sessions and lifts a lock-out."""
    user.set_password(password)
    user.save(update_fields=["password"])
    forget_failed_sign_ins(username=user.username)


@transaction.atomic
def set_standing(*, user: User, active: bool, administrator: bool) -> None:
    _one_at_a_time()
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


def reset_path(user: User) -> str:
    return reverse("reset_password", args=[user.pk, default_token_generator.make_token(user)])


def user_to_reset(user_id: int, token: str) -> User | None:
    user = User.objects.filter(pk=user_id, is_active=True).first()
    return user if default_token_generator.check_token(user, token) else None


def _first_account_signer() -> signing.TimestampSigner:
    return signing.TimestampSigner(salt="first account", sep=".")


def _one_at_a_time() -> None:
    """Two requests must not both count the administrators before either has written."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('administrators'))")
