"""The forms of the Score pages. After the upload, each keeps its choices in the address."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from django import forms
from django.forms import BoundField

from elicitation.tables import Table, column_key
from scoring.queries.library import Entry
from scoring.valuesets import ValueSet
from scoring.valuesets.analyses import UNITS
from scoring.valuesets.layout import Form, guess_columns, likeliest_form, question_field
from scoring.valuesets.scored import ScoredTable


class UploadForm(forms.Form):
    value_set = forms.ChoiceField()
    file = forms.FileField(
        label="File of answers", help_text="CSV, Excel, Stata or SPSS, up to 200 MB."
    )
    sheet = forms.CharField(required=False, help_text="Only for a workbook with several sheets.")

    def __init__(self, entries: Sequence[Entry], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        groups = [
            (group, [(entry.key, entry.name) for entry in members])
            for group, members in groupby(entries, lambda entry: entry.group)
        ]
        self.fields["value_set"] = forms.ChoiceField(choices=[("", "Choose one"), *groups])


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


class ColumnsForm(forms.Form):
    def __init__(self, value_set: ValueSet, table: Table, data: Mapping[str, Any] | None) -> None:
        super().__init__(data)
        self.value_set, self.table = value_set, table
        self.guesses = guess_columns(value_set, table.header)
        self.titles = {"items": "One column an item", "state": "One column of states"}
        labels = {}
        self.initial["form"] = likeliest_form(self.guesses)
        if questionnaire := value_set.questionnaire:
            self.titles["questionnaire"] = f"Raw {questionnaire.name} answers"
            for mapping in questionnaire.mappings:
                other = guess_columns(value_set, table.header, mapping)["questionnaire"]
                self.guesses["questionnaire"] |= other | self.guesses["questionnaire"]
            for item, question in questionnaire.questions.items():
                printed = f" (question {question.printed})" if question.printed else ""
                labels[question_field(questionnaire, item)] = f"Item {item}{printed}"
            self.fields["mapping"] = forms.ChoiceField(
                required=False,
                choices=[("", "usual"), *((name, name) for name in questionnaire.mappings)],
                help_text="Keep the usual one, unless you must match another program.",
            )
        self.fields["form"] = forms.ChoiceField(
            label="The answers are in",
            choices=[(form, self.titles[form]) for form in self.guesses],
            widget=forms.RadioSelect,
        )
        for form, fields in self.guesses.items():
            for number, (field, at) in enumerate(fields.items()):
                label = labels.get(field, field)
                chooser = _column(table.header, label, required=False, initial=at)
                self.fields[_name(form, number)] = chooser

    def sections(self) -> Iterator[tuple[str, bool, list[BoundField]]]:
        """Each form's title, whether it is the chosen one, and its fields."""
        for form, fields in self.guesses.items():
            names = [_name(form, number) for number in range(len(fields))]
            names += ["mapping"] if form == "questionnaire" else []
            yield self.titles[form], form == self["form"].value(), [self[name] for name in names]

    def clean(self) -> None:
        if self.errors:
            return
        given, form = self.cleaned_data, self.cleaned_data["form"]
        self._mapping = given["mapping"] or None if form == "questionnaire" else None
        needed = guess_columns(self.value_set, (), self._mapping)[form]
        self._columns = {}
        for number, field in enumerate(self.guesses[form]):
            if field in needed and (at := given[_name(form, number)]) is not None:
                self._columns[field] = self.table.header[at]
            elif field in needed:
                self.add_error(_name(form, number), "Choose its column.")

    def scored(self) -> ScoredTable:
        return ScoredTable(self.value_set, self.table, self._columns, self._mapping)


def _name(form: Form, number: int) -> str:
    return f"{form[0]}{number}"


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

    def __init__(self, header: Sequence[str], data: Mapping[str, Any]) -> None:
        super().__init__(data if "unit" in data else None)
        who = _guess(header, "person", "patient", "participant", "respondent", "subject", "id")
        self.fields["person"] = _column(header, "Person", initial=who)
        self.fields["time"] = _column(header, "Time of the visit", initial=_guess(header, "date"))
        arm = _guess(header, "arm", "treatment", "group")
        self.fields["group"] = _column(header, "Arm or group", required=False, initial=arm)
        self.order_fields(["person", "time"])
