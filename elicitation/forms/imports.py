"""The forms that bring a file of valuations into a study."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from django import forms
from django.http import QueryDict

from elicitation.actions.imports import DATASETS
from elicitation.instruments import Instrument
from elicitation.methods.labels import METHOD_LABELS
from elicitation.models import Dataset, Study
from elicitation.tables import Table
from elicitation.tables.limits import MAX_BYTES, MAX_ROWS
from elicitation.uploads import Arrangement, Choices, Reader, Role, Understood, menu
from elicitation.uploads.reader import FIRST_ROWS, known_layout
from elicitation.valuations.choices import CHOICE_CODINGS
from elicitation.valuations.files import ImplausibleValuesError, Reading, read_valuations
from elicitation.valuations.guesses import LIKELY_HEADINGS, arrange
from elicitation.valuations.layouts import CHOICE_LAYOUTS, LAYOUTS
from elicitation.valuations.table import COLUMNS


class FileForm(forms.Form):
    file = forms.FileField(
        label="File of valuations",
        help_text=f"CSV, Excel, Stata or SPSS, up to {MAX_BYTES // 2**20} MB and "
        f"{MAX_ROWS:,} rows.",
    )


@dataclass(frozen=True)
class ValuationsReader(Reader[Reading]):
    instrument: Instrument

    action = "Import"
    layouts = LAYOUTS
    holds_codes = True
    sharing = ("raw",)

    def headings(self) -> Iterable[str]:
        items = (item.name for item in self.instrument.items)
        return (*LIKELY_HEADINGS, *items, *self.instrument.vignettes)

    def arrange(self, table: Table, layout: str | None) -> Arrangement:
        found = arrange(table, self.instrument, layout=known_layout(layout, LAYOUTS))
        roles = [Role(role.name, role.label, role.required, role.main) for role in found.roles]
        return Arrangement(roles, found.columns, found.layout)

    def field_name(self, role: Role, number: int, layout: str) -> str:
        return role.name if role.name in COLUMNS else super().field_name(role, number, layout)

    def fields(self, table: Table | None, arrangement: Arrangement) -> dict[str, forms.Field]:
        fields: dict[str, forms.Field] = {
            "usual_method": menu(
                "Method, where no column gives it",
                METHOD_LABELS,
            ),
            "scale": menu(
                "Scale",
                {"utility": "Utilities: 1 is best", "disutility": "Disutilities: 0 is best"},
            ),
            "choice_coding": menu(
                "How a choice is written",
                CHOICE_CODINGS,
            ),
            "weights": menu(
                "Sampling weights", {"none": "Do not use them"}, blank="Use any that it has"
            ),
            "trust_values": forms.BooleanField(
                label="I have checked, and the values are right as they are", required=False
            ),
        }
        if arrangement.layout in CHOICE_LAYOUTS:
            del fields["usual_method"], fields["scale"]
        return fields

    def read(self, choices: Choices) -> Understood[Reading]:
        given = choices.options
        try:
            reading = read_valuations(
                choices.table(columns=choices.columns),
                self.instrument,
                layout=known_layout(choices.layout, LAYOUTS),
                guess=False,
                method=given.get("usual_method") or None,
                scale=given.get("scale") or None,
                choice_coding=given["choice_coding"] or None,
                weights=given["weights"] or "all",
                trust_values=given["trust_values"],
            )
            notices = reading.notices
        except ImplausibleValuesError as implausible:
            reading, refused = implausible.reading, {each.code for each in implausible.notices}
            notices = (*implausible.notices, *(n for n in reading.notices if n.code not in refused))
        return Understood(reading, _summary(reading), *reading.first_rows(FIRST_ROWS), notices)


def _summary(reading: Reading) -> str:
    rows = reading.valuations
    states = {*rows.state.tolist(), *rows.other.tolist()} - {""}
    counts = {
        "valuation": len(rows),
        "state": len(states),
        "respondent": len(set(rows.respondent.tolist())),
    }
    valuations, of, by = (f"{n:,} {thing}{'s' * (n != 1)}" for thing, n in counts.items())
    parts = [f"{valuations} of {of} by {by}."]
    for method, count in Counter(rows.method.tolist()).most_common():
        values = rows.value[rows.method == method]
        span = f", from {values.min():.3g} to {values.max():.3g}" * (method != "choice")
        parts.append(f"{METHOD_LABELS[method]}: {count:,}{span}.")
    if reading.scale == "disutility":
        parts.append("The values were turned from disutilities into utilities.")
    return " ".join(parts)


class DestinationForm(forms.Form):
    """Where the rows are to go, and what becomes of people who are in the study already."""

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

    def __init__(self, study: Study, sent: QueryDict, marked: Dataset | None) -> None:
        """`marked` is the kind of data that the file says it holds."""
        data = sent.copy()
        data.setdefault("dataset", study.dataset if study.simulated else marked or study.dataset)
        super().__init__(data)
        # This is not declared above, where a form has a `prefix` of its own.
        self.fields["prefix"] = forms.CharField(
            required=False, max_length=40, help_text="Such as wave2-"
        )
        kinds = DATASETS[-1:] if study.simulated else DATASETS
        self.fields["dataset"] = forms.ChoiceField(
            label="Kind of data", choices=[(kind.value, kind.label) for kind in kinds]
        )

    def clean(self) -> None:
        if self.cleaned_data.get("known") != "prefix":
            self.cleaned_data["prefix"] = ""
        elif not self.cleaned_data.get("prefix"):
            self.add_error("prefix", "Give the prefix.")
