"""The menus of the reading step."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.http import QueryDict

from elicitation.notices import Control, Cure, quoted
from elicitation.tables import DECIMALS, DELIMITERS, ENCODINGS, LABEL_CHOICES, Table
from elicitation.tables.arguments import parse_names
from elicitation.uploads.reader import Arrangement, Reader, menu

_NO_COLUMN = "No column"
_ABOUT_CODES = ("missing", "labels")


class OpeningForm(forms.Form):
    """What must be known before the file has columns. Each field is an option of `read_table`."""

    missing = forms.CharField(
        label="Codes for missing values", required=False, help_text="Such as -99, 999"
    )
    labels = menu(
        "Value labels",
        {name: label for name, label in LABEL_CHOICES.items() if name != "auto"},
        "For Stata and SPSS files.",
    )
    sheet = menu("Sheet", {})
    header_row = forms.IntegerField(label="Row of the headings", required=False, min_value=1)
    first_data_row = forms.IntegerField(label="First row of data", required=False, min_value=1)
    encoding = menu("Alphabet (encoding)", ENCODINGS, "If letters look wrong in the first rows.")
    delimiter = menu("Mark between cells", DELIMITERS)
    decimal = menu("Decimal mark", DECIMALS)

    def __init__(self, data: QueryDict, sheets: tuple[str, ...], *, holds_codes: bool) -> None:
        super().__init__(data)
        self.fields["sheet"] = menu("Sheet", {name: name for name in sheets})
        unused = [] if holds_codes else [*_ABOUT_CODES]
        unused += ["encoding", "delimiter"] if sheets else ["sheet"]
        for name in unused:
            del self.fields[name]

    def clean_missing(self) -> tuple[str, ...]:
        return parse_names(self.cleaned_data["missing"])

    def options(self) -> dict[str, Any]:
        """The options that are set, and valid."""
        self.is_valid()
        return {name: value for name, value in self.cleaned_data.items() if value}

    def show(self, table: Table) -> None:
        """Say in each blank field what was worked out, and drop those that cannot apply."""
        dialect = table.dialect
        if dialect.kind in ("dta", "sav"):
            self.fields = {n: field for n, field in self.fields.items() if n in _ABOUT_CODES}
        else:
            self.fields.pop("labels", None)
        for name, field in self.fields.items():
            if name in _ABOUT_CODES or self[name].value():
                continue
            found = getattr(dialect, name)
            if isinstance(field, forms.ChoiceField):
                entries = dict(field.widget.choices)
                field.choices = entries | {"": f"As found: {entries.get(found, found)}"}
            else:
                field.widget.attrs["placeholder"] = f"As found: {found}"

    def is_in_use(self) -> bool:
        return any(field.value() for field in self.file_fields())

    def code_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in _ABOUT_CODES]

    def file_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in _ABOUT_CODES]


class ColumnsForm(forms.Form):
    """The layout, a menu for each role that a column can take, and the reader's own options.

    With `guessing`, the arrangement's columns take the place of those that were sent.
    """

    def __init__(
        self,
        sent: QueryDict,
        reader: Reader[Any],
        table: Table | None,
        arrangement: Arrangement,
        *,
        guessing: bool,
    ) -> None:
        super().__init__(data := sent.copy())
        self.reader, self.layout_name = reader, arrangement.layout
        header = enumerate(table.header if table else ())
        self.headings = {reader.column_value(at, name): name for at, name in header if name}
        values = {heading: value for value, heading in reversed(self.headings.items())}
        if self.layout_name:
            layouts = reader.layouts.items()
            self.fields[reader.layout_field] = forms.ChoiceField(label="Layout", choices=layouts)
            data[reader.layout_field] = self.layout_name
        self.roles = {
            reader.field_name(role, number, self.layout_name): role
            for number, role in enumerate(arrangement.roles)
        }
        for name, role in self.roles.items():
            self.fields[name] = forms.ChoiceField(
                label=role.label,
                required=role.required,
                choices={"": "Choose one" if role.required else _NO_COLUMN} | self.headings,
                error_messages={"required": "Choose its column."},
            )
            if guessing:
                data[name] = values.get(arrangement.columns.get(role.name, ""), "")
        self.own = reader.fields(table, arrangement)
        self.fields |= self.own
        for name, field in self.own.items():
            if field.initial:
                data.setdefault(name, field.initial)

    def clean(self) -> None:
        taken = set()
        for name, role in self.roles.items():
            if (value := self.cleaned_data.get(name)) and role.name not in self.reader.sharing:
                if value in taken:
                    self.add_error(name, f"{quoted(self.headings[value])} is chosen twice.")
                taken.add(value)

    def columns(self) -> dict[str, str]:
        """From each role that has a column to its heading."""
        chosen = {role.name: self.cleaned_data[name] for name, role in self.roles.items()}
        return {role: self.headings[value] for role, value in chosen.items() if value}

    def options(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.own}

    def layout_menu(self) -> forms.BoundField | None:
        return self[self.reader.layout_field] if self.layout_name else None

    def main_columns(self) -> list[forms.BoundField]:
        """A folded role is brought out once it has a column."""
        return [self[name] for name, role in self.roles.items() if role.main or self[name].value()]

    def more_columns(self) -> list[forms.BoundField]:
        main = self.main_columns()
        return [self[name] for name in self.roles if self[name] not in main]

    def option_fields(self) -> Iterator[forms.BoundField]:
        return (self[name] for name in self.own)

    def controls(self) -> Mapping[str, Control]:
        """The menus of columns do the work of the options `columns` and `ignore`."""
        labels = {role.name: role.label for role in self.roles.values()}

        def choose(cure: Cure) -> str:
            wanted = cure.value if isinstance(cure.value, dict) else {}
            steps = [
                f"“{labels[role]}” to “{heading}”"
                for role, heading in wanted.items()
                if role in labels and heading in self.headings.values()
            ]
            return f"set {' and '.join(steps)}" if steps else "choose it under “Columns”"

        def pass_over(cure: Cure) -> str:
            named = "” and “".join(cure.value) if isinstance(cure.value, tuple) else ""
            which = f"“{named}”" if named else "that column"
            return f"choose “{_NO_COLUMN}” in place of {which} under “Columns”"

        controls = {
            "columns": Control("Columns", instruction=choose),
            "ignore": Control("Columns", instruction=pass_over),
        }
        return controls if self.roles else {}
