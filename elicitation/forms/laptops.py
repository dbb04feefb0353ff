"""The forms that save a file for a laptop or on one, and that take such a file in.

The passphrases' fields are called passwords, because no error page sends those back.
"""

from django import forms

from elicitation.fieldwork import encryption
from elicitation.fieldwork.laptop_files import EXTENSION

_ENDING = f"Its name ends in {EXTENSION}, or in {encryption.EXTENSION} if it is encrypted."


def _passphrase(label: str, help_text: str = "") -> forms.CharField:
    # A browser must not fill in the account's own password here.
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(
        label=label, help_text=help_text, widget=widget, required=False, strip=False
    )


class SaveForm(forms.Form):
    password = _passphrase(
        "Passphrase for the file",
        f"At least {encryption.MIN_PASSPHRASE} characters. Never send it with the file.",
    )
    password_again = _passphrase("The same again")

    def passphrase(self) -> str:
        """Raises InputError."""
        self.is_valid()
        typed, again = (self.cleaned_data.get(name, "") for name in self.fields)
        encryption.check_new_passphrase(typed, again)
        return str(typed)


class OpenForm(forms.Form):
    file = forms.FileField(label="Study file", help_text=_ENDING)
    password = _passphrase("Passphrase", "Leave it blank if the file is not encrypted.")

    def content(self) -> bytes:
        """Raises InputError."""
        file = self.cleaned_data["file"]
        return encryption.decrypt(file.read(), self.cleaned_data["password"], file.name)


class MergeForm(OpenForm):
    file = forms.FileField(label="Interviews file from a laptop", help_text=_ENDING)
    earlier_version = forms.BooleanField(
        label="Keep these interviews, under the version that they used", required=False
    )
