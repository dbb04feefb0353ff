"""Turning the settings that a kind of section declares into form fields, and back."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, assert_never

from django import forms

from elicitation.methods.base import Section
from elicitation.methods.base import settings as declared
from elicitation.methods.base.parts import Part
from elicitation.methods.base.settings import Control
from scoring.builder.forms import base


def form_field(
    setting: Control,
    schema: type[Part],
    others: Sequence[Section] = (),
    labels: Mapping[str, str] | None = None,
) -> forms.Field:
    """A reference chooses among the sections in `others`, which are called by their `labels`."""
    label, about = setting.label, setting.help
    required = not _may_be_none(schema, setting.name)
    match setting:
        case declared.Name():
            return base.key(label, about)
        case declared.Count():
            return base.number(label, about, required=required)
        case declared.Number():
            return forms.FloatField(label=label, help_text=about, required=required)
        case declared.TaskList():
            return base.Paragraphs(label, about, rows=8)
        case declared.Line():
            return base.line(label, about, required=setting.required)
        case declared.Paragraphs():
            return base.Paragraphs(label, about, rows=setting.rows)
        case declared.Lines():
            return base.Lines(label, about, rows=setting.rows)
        case declared.Switch():
            return base.switch(label, about)
        case declared.Menu():
            return base.one_of(label, setting.choices, about, coerce=type(setting.choices[0][0]))
        case declared.Reference():
            accepted = (other.name for other in others if setting.accepts(other))
            names = [(name, (labels or {}).get(name, name)) for name in accepted]
            none = [] if required else [("", "No section")]
            return base.one_of(label, [*none, *names], about, required=required)
        case _:
            assert_never(setting)


def initial_values(
    settings: Iterable[Control], schema: type[Part], part: Part | None = None
) -> dict[str, Any]:
    """What the form shows for this part, or for a new one."""
    fields = schema.model_fields
    values = {name: field.default for name, field in fields.items() if not field.is_required()}
    values |= dict(part or ())
    for setting in settings:
        if isinstance(setting, declared.Switch) and setting.opposite_of:
            values[setting.name] = not values[setting.opposite_of]
    return values


def field_values(
    settings: Iterable[Control], schema: type[Part], cleaned: Mapping[str, Any]
) -> dict[str, Any]:
    """The schema's fields from a valid form. The page hides the settings that do not count."""
    fields: dict[str, Any] = {}
    for setting in settings:
        value = cleaned[setting.name]
        if setting.only_if and cleaned[setting.only_if[0]] not in setting.only_if[1]:
            continue
        if isinstance(setting, declared.TaskList):
            fields |= value
        elif isinstance(setting, declared.Switch) and setting.opposite_of:
            fields[setting.opposite_of] = not value
        else:
            blank = value == "" and _may_be_none(schema, setting.name)
            fields[setting.name] = None if blank else value
    return fields


def _may_be_none(schema: type[Part], name: str) -> bool:
    return name in schema.model_fields and schema.model_fields[name].default is None
