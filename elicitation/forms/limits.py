"""A study's own limits for the quality flags."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.html import escape
from pydantic import ValidationError

from elicitation.quality import Limits

_KINDS: dict[Any, type[forms.Field]] = {
    bool: forms.BooleanField,
    int: forms.IntegerField,
    float: forms.FloatField,
}


class LimitsForm(forms.Form):
    """One field for each of `Limits`, which does the checking. `usual` are the protocol's."""

    limits: Limits

    def __init__(self, data: Mapping[str, Any] | None, *, now: Limits, usual: Mapping[str, Any]):
        super().__init__(data, initial={name: _plain(value) for name, value in now})
        for name, about in Limits.model_fields.items():
            value = _plain(usual.get(name, about.default))
            said = ("yes" if value else "no") if about.annotation is bool else value
            self.fields[name] = _KINDS[about.annotation](
                label=about.title,
                help_text=escape(f"{about.description}. The protocol has {said}."),
                required=about.annotation is not bool,
            )

    def clean(self) -> None:
        try:
            self.limits = Limits.model_validate(self.cleaned_data)
        except ValidationError as error:
            for problem in error.errors():
                self.add_error(
                    str(problem["loc"][0]), problem["msg"].replace("Input", "This") + "."
                )


def _plain(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value
