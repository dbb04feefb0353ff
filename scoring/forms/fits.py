"""The full fit form, and the calculator's menus."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from elicitation.instruments import Instrument
from elicitation.notices import InputError, Notice, Page, Place
from elicitation.quality import Limits
from scoring.estimators import FitOptions, get_model, options_of
from scoring.estimators.declarations import PARTS, Part
from scoring.estimators.option_checks import parse_options
from scoring.estimators.options import OPTIONS, Margin
from scoring.estimators.regression.design import severe_levels
from scoring.fitting.population_file import open_population
from scoring.forms.fit_fields import fields_for, keep_field, terms_field
from scoring.results import words
from scoring.results.cures import word_notices
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import StateMeans


class FitForm(forms.Form):
    """The options that one model takes. `start` fills them in, and names the model.

    A valid form has the `options`, and the `notices` from reading the population's file.
    """

    options: FitOptions
    notices: tuple[Notice, ...] = ()

    def __init__(
        self,
        *data: Any,
        start: FitOptions,
        instrument: Instrument,
        limits: Limits,
        groups: list[str],
    ) -> None:
        super().__init__(*data)
        self.start, self.instrument, self.limits = start, instrument, limits
        menus = {
            "dimensions": {n: words.dimension_label(instrument, n) for n in instrument.dimensions},
            "groups": {name: words.readable(name) for name in groups},
        }
        taken = options_of(get_model(start.model))
        self._parts: dict[Part, list[str]] = {part: [] for part in PARTS}
        for name, option in OPTIONS.items():
            choices = menus[option.menu] if option.menu else option.choices
            if name in taken and (choices or not option.menu):
                fields = fields_for(name, option, getattr(start, name), choices)
                self.fields.update(fields)
                self._parts[option.part] += fields

    def parts(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [
            (PARTS[part], [self[name] for name in names])
            for part, names in self._parts.items()
            if names
        ]

    def clean_most(self) -> str:
        if code := str(self.cleaned_data["most"]):
            try:
                severe_levels(self.instrument, code)
            except InputError as error:
                raise forms.ValidationError(Page().word_all(error.notices)) from None
        return code

    def clean_population(self) -> tuple[Margin, ...]:
        upload: UploadedFile[bytes] | None = self.cleaned_data["population"]
        if not upload:
            return ()
        try:
            margins, self.notices = open_population(upload.read(), upload.name)
        except InputError as error:
            raise forms.ValidationError(Page().word_all(error.notices)) from None
        return margins

    def clean(self) -> None:
        if not self.errors:
            try:
                self.options = parse_options({"model": self.start.model, **self._given()})
            except InputError as error:
                for notice in error.notices:
                    self._add_notice(notice)
        if self.errors and self.cleaned_data.get("population"):
            self.add_error("population", "Choose the file again: the browser has forgotten it.")

    def _given(self) -> dict[str, Any]:
        cleaned = dict(self.cleaned_data)
        given = {name: cleaned[name] for name in OPTIONS if name in cleaned}
        for name, value in given.items():
            if OPTIONS[name].kind == "optional-names":
                given[name] = cleaned[terms_field(name)] if value else None
                if cleaned[terms_field(name)] and not value:
                    self.add_error(name, "Tick this too, or untick the boxes below it.")
            elif cleaned.get(keep_field(name)):
                given[name] = value or getattr(self.start, name)
        if given["exclude"]:
            given["limits"] = self.limits
        return {name: value for name, value in given.items() if value not in (None, "")}

    def _add_notice(self, notice: Notice) -> None:
        field = notice.place.option if notice.place.option in self.fields else None
        (worded,) = word_notices([notice.at(Place()) if field else notice], self.start.model)
        self.add_error(field, f"{worded.text.removesuffix('.')}.")


class StateForm(forms.Form):
    """A menu for each item, or one of the states where a value set only lists them."""

    def __init__(self, data: Mapping[str, str], value_set: ValueSet) -> None:
        self.instrument = instrument = value_set.instrument
        if isinstance(value_set.formula, StateMeans):
            menus = {"state": ("State", {name: name for name in value_set.formula.states})}
        else:
            menus = {
                f"item{number}": (
                    words.item_label(instrument, item.name),
                    {
                        str(n): f"{n}. {text}" if text else f"Level {n}"
                        for n, text in enumerate(item.levels, 1)
                    },
                )
                for number, item in enumerate(instrument.items, start=1)
            }
        first = {name: next(iter(choices)) for name, (_, choices) in menus.items()}
        super().__init__({name: data.get(name, first[name]) for name in menus})
        for name, (label, choices) in menus.items():
            self.fields[name] = forms.ChoiceField(label=label, choices=choices)

    def state(self) -> str:
        chosen = self.cleaned_data
        return chosen.get("state") or self.instrument.code([int(n) for n in chosen.values()])
