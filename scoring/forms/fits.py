"""The full fit form, and the calculator's menus."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from pydantic import ValidationError

from elicitation.instruments import Instrument
from elicitation.notices import InputError
from elicitation.quality import FLAGS, Limits
from scoring.estimators import MODELS, FitOptions, check_options, options_of
from scoring.estimators.options import LARGEST_SEED, MOST_REPLICATES, Margin
from scoring.estimators.regression.design import severe_levels
from scoring.fitting import read_population
from scoring.results import words
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import StateMeans

_SAMPLE = ("exclude", "population", "keep_population", "by")
_INTERVALS = ("bootstrap", "seed")
_HELPERS = {"second_stage_terms": "second_stage", "keep_population": "population"}


class FitForm(forms.Form):
    """The options that one model takes. `start` fills them in, and names the model."""

    bound = forms.ChoiceField(
        choices={"": "leave each value as it was stored", **words.BOUNDS},
        help_text="Applied to the raw values of trade-offs and gambles.",
    )
    method = forms.ChoiceField(
        choices={
            "": "Trade-offs and gambles, or ratings if there are none",
            **{name: words.METHODS[name] for name in ("tto", "sg", "rating")},
        }
    )
    power = forms.CharField(
        help_text="Raises each mean rating loss to this power; Torrance used 1.6. Type "
        "“estimate” to find it from states that were valued both ways."
    )
    worst = forms.FloatField(help_text="Leave it blank to take it from the valuations.")
    aggregate = forms.ChoiceField(
        choices={
            "group": "One function, from the group's means",
            "individual": "A function for each respondent, then their mean",
        }
    )
    second_stage = forms.BooleanField(
        help_text="Corrects the function by a regression on states with several problems."
    )
    second_stage_terms = forms.MultipleChoiceField(
        label="Dimensions with a term of their own in the second stage",
        widget=forms.CheckboxSelectMultiple,
    )
    pseudo_states = forms.BooleanField(help_text="Splits severe states in two for that stage.")
    intercept = forms.BooleanField(help_text="One more loss, for every state but full health.")
    most = forms.CharField()
    consistent = forms.BooleanField(help_text="Merges a level that loses less than the one before.")
    censor = forms.FloatField(help_text="Values here may really be lower. If blank, it is −1.")
    compare = forms.BooleanField(help_text="Adds Sintonen's comparison to the result.")
    exclude = forms.MultipleChoiceField(
        choices={name: f"{name}: {text}" for name, text in FLAGS.items()},
        widget=forms.CheckboxSelectMultiple,
        help_text="Flags use this study's own limits. No data is deleted.",
    )
    population = forms.FileField(
        help_text="A table with the columns variable, category and share, such as: sex, Female, "
        "0.51. Respondents are weighted to match it."
    )
    keep_population = forms.BooleanField()
    by = forms.ChoiceField(help_text="Also fits each group alone, and compares them.")
    bootstrap = forms.IntegerField(
        min_value=0,
        max_value=MOST_REPLICATES,
        help_text="Resamples of the respondents, for 95% intervals. 0 turns it off.",
    )
    seed = forms.IntegerField(
        min_value=0,
        max_value=LARGEST_SEED,
        help_text="Give an earlier fit's seed to repeat its resamples.",
    )

    options: FitOptions

    def __init__(
        self,
        *data: Any,
        start: FitOptions,
        instrument: Instrument,
        limits: Limits,
        groups: list[str],
    ) -> None:
        initial = start.model_dump(exclude={"population"}) | {
            "second_stage": start.second_stage is not None,
            "second_stage_terms": start.second_stage,
            "keep_population": True,
        }
        super().__init__(*data)
        self.initial = initial
        self.start, self.instrument, self.limits = start, instrument, limits
        for name, field in self.fields.items():
            field.required, field.label = False, field.label or words.OPTIONS.get(name)
        dimensions = {
            name: words.dimension_label(instrument, name) for name in instrument.dimensions
        }
        self._offer("second_stage_terms", dimensions)
        self._offer("by", {"": "None", **{name: words.readable(name) for name in groups}})
        self.fields["most"].help_text = (
            f"Each item's first severe level, as a state code such as {instrument.worst}. "
            "Leave it blank for no such loss."
        )
        shares = words.option_texts(start).get(words.OPTIONS["population"])
        self.fields["keep_population"].label = f"Without a new file, keep the shares of {shares}"
        taken = options_of(MODELS[start.model]) - (set() if groups else {"by"})
        self.fields = {n: field for n, field in self.fields.items() if _HELPERS.get(n, n) in taken}
        if not shares:
            del self.fields["keep_population"]

    def _offer(self, name: str, choices: Mapping[str, str]) -> None:
        field = self.fields[name]
        if isinstance(field, forms.ChoiceField):
            field.choices = list(choices.items())

    def parts(self) -> list[tuple[str, list[forms.BoundField]]]:
        parts = {
            "Options of this model": [n for n in self.fields if n not in (*_SAMPLE, *_INTERVALS)],
            "Respondents": [name for name in _SAMPLE if name in self.fields],
            "Intervals": list(_INTERVALS),
        }
        return [(title, [self[name] for name in names]) for title, names in parts.items() if names]

    def clean_power(self) -> str:
        return str(self.cleaned_data["power"]).casefold().replace(",", ".")

    def clean_most(self) -> str:
        if code := str(self.cleaned_data["most"]):
            try:
                severe_levels(self.instrument, code)
            except InputError as error:
                raise forms.ValidationError(words.for_page(str(error))) from None
        return code

    def clean_population(self) -> tuple[Margin, ...]:
        upload: UploadedFile[bytes] | None = self.cleaned_data["population"]
        try:
            return read_population(upload.read(), upload.name) if upload else ()
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def clean(self) -> None:
        if not self.errors:
            self._make_options()
        if self.errors and self.cleaned_data.get("population"):
            self.add_error("population", "Choose the file again: the browser has forgotten it.")

    def _make_options(self) -> None:
        given = dict(self.cleaned_data)
        terms = given.pop("second_stage_terms", [])
        if given.pop("keep_population", False):
            given["population"] = given["population"] or self.start.population
        if given.pop("second_stage", False):
            given["second_stage"] = terms
        elif terms:
            self.add_error("second_stage", "Tick this too, or untick its dimensions.")
        if given["exclude"]:
            given["limits"] = self.limits
        fields = {name: value for name, value in given.items() if value not in (None, "")}
        try:
            self.options = FitOptions(model=self.start.model, **fields)
            check_options(self.options)
        except ValidationError as error:
            problem = error.errors()[0]
            name, cure = str(problem["loc"][0]), problem["msg"].replace("Input", "This")
            power = "Give a number above 0 and up to 20, or the word estimate"
            self.add_error(name, f"{power if name == 'power' else cure}.")
        except InputError as error:
            self.add_error(None, words.readable(words.for_page(str(error))))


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
