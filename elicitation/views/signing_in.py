"""Signing in. Nobody gets a session until both the password and any second factor are given."""

import time
from base64 import b32encode

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django_otp.util import random_hex

from elicitation.actions import second_factor
from elicitation.actions.accounts import has_administrator
from elicitation.actions.audit import audit_account
from elicitation.forms.accounts import CodeForm, SignInForm
from elicitation.models import User
from elicitation.notices import InputError, Page
from elicitation.sessions import BACKEND, VERIFIED
from elicitation.views.addresses import qr_picture

_WAITING = "waiting for a code"
_WAIT_SECONDS = 15 * 60


def start_session(request: HttpRequest, user: User, then: str = "") -> HttpResponse:
    """Go on with someone who has given their password, or has just chosen it through a link."""
    then = then or reverse("studies")
    if second_factor.has_second_factor(user) or settings.SECOND_FACTOR_REQUIRED:
        return ask_for_code(request, user, then)
    _sign_in(request, user, "Signed in")
    return redirect(then)


def ask_for_code(
    request: HttpRequest, user: User, then: str, *, anew: bool = False
) -> HttpResponse:
    """Someone who has no second factor, or wants one `anew`, sets it up there."""
    request.session.cycle_key()
    request.session[_WAITING] = {
        "user": user.pk,
        "password": user.get_session_auth_hash(),
        "until": time.time() + _WAIT_SECONDS,
        "then": then,
        "anew": anew,
        "key": random_hex(20),
    }
    return redirect("sign_in_code")


class _SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    authentication_form = SignInForm

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        return start_session(self.request, form.get_user(), self.get_success_url())


def sign_in(request: HttpRequest) -> HttpResponse:
    view = _SignIn.as_view(extra_context={"unclaimed": not has_administrator()})
    return view(request)  # type: ignore[return-value]


@never_cache
def sign_in_code(request: HttpRequest) -> HttpResponse:
    waiting = request.session.get(_WAITING, {})
    user = User.objects.filter(pk=waiting.get("user"), is_active=True).first()
    if not (
        user
        and time.time() < waiting["until"]
        and constant_time_compare(waiting["password"], user.get_session_auth_hash())
    ):
        return redirect(reverse("sign_in", query={"next": waiting.get("then", reverse("studies"))}))
    form = CodeForm(request.POST or None)
    if waiting["anew"] or not second_factor.has_second_factor(user):
        return _set_up(request, user, form, waiting["key"], waiting["then"])
    if form.is_valid():
        try:
            recovered = second_factor.check_code(user=user, code=form.cleaned_data["code"])
        except InputError as error:
            form.add_error("code", Page().word_all(error.notices))
        else:
            how = "a recovery code" if recovered else "the second factor"
            _sign_in(request, user, f"Signed in with {how}", verified=True)
            if recovered:
                left = second_factor.recovery_codes_left(user)
                text = f"Recovery codes left: {left}. For a new phone, set up the second factor "
                messages.warning(request, f"{text}again under your name at the top of the page.")
            return redirect(waiting["then"])
    return render(request, "accounts/code.html", {"form": form})


def _set_up(request: HttpRequest, user: User, form: CodeForm, key: str, then: str) -> HttpResponse:
    device = second_factor.begin_setup(user=user, key=key)
    if form.is_valid():
        try:
            codes = second_factor.finish_setup(device=device, code=form.cleaned_data["code"])
        except InputError as error:
            form.add_error("code", Page().word_all(error.notices))
        else:
            _sign_in(request, user, "Signed in with the second factor", verified=True)
            return render(request, "accounts/recovery_codes.html", {"codes": codes, "then": then})
    letters = b32encode(device.bin_key).decode()
    context = {
        "form": form,
        "picture": qr_picture(device.config_url),
        "key": " ".join(letters[at : at + 4] for at in range(0, len(letters), 4)),
        "required": settings.SECOND_FACTOR_REQUIRED,
    }
    return render(request, "accounts/set_up.html", context)


def _sign_in(request: HttpRequest, user: User, text: str, *, verified: bool = False) -> None:
    request.session.pop(_WAITING, None)
    login(request, user, backend=BACKEND)
    request.session[VERIFIED] = verified
    audit_account(account=user, user=user, text=text)
