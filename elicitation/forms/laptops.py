"""The forms that take a file from the main study, or from a laptop."""

from django import forms

from elicitation.fieldwork.laptop_files import EXTENSION

_ENDING = f"Its name ends in {EXTENSION}."


class OpenForm(forms.Form):
    file = forms.FileField(label="Study file", help_text=_ENDING)


class MergeForm(forms.Form):
    file = forms.FileField(label="Interviews file from a laptop", help_text=_ENDING)
    earlier_version = forms.BooleanField(
        label="Keep these interviews, under the version that they used", required=False
    )
