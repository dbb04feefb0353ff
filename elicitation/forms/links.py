"""Personal links, the panel's settings, quotas, and finding a respondent."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from elicitation.fieldwork.panels import PARAMETER_NAME, check_address
from elicitation.models.recruitment import ENDINGS
from elicitation.notices import InputError, Page

MAX_LINKS_PER_BATCH = 10_000


class BatchForm(forms.Form):
    count = forms.IntegerField(label="How many links", min_value=1, max_value=MAX_LINKS_PER_BATCH)

    def __init__(self, *args: Any, groups: Sequence[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if groups:
            choices = [("", "Choose a group"), *((group, group) for group in groups)]
            self.fields["group"] = forms.ChoiceField(choices=choices)


class AddressField(forms.CharField):
    def __init__(self, label: str) -> None:
        widget = forms.TextInput(attrs={"inputmode": "url", "spellcheck": "false"})
        super().__init__(label=label, max_length=1000, required=False, widget=widget)

    def validate(self, value: str) -> None:
        try:
            if value:
                check_address(value)
        except InputError as error:
            raise forms.ValidationError(Page().word_all(error.notices)) from None


class PanelForm(forms.Form):
    parameter = forms.RegexField(
        f"^{PARAMETER_NAME}$",
        label="Parameter that carries the identifier",
        help_text="The panel tells you its name. On Prolific it is PROLIFIC_PID.",
        error_messages={"invalid": "Give the name alone, such as PROLIFIC_PID, without ? or =."},
        max_length=60,
        required=False,
        strip=True,
    )
    complete = AddressField("After a complete interview, go to")
    screened_out = AddressField("After being screened out, go to")
    refused = AddressField("After declining consent, go to")
    full = AddressField("When the quota is full, go to")

    def clean_parameter(self) -> str:
        parameter: str = self.cleaned_data["parameter"]
        if parameter.lower() == "language":
            raise forms.ValidationError("That parameter chooses the language. Use another name.")
        return parameter

    def clean(self) -> None:
        uses_identifier = any("{id}" in address for address in self.addresses().values())
        if uses_identifier and self.cleaned_data.get("parameter") == "":
            self.add_error("parameter", "An address uses {id}, so name its parameter here.")

    def addresses(self) -> dict[str, str]:
        return {ending: self.cleaned_data.get(ending, "") for ending in ENDINGS}


class QuotaForm(forms.Form):
    """A field for the whole study, and one for each group."""

    def __init__(self, *args: Any, groups: Sequence[str], places: Mapping[str, int]) -> None:
        super().__init__(*args)
        self.groups = {"places": ""} | {f"places:{group}": group for group in groups}
        for name, group in self.groups.items():
            self.fields[name] = forms.IntegerField(
                label=group or "Whole study",
                initial=places.get(group),
                min_value=0,
                max_value=10_000_000,
                required=False,
                widget=forms.NumberInput(attrs={"placeholder": "No limit"}),
            )

    def places(self) -> dict[str, int]:
        given = self.cleaned_data.items()
        return {self.groups[name]: number for name, number in given if number is not None}


class IdentifiersForm(forms.Form):
    identifiers = forms.CharField(
        label="The identifiers that the panel asks you to pay",
        help_text="One a line. They are checked, and not stored.",
        widget=forms.Textarea(attrs={"rows": 6, "spellcheck": "false"}),
    )

    def clean_identifiers(self) -> list[str]:
        return [line.strip() for line in self.cleaned_data["identifiers"].splitlines()]


class FindForm(forms.Form):
    clue = forms.CharField(
        label="Their code, link or panel identifier",
        help_text="Respondents see their code on the last page of the interview.",
        max_length=2000,
        widget=forms.TextInput(attrs={"autocomplete": "off", "spellcheck": "false"}),
    )
