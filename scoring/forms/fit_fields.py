"""The form's fields for a fit option, made from its declaration."""

from collections.abc import Mapping
from typing import Any, assert_never

from django import forms

from elicitation.uploads import KeptFileField
from scoring.estimators.declarations import Option


class NumberOrWord(forms.CharField):
    """Takes a decimal comma, as a browser's own field for numbers does."""

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").casefold().replace(",", ".")


def terms_field(name: str) -> str:
    """The field that lists the names of an option which is also ticked."""
    return f"{name}_terms"


def keep_field(name: str) -> str:
    """The field that keeps an earlier fit's file, which a browser cannot fill in."""
    return f"keep_{name}"


def fields_for(
    name: str, option: Option, start: Any, choices: Mapping[str, str]
) -> dict[str, forms.Field]:
    """One field, or two where one cannot say it all. `start` is the value that they open with."""
    about: dict[str, Any] = {"label": option.label, "help_text": option.help, "required": False}
    boxes: dict[str, Any] = {"choices": choices, "widget": forms.CheckboxSelectMultiple}
    menu = {"": option.unset, **choices} if option.unset else choices
    match option.kind:
        case "switch":
            return {name: forms.BooleanField(initial=start, **about)}
        case "text" if not option.menu:
            return {name: forms.CharField(initial=start, **about)}
        case "choice" | "text":
            return {name: forms.ChoiceField(choices=menu, initial=start, **about)}
        case "integer":
            return {name: forms.IntegerField(initial=start, **about)}
        case "number":
            return {name: forms.FloatField(initial=start, **about)}
        case "number-or-word":
            return {name: NumberOrWord(initial=start, **about)}
        case "names" if not choices:
            return {name: forms.CharField(initial=", ".join(start), **about)}
        case "names":
            return {name: forms.MultipleChoiceField(initial=start, **boxes, **about)}
        case "optional-names":
            label = f"{option.term}: {option.menu or 'names'}"
            return {
                name: forms.BooleanField(initial=start is not None, **about),
                terms_field(name): forms.MultipleChoiceField(
                    initial=start, label=label, required=False, **boxes
                ),
            }
        case "file":
            label = f"Without a new file, keep the earlier one ({', '.join(map(str, start))})"
            keep = forms.BooleanField(initial=True, label=label, required=False)
            return {name: KeptFileField(**about), **({keep_field(name): keep} if start else {})}
        case "limits":  # The study's own are used, and have a page of their own.
            return {}
        case _:
            assert_never(option.kind)
