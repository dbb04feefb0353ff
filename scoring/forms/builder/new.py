"""Forms for making a study and for its settings."""

from django import forms

from elicitation.errors import InputError
from elicitation.protocols import Protocol, builtin_names, builtin_protocol, parse_protocol
from elicitation.protocols.files import LARGEST_FILE


class NewStudyForm(forms.Form):
    name = forms.CharField(label="Name of the study", max_length=200)
    protocol = forms.ChoiceField(choices=lambda: [(name, name) for name in builtin_names()])
    file = forms.FileField(label="Or a protocol file", required=False)

    def clean_file(self) -> Protocol | None:
        file = self.cleaned_data["file"]
        try:
            return parse_protocol(file.read(LARGEST_FILE + 1), file.name) if file else None
        except InputError as error:
            raise forms.ValidationError(str(error).splitlines()) from None

    def chosen_protocol(self) -> Protocol:
        uploaded: Protocol | None = self.cleaned_data["file"]
        return uploaded or builtin_protocol(self.cleaned_data["protocol"])
