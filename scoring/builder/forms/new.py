"""Where a new study's protocol comes from."""

from typing import Any

from django import forms

from elicitation.instruments import Instrument
from elicitation.instruments.files import builtin_instruments, load_instrument
from elicitation.instruments.outline import read_outline
from elicitation.notices import InputError
from elicitation.protocols import Protocol, builtin_names, builtin_protocol
from elicitation.uploads import KeptFileField
from scoring.builder.forms.base import ProtocolForm, as_choices, one_of
from scoring.builder.forms.instrument import (
    outline_field,
    spreadsheet_field,
)
from scoring.builder.forms.readers import InstrumentReader, ProtocolReader

OWN, FILE, EMPTY, DATA = "own", "file", "empty", "data"
BLANK = Protocol(name="custom", instrument=Instrument(), formatted_text=True, emphasis="words")


class NewStudyForm(ProtocolForm):
    """`protocol` is the button that was pressed: a built-in protocol's name, or another start."""

    name = forms.CharField(
        label="Name of the study",
        max_length=200,
        widget=forms.TextInput({"required": True, "autofocus": True}),
    )
    instrument = spreadsheet_field("Spreadsheet")
    typed = outline_field("Items and levels")
    described_by = KeptFileField(
        label="Instrument table",
        help_text="Its dimensions and their levels. The wording is not needed.",
        required=False,
    )
    builtin = one_of(
        "Or a built-in instrument",
        [
            ("", "Choose…"),
            *as_choices(name for name in builtin_instruments() if name != "vignettes"),
            (EMPTY, "None: my states have names, not codes"),
        ],
        "These have the published items and levels, in our own wording.",
        required=False,
    )
    file = KeptFileField(label="Protocol file", required=False)

    def prepare(self) -> None:
        starts = as_choices([OWN, FILE, EMPTY, DATA, *builtin_names()])
        self.fields["protocol"] = forms.ChoiceField(choices=starts)

    def revise(self, given: dict[str, Any]) -> Protocol:
        start = given["protocol"]
        if start == FILE:
            with self.blaming("file"):
                if not given["file"]:
                    raise InputError("Choose the protocol file.")
                return self.read(given["file"], ProtocolReader())
        elif start == DATA:
            with self.blaming("described_by"):
                return self._for_data(given)
        elif start == OWN:
            with self.blaming(
                "typed" if given["typed"] and not given["instrument"] else "instrument"
            ):
                return BLANK.changed(instrument=self._own_instrument(given))
        return builtin_protocol(start) if start in builtin_names() else BLANK

    def _for_data(self, given: dict[str, Any]) -> Protocol:
        """No interview: only what gives the valuations' codes their meaning."""
        if given["described_by"]:
            return BLANK.changed(instrument=self.read(given["described_by"], InstrumentReader()))
        if not given["builtin"]:
            raise InputError("Choose the table of the instrument that your states come from.")
        if given["builtin"] == EMPTY:
            return BLANK.changed(fit={"model": "means"})
        return BLANK.changed(instrument=load_instrument(given["builtin"]))

    def _own_instrument(self, given: dict[str, Any]) -> Instrument:
        if given["instrument"]:
            return self.read(given["instrument"], InstrumentReader(needs_wording=True))
        if not given["typed"]:
            raise InputError("Choose a spreadsheet, or type the instrument in.")
        return read_outline(given["typed"], Instrument(name=given["name"]))
