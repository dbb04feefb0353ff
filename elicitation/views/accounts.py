"""One's own account, and the administrator's list of everyone's."""

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import LoginView
from django.db.models.functions import Lower
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions import accounts as actions
from elicitation.forms.accounts import (
    ChangePasswordForm,
    NewPasswordForm,
    SignInForm,
    SignUpForm,
    UsernameForm,
)
from elicitation.models import User
from elicitation.notices import InputError, Page
from elicitation.sessions import BACKEND
from elicitation.views.addresses import whole_address
from elicitation.views.telling import tell


def start_session(request: HttpRequest, user: User) -> None:
    """Sign in someone who has proved who they are by a link."""
    login(request, user, backend=BACKEND)


def sign_in(request: HttpRequest) -> HttpResponse:
    view = LoginView.as_view(
        template_name="accounts/sign_in.html",
        authentication_form=SignInForm,
        extra_context={"unclaimed": not actions.has_administrator()},
    )
    return view(request)  # type: ignore[return-value]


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
            start_session(request, user)
            return redirect("studies")
    return render(request, "accounts/first.html", {"form": form})


@never_cache
def reset_password(request: HttpRequest, user_id: int, token: str) -> HttpResponse:
    user = actions.user_to_reset(user_id, token)
    if user is None:
        return _spent(request)
    form = NewPasswordForm(request.POST or None, user=user)
    if form.is_valid():
        actions.set_password(user=user, password=form.cleaned_data["password"])
        start_session(request, user)
        messages.success(request, "Your password is set, and you are signed in.")
        return redirect("studies")
    return render(request, "accounts/password.html", {"form": form, "account": user})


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
    _require_administrator(request)
    form = UsernameForm(request.POST or None)
    if form.is_valid():
        try:
            user = actions.create_account(username=form.cleaned_data["username"], password=None)
        except InputError as error:
            form.add_error("username", Page().word_all(error.notices))
        else:
            return _show_link(request, user)
    everyone = User.objects.order_by("-is_active", Lower("username"))
    return render(request, "accounts/list.html", {"form": form, "accounts": everyone})


@login_required
@require_POST
@never_cache
def account_reset_link(request: HttpRequest, user_id: int) -> HttpResponse:
    _require_administrator(request)
    return _show_link(request, get_object_or_404(User, pk=user_id, is_active=True))


@login_required
@require_POST
def account_standing(request: HttpRequest, user_id: int) -> HttpResponse:
    _require_administrator(request)
    user = get_object_or_404(User, pk=user_id)
    changes = {
        "deactivate": (False, user.is_superuser, "is signed out and can no longer sign in"),
        "activate": (True, user.is_superuser, "can sign in again"),
        "appoint": (user.is_active, True, "is now an administrator"),
        "dismiss": (user.is_active, False, "is no longer an administrator"),
    }
    if (change := request.POST.get("change", "")) in changes:
        active, administrator, outcome = changes[change]
        try:
            actions.set_standing(user=user, active=active, administrator=administrator)
        except InputError as error:
            tell(request, error.notices)
        else:
            messages.success(request, f"{user} {outcome}.")
    return redirect("studies" if user == request.user else "accounts")


def _require_administrator(request: HttpRequest) -> None:
    if not request.user.is_superuser:
        raise Http404


def _show_link(request: HttpRequest, user: User) -> HttpResponse:
    link = whole_address(request, actions.reset_path(user))
    return render(request, "accounts/link.html", {"account": user, "link": link})


def _spent(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/spent.html", status=404)
