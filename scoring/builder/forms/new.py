"""Where a new study's protocol comes from."""

import re
from typing import Any

from django import forms

from elicitation.forms.imports import FileForm
from elicitation.instruments import Instrument
from elicitation.instruments.files import load_instrument
from elicitation.instruments.instrument import MAX_LEVELS
from elicitation.instruments.names import BUILTIN_LABELS
from elicitation.instruments.outline import read_outline
from elicitation.notices import InputError, quoted
from elicitation.protocols import Protocol, builtin_names, builtin_protocol
from elicitation.uploads import KeptFileField
from scoring.builder.forms.base import Paragraphs, ProtocolForm, as_choices, one_of
from scoring.builder.forms.instrument import (
    outline_field,
    spreadsheet_field,
)
from scoring.builder.forms.readers import InstrumentReader, ProtocolReader

OWN, FILE, EMPTY, DATA = "own", "file", "empty", "data"
BLANK = Protocol(name="custom", instrument=Instrument(), formatted_text=True, emphasis="words")
_COUNTED = re.compile(
    r"(?:[-•*]\s*|\d+[.)]\s*)?(.+?)[\s,;:(]+(\d{1,2})(?: levels)?\)?", re.IGNORECASE
)


class NewStudyForm(ProtocolForm):
    """`protocol` is the button that was pressed: a built-in protocol's name, or another start."""

    name = forms.CharField(
        label="Name of the study",
        max_length=200,
        widget=forms.TextInput({"required": True, "autofocus": True}),
    )
    instrument = spreadsheet_field("Or a spreadsheet")
    typed = outline_field("Items and levels")
    valuations = KeptFileField(
        label="File of valuations", help_text=FileForm.base_fields["file"].help_text, required=False
    )
    dimensions = Paragraphs(
        "Its dimensions",
        "One a line, in the order of the digits in your state codes, each with its number of "
        "levels. Level 1 is the best.",
        rows=5,
    )
    dimensions.widget.attrs["placeholder"] = "Mobility, 5\nPain, 5\nSleep, 3"
    described_by = KeptFileField(
        label="Or a spreadsheet of it",
        help_text="Its dimensions and their levels. The wording is not needed.",
        required=False,
    )
    builtin = one_of(
        "Or a built-in instrument",
        [
            ("", "Choose…"),
            *((name, label) for name, label in BUILTIN_LABELS.items() if name != "vignettes"),
            (EMPTY, "None: my states have names, not codes"),
        ],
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
            with self.blaming("described_by" if given["described_by"] else "dimensions"):
                return self._for_data(given)
        elif start == OWN:
            with self.blaming(
                "typed" if given["typed"] and not given["instrument"] else "instrument"
            ):
                return BLANK.changed(instrument=self._own_instrument(given))
        return builtin_protocol(start) if start in builtin_names() else BLANK

    def _for_data(self, given: dict[str, Any]) -> Protocol:
        """No interview: only what gives the valuations' codes their meaning."""
        ways = [way for way in ("dimensions", "described_by", "builtin") if given[way]]
        if len(ways) != 1:
            raise InputError(
                "Describe the instrument that your states come from, in one way only: type its "
                "dimensions, choose a spreadsheet of it, or choose a built-in one."
            )
        if given["dimensions"]:
            return BLANK.changed(instrument=_counted_levels(given["dimensions"], given["name"]))
        if given["described_by"]:
            instrument = self.read(given["described_by"], InstrumentReader())
            return BLANK.changed(instrument=instrument.changed(name=given["name"]))
        if given["builtin"] == EMPTY:
            return BLANK.changed(fit={"model": "means"})
        return BLANK.changed(instrument=load_instrument(given["builtin"]))

    def _own_instrument(self, given: dict[str, Any]) -> Instrument:
        if given["instrument"]:
            instrument = self.read(given["instrument"], InstrumentReader(needs_wording=True))
            return instrument.changed(name=given["name"])
        if not given["typed"]:
            raise InputError("Choose a spreadsheet, or type the instrument in.")
        return read_outline(given["typed"], Instrument(name=given["name"]))


def _counted_levels(text: str, name: str) -> Instrument:
    """From lines such as "Pain, 5". They become the outline's "Pain (5 levels)", line for line."""
    lines = []
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        counted = _COUNTED.fullmatch(line)
        if line and not (counted and 2 <= int(counted[2]) <= MAX_LEVELS):
            raise InputError(
                f"Line {number}: after {quoted(line)}, give a comma and its number of levels, "
                f"from 2 to {MAX_LEVELS}."
                if not counted
                else f"Line {number}: a dimension has from 2 to {MAX_LEVELS} levels."
            )
        lines.append(f"{counted[1]} ({counted[2]} levels)" if counted else "")
    return read_outline("\n".join(lines), Instrument(name=name))
