"""One's own account, and the administrator's list of everyone's."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.db.models.functions import Lower
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions import accounts as actions
from elicitation.actions import second_factor
from elicitation.forms.accounts import (
    ChangePasswordForm,
    NewPasswordForm,
    PasswordForm,
    SignUpForm,
    UsernameForm,
)
from elicitation.models import AccountEvent, User
from elicitation.notices import InputError, Page
from elicitation.views.addresses import whole_address
from elicitation.views.signing_in import ask_for_code, start_session
from elicitation.views.telling import tell

EVENTS_A_PAGE = 20


@never_cache
def first_account(request: HttpRequest, token: str) -> HttpResponse:
    if not actions.opens_first_account(token):
        return _spent(request)
    form = SignUpForm(request.POST or None)
    if form.is_valid():
        try:
            user = actions.create_first_account(
                username=form.cleaned_data["username"], password=form.cleaned_data["password"]
            )
        except InputError as error:
            form.add_error(None, Page().word_all(error.notices))
        else:
            return start_session(request, user)
    return render(request, "accounts/first.html", {"form": form})


@never_cache
def reset_password(request: HttpRequest, user_id: int, token: str) -> HttpResponse:
    user = actions.user_to_reset(user_id, token)
    if user is None:
        return _spent(request)
    form = NewPasswordForm(request.POST or None, user=user)
    if form.is_valid():
        actions.set_password(user=user, password=form.cleaned_data["password"], by_link=True)
        messages.success(request, "Your password is set.")
        return start_session(request, user)
    return render(request, "accounts/password.html", {"form": form, "account": user})


@login_required
@never_cache
def own_account(request: HttpRequest) -> HttpResponse:
    user = get_object_or_404(User, pk=request.user.pk)
    form = PasswordForm(request.POST or None, user=user)
    if form.is_valid():
        if request.POST.get("change") == "remove" and not settings.SECOND_FACTOR_REQUIRED:
            second_factor.remove_second_factor(account=user, user=user)
            messages.success(request, "Your second factor is turned off.")
            return redirect("account")
        return ask_for_code(request, user, reverse("account"), anew=True)
    context = {
        "form": form,
        "protected": second_factor.has_second_factor(user),
        "left": second_factor.recovery_codes_left(user),
        "required": settings.SECOND_FACTOR_REQUIRED,
        "page": _page_of(request, user.events.all()),
    }
    return render(request, "accounts/own.html", context)


@login_required
def change_password(request: HttpRequest) -> HttpResponse:
    user = get_object_or_404(User, pk=request.user.pk)
    form = ChangePasswordForm(request.POST or None, user=user)
    if form.is_valid():
        actions.set_password(user=user, password=form.cleaned_data["password"])
        update_session_auth_hash(request, user)
        messages.success(request, "Your password is changed. Other devices are signed out.")
        return redirect("studies")
    return render(request, "accounts/password.html", {"form": form, "account": user})


@login_required
@never_cache
def accounts(request: HttpRequest) -> HttpResponse:
    administrator = _administrator(request)
    form = UsernameForm(request.POST or None)
    if form.is_valid():
        try:
            user = actions.create_account(
                username=form.cleaned_data["username"], password=None, by=administrator
            )
        except InputError as error:
            form.add_error("username", Page().word_all(error.notices))
        else:
            return _show_link(request, user)
    protected = set(User.objects.filter(totpdevice__confirmed=True))
    context = {
        "form": form,
        "accounts": User.objects.order_by("-is_active", Lower("username")),
        "protected": protected,
        "page": _page_of(request, AccountEvent.objects.all()),
    }
    return render(request, "accounts/list.html", context)


@login_required
@require_POST
@never_cache
def account_reset_link(request: HttpRequest, user_id: int) -> HttpResponse:
    _administrator(request)
    return _show_link(request, get_object_or_404(User, pk=user_id, is_active=True))


@login_required
@require_POST
def account_standing(request: HttpRequest, user_id: int) -> HttpResponse:
    by, user = _administrator(request), get_object_or_404(User, pk=user_id)
    if request.POST.get("change") == "remove-second-factor" and user != by:
        second_factor.remove_second_factor(account=user, user=by)
        messages.success(request, f"{user} can now sign in, and set up a new second factor.")
    changes = {
        "deactivate": (False, user.is_superuser, "is signed out and can no longer sign in"),
        "activate": (True, user.is_superuser, "can sign in again"),
        "appoint": (user.is_active, True, "is now an administrator"),
        "dismiss": (user.is_active, False, "is no longer an administrator"),
    }
    if (change := request.POST.get("change", "")) in changes:
        active, administrator, outcome = changes[change]
        try:
            actions.set_standing(user=user, active=active, administrator=administrator, by=by)
        except InputError as error:
            tell(request, error.notices)
        else:
            messages.success(request, f"{user} {outcome}.")
    return redirect("studies" if user == request.user else "accounts")


def _administrator(request: HttpRequest) -> User:
    if not (isinstance(request.user, User) and request.user.is_superuser):
        raise Http404
    return request.user


def _page_of(request: HttpRequest, events: QuerySet[AccountEvent]) -> object:
    return Paginator(events.order_by("-pk"), EVENTS_A_PAGE).get_page(request.GET.get("page"))


def _show_link(request: HttpRequest, user: User) -> HttpResponse:
    path = actions.make_reset_link(account=user, user=_administrator(request))
    link = whole_address(request, path)
    return render(request, "accounts/link.html", {"account": user, "link": link})


def _spent(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/spent.html", status=404)
