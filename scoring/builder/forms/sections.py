"""Adding and editing a section of any kind."""

from collections.abc import Iterator
from typing import Any

from django import forms

from elicitation.methods.base import StateSection
from elicitation.methods.base.settings import Group, Line, Paragraphs, Rows, TaskList
from elicitation.methods.questions.section import QUESTIONS
from elicitation.methods.registry import KINDS
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols.editing import frame, put_section, unused_name
from elicitation.protocols.labels import section_labels
from elicitation.protocols.tasklists import read_task_lines, task_lines
from scoring.builder.forms import base
from scoring.builder.forms.base import Fieldset, one_of
from scoring.builder.forms.settings import field_values, form_field, initial_values

_PLAIN = (
    "An empty line starts a new paragraph. To format it, see Pictures and sheets on the outline."
)
_FORMATTED = (
    "An empty line starts a new paragraph. Type # before a heading, - before each entry of a "
    "list, and ** around bold words. For more, see Pictures and sheets on the outline."
)


class RowForm(base.GroupedForm):
    """One entry of a list on a page, where entries can be added, reordered and removed."""

    noun: str

    def heading(self) -> str:
        return str(self.initial.get("name") or f"Add a {self.noun}")


def row_form(rows: Rows) -> type[RowForm]:
    """The form for one entry of a list that a kind declares. Its `entry` is the result."""

    class DeclaredRowForm(RowForm):
        noun = rows.label

        def heading(self) -> str:
            if not self.initial:
                return super().heading()
            return f"{self.noun.capitalize()} {int(str(self.prefix).rpartition('-')[2]) + 1}"

        def clean(self) -> None:
            if not self.errors:
                fields = field_values(rows.settings, rows.schema, self.cleaned_data)
                with self.blaming():
                    self.cleaned_data["entry"] = rows.schema(**fields)

    defaults = initial_values(rows.settings, rows.schema)
    for setting in rows.settings:
        field = form_field(setting, rows.schema)
        field.initial = defaults.get(setting.name) or None
        DeclaredRowForm.base_fields[setting.name] = field
    return DeclaredRowForm


QuestionForm = row_form(QUESTIONS)


class ListForm(base.ProtocolForm):
    """A form with a list of rows below its own fields."""

    rows: "forms.BaseFormSet[Any] | None" = None

    def add_rows(self, form: type[RowForm], initial: list[dict[str, Any]]) -> None:
        factory = forms.formset_factory(form, extra=1, can_order=True, can_delete=True)
        self.rows = factory(self.data if self.is_bound else None, initial=initial, prefix="rows")
        for row in self.rows:
            row.fields["ORDER"].label = "Place in the list"
            row.fields["ORDER"].widget.attrs["placeholder"] = "Last"
            row.fields["DELETE"].label = f"Remove this {form.noun}"

    def row_data(self) -> list[dict[str, Any]]:
        if self.rows is None:
            return []
        if not self.rows.is_valid():
            raise InputError("Please mend what is marked below.")
        # A row that is given another's place goes to that side of it from which it came.
        order = sorted(
            self.rows.ordered_forms,
            key=lambda row: (
                place := row.cleaned_data["ORDER"] or len(self.rows or ()),
                place - row.initial.get("ORDER", row.fields["ORDER"].initial or place + 1),
            ),
        )
        return [row.cleaned_data for row in order]


