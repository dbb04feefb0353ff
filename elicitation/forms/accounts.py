"""Signing up, signing in and choosing a password."""

from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm, UsernameField
from django.contrib.auth.password_validation import validate_password

from elicitation.models import User


class SignInForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": "That user name and password do not match an active account. Try again.",
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].label = "User name"

    def clean_username(self) -> str:
        """Tablets capitalise what is typed, so any case will do."""
        typed: str = self.cleaned_data["username"]
        user = User.objects.filter(username__iexact=typed).first()
        return user.username if user else typed.lower()


class UsernameForm(forms.Form):
    username = UsernameField(
        label="User name",
        max_length=150,
        validators=[User.username_validator],
        help_text="Colleagues see this name. Use letters, digits and . - _ @, with no spaces.",
        widget=forms.TextInput(attrs={"autocomplete": "username"}),
    )

    def clean_username(self) -> str:
        username: str = self.cleaned_data["username"]
        if User.objects.filter(username__iexact=username).exists():
            raise forms.ValidationError("That user name is taken. Choose another.")
        return username


class _ForUser(forms.Form):
    def __init__(self, *args: Any, user: User | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user


class NewPasswordForm(_ForUser):
    password = forms.CharField(
        label="New password",
        strip=False,
        help_text="At least 10 characters. A few unrelated words work well.",
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )
    password_again = forms.CharField(
        label="The same password again",
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )

    def clean_password(self) -> str:
        password: str = self.cleaned_data["password"]
        owner = self.user or User(username=self.cleaned_data.get("username", ""))
        validate_password(password, owner)
        return password

    def clean_password_again(self) -> str:
        again: str = self.cleaned_data["password_again"]
        if again != self.cleaned_data.get("password", again):
            raise forms.ValidationError("The two passwords differ. Type both again.")
        return again


class SignUpForm(NewPasswordForm, UsernameForm):
    """Its `username` and `password` go to `create_account`."""

    field_order = ["username"]


class CodeForm(forms.Form):
    code = forms.CharField(
        max_length=40,
        widget=forms.TextInput(
            {"autocomplete": "one-time-code", "autocapitalize": "none", "autofocus": True}
        ),
    )


class PasswordForm(_ForUser):
    """Whoever finds a signed-in computer must not be able to take its account over."""

    current = forms.CharField(
        label="Current password",
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "current-password"}),
    )

    def clean_current(self) -> str:
        current: str = self.cleaned_data["current"]
        if not (self.user and self.user.check_password(current)):
            raise forms.ValidationError("That is not your current password.")
        return current


class ChangePasswordForm(NewPasswordForm, PasswordForm):
    field_order = ["current"]
