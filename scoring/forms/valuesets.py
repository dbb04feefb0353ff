"""Loading a value set of one's own."""

from collections.abc import Iterable
from dataclasses import dataclass

from django import forms

from elicitation.instruments import Instrument
from elicitation.instruments.files import builtin_instruments, load_instrument
from elicitation.instruments.names import instrument_label
from elicitation.notices import InputError
from elicitation.tables import Table
from elicitation.uploads import (
    Arrangement,
    Choices,
    KeptFileField,
    Reader,
    Role,
    Understood,
    menu,
    read_upload,
)
from scoring.builder.forms.readers import InstrumentReader
from scoring.results.words import counted, figure
from scoring.valuesets import ValueSet, reading
from scoring.valuesets.provenance import label, score_name
from scoring.valuesets.reading.headings import LOOK_UP_LAYOUTS

# Every term of a weights table is shown, and the top of a look-up table.
_ROWS_SHOWN = 100
_STATES_SHOWN = 10


@dataclass(frozen=True)
class ValueSetFileReader(Reader[ValueSet]):
    name: str

    action = "Load this value set"

    def is_table(self, content: bytes) -> bool:
        return False

    def read(self, choices: Choices) -> Understood[ValueSet]:
        found = reading.open_value_set(choices.content, file_name=choices.name, name=self.name)
        summary = f"The value set {label(found.value_set)}, with its own instrument."
        return Understood(found.value_set, summary, notices=found.notices)


@dataclass(frozen=True)
class WeightsReader(Reader[ValueSet]):
    """Reads a weights table or a look-up table. `most` is what the first page was told."""

    instrument: Instrument
    name: str
    most: str = ""

    action = "Load this value set"
    layouts = reading.LAYOUTS

    def headings(self) -> Iterable[str]:
        return reading.value_set_headings(self.instrument)

    def arrange(self, table: Table, layout: str | None) -> Arrangement:
        layout = layout or reading.guess_layout(table, self.instrument)
        roles = [Role(*role) for role in reading.roles_of(layout, self.instrument).items()]
        return Arrangement(roles, reading.guess_columns(table, self.instrument, layout), layout)

    def fields(self, table: Table | None, arrangement: Arrangement) -> dict[str, forms.Field]:
        scale = menu("Scale", reading.SCALES)
        if arrangement.layout in LOOK_UP_LAYOUTS:
            return {"scale": scale}
        return {
            "signs": menu("Signs", reading.SIGNS),
            "scale": scale,
            "most": forms.CharField(
                label="First severe levels",
                required=False,
                initial=self.most,
                help_text="Only for a row called most: one digit an item, such as 434544.",
            ),
            "increments": forms.BooleanField(
                label="Each number is the step from the level before", required=False
            ),
        }

    def read(self, choices: Choices) -> Understood[ValueSet]:
        found = reading.open_value_set(
            choices.mapped_table(),
            self.instrument,
            file_name=choices.name,
            name=self.name,
            layout=choices.layout,
            columns=choices.columns,
            **choices.options,
        )
        looks_up = found.layout in LOOK_UP_LAYOUTS
        number = score_name(found.value_set).capitalize() if looks_up else "Loss or weight"
        rows = [
            (row.row, row.term, row.meaning, "" if row.number is None else figure(row.number))
            for row in found.rows[: _STATES_SHOWN if looks_up else _ROWS_SHOWN]
        ]
        summary = f"{counted(len(found.rows), 'state' if looks_up else 'term')}, "
        summary += f"for the instrument {instrument_label(self.instrument.name)}."
        headings = ("Row", "In the file", "Read as", number)
        return Understood(found.value_set, summary, headings, rows, found.notices)


def _instruments() -> list[tuple[str, str]]:
    return [
        ("", "None of these"),
        *((name, instrument_label(name)) for name in builtin_instruments()),
    ]


class LoadForm(forms.Form):
    file = KeptFileField(
        label="Value-set file, weights table or look-up table",
        help_text="A value-set file ends in .json. A table may be CSV, Excel, Stata or SPSS.",
    )
    name = forms.CharField(
        required=False, max_length=200, help_text="Every score carries it. Blank keeps the file's."
    )
    builtin = forms.ChoiceField(label="Built-in instrument", required=False, choices=_instruments)
    instrument = KeptFileField(
        label="Or your instrument table",
        required=False,
        help_text="Its dimensions and their levels. The wording is not needed.",
    )
    # The reading step asks for this, and a program may send it with the file.
    most = forms.CharField(required=False, widget=forms.HiddenInput)

    def value_set(self) -> ValueSet:
        given = self.cleaned_data
        file, name = given["file"], given["name"]
        if reading.is_value_set_file(file.read()) or file.name.lower().endswith(".json"):
            if given["builtin"] or given["instrument"] or given["most"]:
                raise InputError("A value-set file has its own instrument. Leave that part blank.")
            return read_upload(file, ValueSetFileReader(name)).value
        return read_upload(file, WeightsReader(self._instrument(), name, given["most"])).value

    def _instrument(self) -> Instrument:
        builtin, file = self.cleaned_data["builtin"], self.cleaned_data["instrument"]
        if bool(builtin) == bool(file):
            raise InputError(
                "A table needs one instrument. Choose a built-in one, or give your own."
            )
        return load_instrument(builtin) if builtin else read_upload(file, InstrumentReader()).value
