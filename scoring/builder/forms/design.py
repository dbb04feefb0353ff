"""The guided step that builds an interview and implausible combinations."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, get_args

from elicitation.methods.registry import KINDS
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols import sections as kinds
from elicitation.protocols.editing import revise
from scoring.builder.design.recipe import Recipe, RecipeMethod, recipe_like, write_interview
from scoring.builder.forms import words
from scoring.builder.forms.base import (
    MODE_CHOICES,
    Fieldset,
    ProtocolForm,
    explained,
    number,
    one_of,
    some_of,
    switch,
)
from scoring.builder.forms.states import StatesForm
from scoring.results.words import readable

__all__ = ["CombinationForm", "RecipeForm", "StatesForm"]

_APPROACHES = (
    (
        "regression",
        "Regression",
        "People value an efficient sample of whole states, and each level gets one loss. The usual "
        "choice, as for the EQ-5D and SF-6D.",
    ),
    (
        "choices",
        "Regression with choices",
        "The same, followed by seven choices between two states. A hybrid model fits both.",
    ),
    (
        "composite",
        "Composite time trade-off",
        "The full interview that is usual for a national value set: a worked example, practice, "
        "trade-offs with lead time, a review of the answers, and seven choices.",
    ),
    (
        "duration",
        "Choices with duration",
        "People choose between two lives of stated lengths. They can do this alone, by link, so it "
        "suits a large online sample.",
    ),
    (
        "multiplicative",
        "Multiplicative",
        "People value single problems and each dimension at its worst, and a formula combines "
        "them. It suits large instruments, as the AQoL and HUI are.",
    ),
    (
        "additive",
        "Added-up ratings",
        "People rate each dimension's importance and its levels, with no trade-offs (15D).",
    ),
    ("vignettes", "Vignettes", "People value states that you wrote out. Each gets its mean value."),
)


class RecipeForm(ProtocolForm):
    button = "Build the interview"

    approach = explained("Approach", _APPROACHES)
    method = one_of(
        "Method",
        [(name, KINDS[name].label) for name in get_args(RecipeMethod)],
    )
    block_length = number(
        "States for each respondent", "More states are dealt into blocks.", least=2, required=True
    )
    horizon = words.horizon_field()
    step = words.time_step_field()
    chances = words.chance_step_field()
    search = words.search_field()
    worse_than_dead = one_of("If a state is worse than dead", words.TTO_FORMS)
    gamble_form = one_of("If a state is worse than dead", words.GAMBLE_FORMS, initial="gamble")
    rate_levels = switch("Rate the in-between levels on a scale, which is quicker")
    modes = some_of("Respondents take part", MODE_CHOICES)

    def prepare(self) -> None:
        recipe = recipe_like(self.protocol)
        self.initial = asdict(recipe)
        if recipe.method == "gamble":
            self.initial["gamble_form"] = self.initial.pop("worse_than_dead")

    def layout(self) -> Iterator[Fieldset]:
        yield Fieldset("", ("approach",))
        yield Fieldset("Tasks", list(self.fields)[1:])

    def revise(self, given: dict[str, Any]) -> Protocol:
        fields = {name: value for name, value in given.items() if name != "gamble_form"}
        if given["method"] == "gamble":
            fields["worse_than_dead"] = given["gamble_form"]
        elif given["method"] == "tto":
            kinds.Tto(name="tto", kind="tto", horizon=given["horizon"], step=given["step"])
        approach = next(name for key, name, _ in _APPROACHES if key == given["approach"])
        self.change = f"Built the interview ({approach.lower()})"
        return write_interview(self.protocol, Recipe(**fields))


class CombinationForm(ProtocolForm):
    change = "Ruled out a combination of levels"
    button = "Rule out this combination"

    def prepare(self) -> None:
        for at, item in enumerate(self.protocol.instrument.items):
            levels = [(n, f"{n}. {text}") for n, text in enumerate(item.levels, start=1)]
            self.fields[f"item{at}"] = some_of(readable(item.name), levels, required=False)

    def revise(self, given: dict[str, Any]) -> Protocol:
        items = enumerate(self.protocol.instrument.items)
        ticked = {item.name: list(map(int, on)) for at, item in items if (on := given[f"item{at}"])}
        if len(ticked) < 2:
            raise InputError("Tick levels of two or more items that cannot go together.")
        return revise(self.protocol, implausible=[*self.protocol.implausible, ticked])
