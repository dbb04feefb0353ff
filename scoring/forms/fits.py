"""The full fit form, and the calculator's menus."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from django import forms

from elicitation.instruments import Instrument
from elicitation.notices import InputError, Notice, Page, Place
from elicitation.quality import Limits
from elicitation.uploads import read_upload
from scoring.estimators import FitOptions, get_model
from scoring.estimators.declarations import PARTS
from scoring.estimators.option_checks import offered_for, parse_options
from scoring.estimators.options import OPTIONS, Margin
from scoring.estimators.regression.design import severe_levels
from scoring.forms.fit_fields import fields_for, keep_field, terms_field
from scoring.forms.population import PopulationReader
from scoring.results import words
from scoring.results.cures import word_notices
from scoring.results.options import option_summary
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import StateMeans

_FURTHER = "Further options of the model"


class Section(NamedTuple):
    """A part of the form. One that is folded away says in its `hint` what has been set in it."""

    title: str
    fields: list[forms.BoundField]
    hint: str
    open: bool


def name_field() -> forms.CharField:
    return forms.CharField(
        label="Name (optional)",
        help_text="Such as “Main analysis”. It can be changed later.",
        max_length=80,
        required=False,
    )


class FitForm(forms.Form):
    """The options that one model takes. `start` fills them in, and names the model.

    A valid form has the `options`, and the `notices` from reading the population's file.
    """

    name = name_field()
    options: FitOptions
    notices: tuple[Notice, ...] = ()

    def __init__(
        self,
        *data: Any,
        start: FitOptions,
        instrument: Instrument,
        limits: Limits,
        groups: list[str],
        clusters: Sequence[str] = (),
    ) -> None:
        super().__init__(*data)
        self.start, self.instrument, self.limits = start, instrument, limits
        menus = {
            "dimensions": {n: words.dimension_label(instrument, n) for n in instrument.dimensions},
            "groups": {name: words.readable(name) for name in groups},
            "clusters": {name: words.readable(name) for name in clusters},
        }
        taken = offered_for(get_model(start.model))
        first, *others = PARTS.values()
        self._sections: dict[str, list[str]] = {title: [] for title in (first, _FURTHER, *others)}
        for name, option in OPTIONS.items():
            choices = menus[option.menu] if option.menu else option.choices
            if name in taken and (choices or not option.menu):
                fields = fields_for(name, option, getattr(start, name), choices)
                self.fields.update(fields)
                further = option.advanced and option.part == "model"
                self._sections[_FURTHER if further else PARTS[option.part]] += fields

    def sections(self, changed: Collection[str] = ()) -> list[Section]:
        """The model's main options start in view, with any part that is faulty or `changed`."""
        return [
            Section(
                title,
                [self[name] for name in names],
                "" if self.is_bound else option_summary(self.start, names),
                title == PARTS["model"] or any(n in changed or n in self.errors for n in names),
            )
            for title, names in self._sections.items()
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
        if not (upload := self.cleaned_data["population"]):
            return ()
        understood = read_upload(upload, PopulationReader())
        self.notices = tuple(notice.without_cures() for notice in understood.notices)
        return understood.value

    def clean(self) -> None:
        if not self.errors:
            try:
                self.options = parse_options({"model": self.start.model, **self._given()})
            except InputError as error:
                for notice in error.notices:
                    self._add_notice(notice)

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
