"""A study's own settings."""

from django import forms


class StudyForm(forms.Form):
    name = forms.CharField(label="Name of the study", max_length=200)
    target = forms.IntegerField(
        label="Target",
        help_text="The complete interviews that you aim for. It stops nobody from starting.",
        min_value=1,
        max_value=10_000_000,
        required=False,
    )
