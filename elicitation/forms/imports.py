"""The forms that bring a file of valuations into a study."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms
from django.forms import BoundField

from elicitation.actions.imports import DATASETS
from elicitation.models import Study
from elicitation.tables import Table, column_key, quoted
from elicitation.tables.limits import MOST_BYTES, MOST_ROWS
from elicitation.valuations.table import COLUMNS

REQUIRED = ("respondent", "state", "value")
_LABELS = {
    "respondent": "Respondent",
    "state": "State valued",
    "value": "Value",
    "method": "Method",
    "upper": "Upper anchor",
    "lower": "Lower anchor",
    "other": "Second state of a choice",
    "raw": "Value before a bound",
    "weight": "Sampling weight",
    "repeat": "Retest (1 or 0)",
    "excluded": "Excluded (1 or 0)",
}
METHOD_LABELS = {
    "tto": "Time trade-off",
    "sg": "Standard gamble",
    "rating": "Rating scale",
    "importance": "Importance of a dimension",
    "choice": "Choice between two states",
}
_ENCODINGS = {
    "": "Work it out",
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European",
    "mac-roman": "Western European, old Mac",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp1258": "Vietnamese",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_OPTIONS_ON_THE_PAGE = {
    r"add --scale disutility": "set the scale to disutilities",
    r"leave out --scale disutility": "set the scale to utilities",
    r"add --dataset (\w+)": r"set the kind of data to \1",
    r"(add|say which it is with) --columns \w+=.*": "choose it under Columns",
    r"--sheet( NAME)?": "the Sheet box",
    r"--encoding( [\w-]+)?": "the Alphabet list",
}


def for_page(message: str) -> str:
    """The reader names a command's options; the page has fields in their place."""
    for option, field in _OPTIONS_ON_THE_PAGE.items():
        message = re.sub(option, field, message)
    return message


class FileForm(forms.Form):
    file = forms.FileField(
        label="File of valuations",
        help_text=f"CSV, Excel, Stata or SPSS, up to {MOST_BYTES // 2**20} MB and "
        f"{MOST_ROWS:,} rows.",
    )


class OpeningForm(forms.Form):
    """What must be known before the file has any columns."""

    sheet = forms.CharField(required=False, help_text="Its name, if a workbook has several.")
    encoding = forms.ChoiceField(
        label="Alphabet",
        required=False,
        choices=_ENCODINGS.items(),
        help_text="If letters look wrong in the first rows.",
    )


class ReadingForm(forms.Form):
    """Which column is which, and the answers to any questions that the file raises."""

    usual_method = forms.ChoiceField(
        label="Method, where no column gives it", choices=METHOD_LABELS.items()
    )
    scale = forms.ChoiceField(
        choices=[
            ("utility", "Utilities: 1 is best"),
            ("disutility", "Disutilities: 0 is best"),
        ]
    )
    trust_values = forms.BooleanField(
        label="I have checked, and the values are right as they are", required=False
    )
    known = forms.ChoiceField(
        label="Are they the same people?",
        required=False,
        widget=forms.RadioSelect,
        choices=[
            ("prefix", "No: put a prefix before every identifier in the file"),
            ("add", "Yes: give them these rows as well"),
            ("skip", "Yes: import only the respondents who are new"),
        ],
    )

    def __init__(self, study: Study, table: Table, data: Mapping[str, Any]) -> None:
        super().__init__(data)
        self.headings = list(dict.fromkeys(filter(None, table.header)))
        for name, label in _LABELS.items():
            blank = "Choose one" if name in REQUIRED else "No column"
            self.fields[name] = forms.ChoiceField(
                label=label,
                required=name in REQUIRED,
                choices=[("", blank), *((spaced(each), each) for each in self.headings)],
                error_messages={"required": "Choose its column."},
            )
        # Not declared above, where a form has a `prefix` of its own.
        self.fields["prefix"] = forms.CharField(
            required=False, max_length=40, help_text="Such as wave2-"
        )
        kinds = DATASETS[-1:] if study.simulated else DATASETS
        self.fields["dataset"] = forms.ChoiceField(
            label="Kind of data", choices=[(kind.value, kind.label) for kind in kinds]
        )

    def clean(self) -> None:
        chosen = [self.cleaned_data.get(name) for name in _LABELS]
        for place, (name, heading) in enumerate(zip(_LABELS, chosen, strict=True)):
            if heading and heading in chosen[:place] and name != "raw":
                self.add_error(name, f"{quoted(heading)} is chosen twice.")
        if self.cleaned_data.get("known") != "prefix":
            self.cleaned_data["prefix"] = ""
        elif not self.cleaned_data.get("prefix"):
            self.add_error("prefix", "Give the prefix.")

    def columns(self) -> dict[str, str]:
        """For `read_table`. A column that only shares a name with ours is kept under another."""
        headings = {spaced(each): each for each in self.headings}
        chosen = {name: headings[given] for name in _LABELS if (given := self.cleaned_data[name])}
        taken = set(map(column_key, chosen.values()))
        namesakes = [each for each in self.headings if column_key(each) in set(COLUMNS) - taken]
        return chosen | {f"source_{column_key(each)}": each for each in namesakes}

    def main_fields(self) -> list[BoundField]:
        return [self[name] for name in (*REQUIRED, "usual_method", "scale", "dataset")]

    def other_fields(self) -> list[BoundField]:
        return [self[name] for name in _LABELS if name not in REQUIRED]

    def uses_other_fields(self) -> bool:
        return any(field.value() for field in self.other_fields())


def spaced(heading: str) -> str:
    """A heading as a form's value, since browsers rewrite line breaks."""
    return " ".join(heading.split())