class SectionForm(ListForm):
    """The fields that every section has, and the settings that its kind declares."""

    def __init__(self, protocol: Protocol, *given: Any, kind: str, old: str = "") -> None:
        self.kind, self.old = kind, old
        self.schema, self.label, self.about = (
            KINDS[kind].section,
            KINDS[kind].label,
            KINDS[kind].about,
        )
        self.section = protocol.by_name[old] if old else None
        self.labels = section_labels(protocol)
        self.heading = self.labels.get(old, self.label)
        self.others = [section for section in protocol.sections if section.name != old]
        self.is_page = self.schema.model_fields["text"].is_required()
        declared = list(self.schema.settings(protocol.instrument))
        self.listed = next((each for each in declared if isinstance(each, Rows)), None)
        self.settings = [
            *self._heading_and_text(formatted=protocol.formatted_text),
            *(each for each in declared if not isinstance(each, Rows)),
            Paragraphs(
                "script",
                "Interviewer's script",
                "Blank for the standard one.",
                rows=2,
                group="wording",
            ),
        ]
        super().__init__(protocol, *given)

    def _heading_and_text(self, *, formatted: bool) -> Iterator[Line | Paragraphs]:
        if self.is_page:
            yield Line("title", "Heading")
            yield Paragraphs("text", "Text", _FORMATTED if formatted else _PLAIN, rows=9)
        else:
            yield Line("title", "Heading", group="wording")
            about = "Leave it blank for the standard wording."
            yield Paragraphs("text", "Text", about, rows=2, group="wording")

    def prepare(self) -> None:
        self.fields |= dict(self._common_fields())
        for setting in self.settings:
            self.fields[setting.name] = form_field(setting, self.schema, self.others, self.labels)
        self.initial = initial_values(self.settings, self.schema, self.section)
        if self.section:
            self.initial["place"] = self.protocol.sections.index(self.section)
        else:
            self.initial |= self.schema.recommended
            closing = len(frame(self.protocol)[1])
            self.initial["place"] = 0 if self.schema.prerequisite else len(self.others) - closing
            self.initial["name"] = unused_name(self.kind, list(self.protocol.by_name))
        if self._has_task_list():
            section = self.section
            self.initial["tasks"] = task_lines(section) if isinstance(section, StateSection) else ""
        if rows := self.listed:
            entries = getattr(self.section, rows.name, ())
            initial = [initial_values(rows.settings, rows.schema, entry) for entry in entries]
            self.add_rows(row_form(rows), initial)

    def _has_task_list(self) -> bool:
        return any(isinstance(setting, TaskList) for setting in self.settings)

    def _common_fields(self) -> Iterator[tuple[str, forms.Field]]:
        protocol = self.protocol
        yield "name", base.key("Short name", "It marks this section's rows in exported data.")
        places = [f"After “{self.labels[section.name]}”" for section in self.others]
        yield "place", one_of("Place", enumerate(["At the start", *places]), coerce=int)
        yield "modes", base.some_of("When completed", base.MODE_CHOICES)
        for name, among in (("groups", protocol.groups), ("blocks", protocol.blocks)):
            if among:
                choices, label = base.as_choices(among), f"Only these {name}"
                yield name, base.some_of(label, choices, "Tick none for all.", required=False)

    def layout(self) -> Iterator[Fieldset]:
        def names(group: Group) -> list[str]:
            return [setting.name for setting in self.settings if setting.group == group]

        yield Fieldset("", ("place", *names("main")))
        yield Fieldset("Order, practice and anchors", names("details"), folded=True)
        yield Fieldset("Wording", names("wording"), folded=True)
        yield Fieldset("Who gets this section", ("modes", "groups", "blocks"), folded=True)
        yield Fieldset("Name in data files", ("name",), folded=True)

    def clean_text(self) -> str:
        text: str = self.cleaned_data["text"]
        if not text and self.is_page:
            raise forms.ValidationError("Write what the respondent should read.")
        return text

    def clean_tasks(self) -> Any:
        typed = self.cleaned_data["tasks"]
        if not self._has_task_list():
            return typed
        if isinstance(self.section, StateSection) and typed == self.initial["tasks"]:
            return {"tasks": self.section.tasks, "by_block": self.section.by_block}
        try:
            return read_task_lines(typed, self.protocol.instrument)._asdict()
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def revise(self, given: dict[str, Any]) -> Protocol:
        common = (name for name in ("name", "modes", "groups", "blocks") if name in given)
        fields = {"kind": self.kind} | {name: given[name] for name in common}
        if self.section:
            fields |= {name: getattr(self.section, name) for name in self.schema.set_by_design}
        fields |= field_values(self.settings, self.schema, given)
        if rows := self.listed:
            fields[rows.name] = [row["entry"] for row in self.row_data()]
            if not fields[rows.name] and self.schema.model_fields[rows.name].is_required():
                raise InputError(f"Add at least one {rows.label}, or remove the whole section.")
        section = self.schema.model_validate(fields)
        revised = put_section(self.protocol, section, given["place"], self.old)
        label = section_labels(revised)[section.name]
        self.change = f"{'Changed' if self.old else 'Added'} the section “{label}”"
        return revised
