"""The forms of the Score pages. After the upload, each keeps its choices in the address."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from django import forms

from elicitation.forms.notices import page_of
from elicitation.notices import Page
from elicitation.tables import column_key
from scoring.queries.library import Entry
from scoring.valuesets.analyses import UNITS


class UploadForm(forms.Form):
    value_set = forms.ChoiceField()
    file = forms.FileField(
        label="File of answers", help_text="CSV, Excel, Stata or SPSS, up to 200 MB."
    )
    # The reading step asks for this, and a program may send it with the file.
    sheet = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, entries: Sequence[Entry], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["value_set"] = _value_set(entries, "Choose one")


def _value_set(entries: Sequence[Entry], blank: str, **more: Any) -> forms.ChoiceField:
    groups = [
        (group, [(entry.key, entry.name) for entry in members])
        for group, members in groupby(entries, lambda entry: entry.group)
    ]
    return forms.ChoiceField(choices=[("", blank), *groups], **more)


def _column(header: Sequence[str], label: str, **more: Any) -> forms.TypedChoiceField:
    """A choice among the file's columns, which cleans to a position."""
    choices = [("", "No column"), *((str(at), name) for at, name in enumerate(header) if name)]
    return forms.TypedChoiceField(
        label=label, choices=choices, coerce=int, empty_value=None, **more
    )


def _guess(header: Sequence[str], *words: str) -> int | None:
    """The first column that has one of these words in its name, as VisitDate has "date"."""
    parts = [column_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).split("_") for name in header]
    return next((at for word in words for at, has in enumerate(parts) if word in has), None)


class NormsForm(forms.Form):
    def __init__(self, header: Sequence[str], data: Mapping[str, Any]) -> None:
        super().__init__(data if "starts" in data else None)
        self.fields["banded"] = _column(
            header, "A number to put in bands", required=False, initial=_guess(header, "age")
        )
        self.fields["starts"] = forms.CharField(
            label="Bands start at", required=False, initial="25, 35, 45, 55, 65, 75"
        )
        sex = _guess(header, "sex", "gender")
        self.fields["group"] = _column(header, "A grouping", required=False, initial=sex)
        self.fields["second"] = _column(header, "Another grouping", required=False)

    def clean_starts(self) -> list[int]:
        text = self.cleaned_data["starts"]
        starts = sorted(set(map(int, re.findall(r"\d{1,9}", text))))
        wanted = self.cleaned_data.get("banded") is not None
        if wanted and not (starts and re.fullmatch(r"[\d,; ]+", text)):
            raise forms.ValidationError("Give whole numbers with commas between, as in 25, 45, 65.")
        return starts

    def clean(self) -> None:
        if not self.errors and not self.positions():
            raise forms.ValidationError("Choose at least one column to group the rows by.")

    def page(self) -> Page:
        return page_of(self)

    def groupings(self) -> list[int]:
        chosen = (self.cleaned_data[name] for name in ("group", "second"))
        return [at for at in chosen if at is not None]

    def positions(self) -> list[int]:
        banded = self.cleaned_data["banded"]
        return self.groupings() + ([] if banded is None else [banded])


class QalysForm(forms.Form):
    unit = forms.ChoiceField(
        label="Times are written as",
        choices=[
            ("year-first", "Dates: 2026-03-31"),
            ("day-first", "Dates: 31/03/2026"),
            ("month-first", "Dates: 03/31/2026"),
            *((unit, f"A number of {unit}") for unit in UNITS),
        ],
    )
    discount = forms.FloatField(
        label="Discount, % a year", required=False, min_value=0, max_value=50
    )

    def __init__(
        self, header: Sequence[str], data: Mapping[str, Any], others: Sequence[Entry] = ()
    ) -> None:
        """`others` are the value sets that may be tried as a second."""
        super().__init__(data if "unit" in data else None)
        who = _guess(header, "person", "patient", "participant", "respondent", "subject", "id")
        self.fields["person"] = _column(header, "Person", initial=who)
        death = _guess(header, "death", "died")
        alive = [name * (at != death) for at, name in enumerate(header)]
        self.fields["time"] = _column(header, "Time of the visit", initial=_guess(alive, "date"))
        arm = _guess(header, "arm", "treatment", "group")
        self.fields["group"] = _column(header, "Arm or group", required=False, initial=arm)
        self.fields["reference"] = forms.CharField(
            label="Control group", required=False, help_text="Its name, if we choose wrongly."
        )
        # A column that only says whether someone died holds no time.
        dated = death if death is not None and _guess([header[death]], "date") == 0 else None
        self.fields["death"] = _column(header, "Time of death", required=False, initial=dated)
        self.fields["second_value_set"] = _value_set(others, "None", required=False)
        self.order_fields(["person", "time", "unit", "death", "group", "reference"])

    def page(self) -> Page:
        """One menu stands for both the unit of time and the order of a date's parts."""
        unit = page_of(self).controls["unit"]
        return page_of(self, time_unit=unit, date_order=unit)
