"""The guided step that builds an interview, a section's states, and implausible combinations."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, get_args

from django import forms
from django.utils.html import format_html

from elicitation.methods.registry import KINDS
from elicitation.notices import InputError, warning
from elicitation.protocols import Protocol
from elicitation.protocols import sections as kinds
from elicitation.protocols.editing import put_section, revise, used_blocks
from elicitation.protocols.tasklists import (
    Tasks,
    read_task_lines,
    task_lines,
)
from elicitation.uploads import KeptFileField
from scoring.builder.design.recipe import Recipe, RecipeMethod, recipe_like, write_interview
from scoring.builder.design.states import balanced_pairs, balanced_states, parameter_count
from scoring.builder.design.tasks import additive_tasks, deal, multiplicative_tasks, on_pages
from scoring.builder.forms import words
from scoring.builder.forms.base import (
    MODE_CHOICES,
    Fieldset,
    Paragraphs,
    ProtocolForm,
    number,
    one_of,
    some_of,
    switch,
)
from scoring.builder.forms.readers import StatesReader

_APPROACHES = (
    (
        "regression",
        "Regression",
        "People value a balanced sample of whole states, and each level gets one loss. The usual "
        "choice, as for the EQ-5D and SF-6D.",
    ),
    (
        "choices",
        "Regression with choices",
        "The same, followed by seven choices between two states. A hybrid model fits both.",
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

_SOURCES = (
    (
        "balanced",
        "A balanced design",
        "For regression: each level appears equally often. In a pair, neither state is better on "
        "every item.",
    ),
    (
        "multiplicative",
        "What the multiplicative model needs",
        "Each level, each item and each dimension at its worst, and the all-worst state.",
    ),
    ("additive", "What the additive model needs", "One scale an item, with all its levels."),
    ("vignettes", "The vignettes", "All but those used for practice."),
    ("file", "My own list", "From a spreadsheet."),
    ("current", "The present ones", "Keep the states, and deal them into new blocks."),
)


def _explained(label: str, choices: Any) -> forms.Field:
    shown = [
        (value, format_html("<strong>{}</strong><span>{}</span>", name, about))
        for value, name, about in choices
    ]
    return one_of(label, shown, widget=forms.RadioSelect)


class RecipeForm(ProtocolForm):
    button = "Build the interview"

    approach = _explained("Approach", _APPROACHES)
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


class StatesForm(ProtocolForm):
    button = "Replace the section's states"

    source = forms.Field()
    count = number("How many", "Usually two or three times the number of problem levels.", least=2)
    file = KeptFileField(
        label="List of states",
        help_text="Excel or CSV with a column “state”, or one column an item. It may have the "
        "columns upper and lower, “other” for the second state of a pair, and “block” to "
        "keep blocks of your own.",
        required=False,
    )
    length = number("Tasks for each respondent", "Blank gives everyone every task.")
    common = Paragraphs("Tasks in every block", "One a line, such as worst.", rows=2)
    seed = number("Random seed", "Another number gives another design.", least=0, initial=0)

    def __init__(self, protocol: Protocol, *given: Any, section: kinds.StateSection) -> None:
        self.section = section
        self._in_pairs = section.states_a_task == 2
        # Where a task holds any number of states, it is the states that are dealt into blocks.
        self._on_pages = section.states_a_task is None
        self.change = f"Replaced the states of the section {section.name}"
        super().__init__(protocol, *given)

    def prepare(self) -> None:
        instrument, section = self.protocol.instrument, self.section
        coded, anchored = bool(instrument.items), isinstance(section, kinds.AnchoredSection)
        suits = {
            "balanced": coded,
            "multiplicative": coded and anchored,
            "additive": coded and anchored and self._on_pages,
            "vignettes": bool(instrument.vignettes) and not self._in_pairs,
            "current": any(self.section.entries()),
        }
        offered = [source for source in _SOURCES if suits.get(source[0], True)]
        self.fields["source"] = _explained("Which states", offered)
        count = max(2 * parameter_count(instrument), 2)
        self.initial = {"source": offered[0][0], "count": count}
        if section.by_block and not self._on_pages:
            self.initial |= {
                "count": max(len(set(section.entries()) - set(section.tasks)), 2),
                "length": len(section.tasks) + max(map(len, section.by_block.values())),
                "common": task_lines(section.model_copy(update={"by_block": {}})),
            }

    def layout(self) -> Iterator[Fieldset]:
        yield Fieldset("", ("source", "count", "file"))
        yield Fieldset("Blocks", ("length", "common", "seed"))

    def revise(self, given: dict[str, Any]) -> Protocol:
        protocol, instrument, seed = self.protocol, self.protocol.instrument, given["seed"] or 0
        common = read_task_lines(given["common"], instrument).tasks
        found = self._tasks(given, common, seed)
        if found.by_block:  # a list that names its blocks is taken as it is
            dealt = found
        else:
            others = [section for section in protocol.sections if section is not self.section]
            fixed = protocol.blocks if used_blocks([*others]) or self.section.blocks else ()
            blocks = self.section.blocks or fixed
            entries = list(dict.fromkeys(found.tasks))
            dealt = deal(
                instrument, entries, given["length"], common=common, blocks=blocks, seed=seed
            )
        if self._on_pages and given["source"] not in ("additive", "file"):
            by_block = {name: on_pages(dealt.tasks + own) for name, own in dealt.by_block.items()}
            dealt = Tasks([] if by_block else on_pages(dealt.tasks), by_block)
        section = type(self.section).model_validate(dict(self.section) | dealt._asdict())
        return put_section(protocol, section, protocol.sections.index(self.section), section.name)

    def _tasks(self, given: dict[str, Any], common: list[kinds.Entry], seed: int) -> Tasks:
        instrument, source = self.protocol.instrument, given["source"]
        if source == "file":
            if not given["file"]:
                raise InputError("Choose the spreadsheet that lists the states.")
            return self.read(given["file"], StatesReader(instrument))
        if source == "current":
            return Tasks(list(self.section.entries()), {})
        if source == "vignettes":
            practised = {
                instrument.state(state)
                for section in self.protocol.sections
                if isinstance(section, kinds.StateSection) and section.practice
                for entry in section.entries()
                for state in entry.states
            }
            names = (name for name in instrument.vignettes if name not in practised)
            return Tasks([kinds.Entry(states=(name,)) for name in names], {})
        if source == "balanced":
            return Tasks(self._balanced(given["count"] or self.initial["count"], common, seed), {})
        needed = additive_tasks if source == "additive" else multiplicative_tasks
        return Tasks(needed(instrument), {})

    def _balanced(self, count: int, common: list[kinds.Entry], seed: int) -> list[kinds.Entry]:
        instrument, ruled_out = self.protocol.instrument, self.protocol.implausible
        found: list[tuple[str, ...]]
        if self._in_pairs:
            found = [*balanced_pairs(instrument, count, ruled_out=ruled_out, seed=seed)]
        else:
            besides = [state for entry in common for state in entry.states]
            besides += [
                instrument.state(getattr(self.section, e, "full")) for e in ("upper", "lower")
            ]
            states = balanced_states(
                instrument, count, ruled_out=ruled_out, besides=besides, seed=seed
            )
            found = [(state,) for state in states]
        if len(found) < count:
            text = f"Only {len(found)} different ones were found, not {count}."
            self.notices.append(warning("too-few-states", text))
        return [kinds.Entry(states=states) for states in found]


class CombinationForm(ProtocolForm):
    change = "Ruled out a combination of levels"
    button = "Rule out this combination"

    def prepare(self) -> None:
        for at, item in enumerate(self.protocol.instrument.items):
            levels = [(n, f"{n}. {text}") for n, text in enumerate(item.levels, start=1)]
            self.fields[f"item{at}"] = some_of(item.name, levels, required=False)

    def revise(self, given: dict[str, Any]) -> Protocol:
        items = enumerate(self.protocol.instrument.items)
        ticked = {item.name: list(map(int, on)) for at, item in items if (on := given[f"item{at}"])}
        if len(ticked) < 2:
            raise InputError("Tick levels of two or more items that cannot go together.")
        return revise(self.protocol, implausible=[*self.protocol.implausible, ticked])
