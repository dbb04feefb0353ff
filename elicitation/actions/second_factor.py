"""The second factor: codes from an authenticator app (TOTP), and recovery codes for a lost phone.

django-otp checks the codes. It takes each only once, and doubles the wait after every wrong one.
"""

from django.db import transaction
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from elicitation.actions.audit import audit_account
from elicitation.models import User
from elicitation.notices import InputError, error

RECOVERY_CODES = 10


def has_second_factor(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user, confirmed=True).exists())


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


@transaction.atomic
def begin_setup(*, user: User, key: str) -> TOTPDevice:
    """The device to be confirmed. Its key comes from the session, so no other has seen it."""
    TOTPDevice.objects.filter(user=user, confirmed=False).exclude(key=key).delete()
    return TOTPDevice.objects.get_or_create(user=user, confirmed=False, key=key, name="app")[0]


def finish_setup(*, device: TOTPDevice, code: str) -> list[str]:
    """Gives the recovery codes, which are shown only now."""
    _verify(TOTPDevice, device.pk, code)
    with transaction.atomic():
        _delete_devices(device.user, keep=device.pk)
        TOTPDevice.objects.filter(pk=device.pk).update(confirmed=True)
        recovery = StaticDevice.objects.create(user=device.user, name="recovery codes")
        codes = [StaticToken.random_token() for _ in range(RECOVERY_CODES)]
        StaticToken.objects.bulk_create(StaticToken(device=recovery, token=c) for c in codes)
        audit_account(account=device.user, user=device.user, text="Set up a second factor")
    return codes


def check_code(*, user: User, code: str) -> bool:
    """Whether the code was a recovery code. Raises InputError if it is wrong."""
    typed = "".join(code.lower().split())
    kind = TOTPDevice if typed.isdecimal() and len(typed) == 6 else StaticDevice
    device = kind.objects.filter(user=user, confirmed=True).first()
    _verify(kind, device and device.pk, typed)
    return kind is StaticDevice


@transaction.atomic
def remove_second_factor(*, account: User, user: User | None) -> None:
    if has_second_factor(account):
        text = f"Removed the second factor of {account}"
        audit_account(account=account, user=user, text=text, opens_account=user != account)
    _delete_devices(account)


def _delete_devices(user: User, keep: int | None = None) -> None:
    TOTPDevice.objects.filter(user=user).exclude(pk=keep).delete()
    StaticDevice.objects.filter(user=user).delete()


def _verify(kind: type[TOTPDevice | StaticDevice], number: int | None, code: str) -> None:
    # The error is raised after the transaction, which must keep the count of wrong codes.
    with transaction.atomic():
        device = kind.objects.select_for_update().filter(pk=number).first()
        allowed = device is None or device.verify_is_allowed()[0]
        if device and device.verify_token("".join(code.split())):
            return
    if not allowed:
        text = "That came too soon after a wrong code. Wait a little, then type a new one."
        raise InputError(error("code-too-soon", text))
    text = (
        "That code is wrong, or was used already. Wait for the app's next one. If that fails too, "
        "check that the clocks of the phone and of the site's computer agree."
    )
    raise InputError(error("wrong-code", text))
