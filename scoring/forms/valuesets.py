"""Loading a value set of one's own."""

from pathlib import PurePath

from django import forms

from elicitation.instruments import Instrument
from elicitation.instruments.files import (
    INSTRUMENT_COLUMNS,
    builtin_instruments,
    load_instrument,
    read_instrument,
)
from elicitation.notices import InputError
from elicitation.tables import read_table
from scoring.valuesets import ValueSet, parse_value_set
from scoring.valuesets.weights_file import WEIGHTS_COLUMNS, read_weights


def _instruments() -> list[tuple[str, str]]:
    return [("", "None of these"), *((name, name) for name in builtin_instruments())]


class LoadForm(forms.Form):
    file = forms.FileField(
        label="Value-set file or weights table",
        help_text="A value-set file ends in .json. A table may be CSV, Excel, Stata or SPSS.",
    )
    name = forms.CharField(
        required=False, max_length=200, help_text="Every score carries it. Blank keeps the file's."
    )
    builtin = forms.ChoiceField(label="Built-in instrument", required=False, choices=_instruments)
    instrument = forms.FileField(
        label="Or your instrument table",
        required=False,
        help_text="One row a level, with the columns dimension, item and level.",
    )
    most = forms.CharField(
        label="First severe levels",
        required=False,
        help_text="Only if the table has a row called most: one digit an item, such as 434544.",
    )

    def value_set(self) -> ValueSet:
        given = self.cleaned_data
        file = given["file"]
        if file.name.lower().endswith(".json"):
            if given["builtin"] or given["instrument"] or given["most"]:
                raise InputError("A value-set file has its own instrument. Leave that part blank.")
            loaded = parse_value_set(file.read(), file.name)
            return loaded.model_copy(update={"name": given["name"] or loaded.name})
        instrument = self._instrument()
        table = read_table(file.read(), file.name, expect=WEIGHTS_COLUMNS)
        name = given["name"] or PurePath(file.name).stem
        return read_weights(table, instrument, name=name, most=given["most"])

    def _instrument(self) -> Instrument:
        builtin, file = self.cleaned_data["builtin"], self.cleaned_data["instrument"]
        if bool(builtin) == bool(file):
            raise InputError(
                "A weights table needs one instrument. Choose a built-in one, or give your own."
            )
        if builtin:
            return load_instrument(builtin)
        table = read_table(file.read(), file.name, expect=INSTRUMENT_COLUMNS)
        return read_instrument(table, name=PurePath(file.name).stem)
