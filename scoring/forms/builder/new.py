"""Where a new study's protocol comes from."""

from typing import Any

from django import forms

from elicitation.errors import InputError
from elicitation.instruments import Instrument
from elicitation.instruments.outline import read_outline
from elicitation.protocols import Protocol, builtin_names, builtin_protocol
from scoring.forms.builder.base import ProtocolForm, as_choices
from scoring.forms.builder.instrument import outline_field, spreadsheet_field, uploaded_instrument
from scoring.forms.builder.whole import uploaded_protocol

OWN, FILE, EMPTY = "own", "file", "empty"
BLANK = Protocol(name="custom", instrument=Instrument())


class NewStudyForm(ProtocolForm):
    """`protocol` is the button that was pressed: a built-in protocol's name, or another start."""

    name = forms.CharField(
        label="Name of the study",
        max_length=200,
        widget=forms.TextInput({"required": True, "autofocus": True}),
    )
    instrument = spreadsheet_field("Spreadsheet")
    typed = outline_field("Items and levels")
    file = forms.FileField(label="Protocol file", required=False)

    def prepare(self) -> None:
        starts = as_choices([OWN, FILE, EMPTY, *builtin_names()])
        self.fields["protocol"] = forms.ChoiceField(choices=starts)

    def revise(self, given: dict[str, Any]) -> Protocol:
        start = given["protocol"]
        if start == FILE:
            with self.blaming("file"):
                if not given["file"]:
                    raise InputError("Choose the protocol file.")
                return uploaded_protocol(given["file"])
        elif start == OWN:
            with self.blaming(
                "typed" if given["typed"] and not given["instrument"] else "instrument"
            ):
                return BLANK.changed(instrument=self._own_instrument(given))
        return builtin_protocol(start) if start in builtin_names() else BLANK

    def _own_instrument(self, given: dict[str, Any]) -> Instrument:
        if given["instrument"]:
            return uploaded_instrument(self, given["instrument"])
        if not given["typed"]:
            raise InputError("Choose a spreadsheet, or type the instrument in.")
        return read_outline(given["typed"], Instrument(name=given["name"]))
