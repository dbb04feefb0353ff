"""How long a study's data is kept, and what goes when it is anonymised."""

from collections.abc import Sequence
from typing import Any

from django import forms

from elicitation.methods.questions.section import Question


class RetentionForm(forms.Form):
    until = forms.DateField(
        label="Keep personal data until",
        help_text="From 30 days before it, the owners see a reminder on their list of studies and "
        "on the overview. No mail is sent, and nothing is deleted unasked.",
        required=False,
        widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
    )


class AnonymiseForm(forms.Form):
    remove = forms.MultipleChoiceField(
        label="Also remove",
        help_text="Tick whatever could single someone out, alone or with the rest: a postcode, an "
        "exact age, a rare illness, an imported name or remark. Fits can no longer use what you "
        "remove.",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    typed_name = forms.CharField(
        label="To confirm, type the study's name", widget=forms.TextInput({"autocomplete": "off"})
    )

    def __init__(self, *args: Any, questions: Sequence[Question], imported: Sequence[str]) -> None:
        super().__init__(*args)
        free = {each.name for each in questions if each.kind == "text"}
        labels = {each.name: f"{each.name}: {each.text[:80]}" for each in questions}
        labels |= {name: f"{name} (imported)" for name in imported if name not in labels}
        choices = [(name, label) for name, label in labels.items() if name not in free]
        if choices:
            self.fields["remove"].choices = choices  # type: ignore[attr-defined]
        else:
            del self.fields["remove"]
