"""A whole interview, from consent to debriefing, made from an instrument and a few choices."""

import math
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, assert_never

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.registry import KINDS
from elicitation.methods.search import SearchName
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols.editing import frame, revise, unused_name
from elicitation.protocols.sections import AnchoredSection, Entry, Gamble, Mode, Tto
from elicitation.protocols.tasklists import Tasks
from scoring.builder.design.states import (
    balanced_pairs,
    balanced_states,
    is_implausible,
    parameter_count,
)
from scoring.builder.design.tasks import additive_tasks, deal, multiplicative_tasks, on_pages

Approach = Literal["regression", "choices", "multiplicative", "additive", "vignettes"]
#: The kinds of section for which there is a recipe.
RecipeMethod = Literal["tto", "gamble", "rating"]
Fields = dict[str, Any]

CHOICES_A_BLOCK = 7
# Regression gets this many states for each loss that it estimates.
_STATES_A_PARAMETER = 2
# Two practice tasks are shorter than the example for which the usual limit was set.
_PRACTICE_SECONDS = 60
_PRACTICE_VIGNETTES = {
    "practice-mild": "You have a stiff knee. You walk slowly, and stairs are hard for you.",
    "practice-severe": "You cannot leave your bed or talk, and you are in strong pain all day.",
}
_APPROACHES: dict[str, Approach] = {
    "multiplicative": "multiplicative",
    "additive": "additive",
    "hybrid": "choices",
    "means": "vignettes",
}
_FRAME = ("consent", "about-you", "your-health"), ("debriefing",)


@dataclass(frozen=True)
class Recipe:
    """`worse_than_dead` names a TTO form; for gambles, all but "none" mean the gamble form."""

    approach: Approach = "regression"
    method: RecipeMethod = "tto"
    search: SearchName = "bisection"
    horizon: str = "10 years"
    step: str = "6 months"
    chances: int = 5
    worse_than_dead: str = "lead-time"
    block_length: int = 10
    rate_levels: bool = False
    modes: tuple[Mode, ...] = ("led", "self")


def recipe_like(protocol: Protocol) -> Recipe:
    """The choices that come nearest to the interview as it is."""
    model = str(protocol.fit.get("model", "")).partition("-")[0]
    approach = _APPROACHES.get(model, "regression") if protocol.instrument.items else "vignettes"
    recipe = Recipe(approach=approach, modes=protocol.modes)
    valued = [s for s in protocol.sections if isinstance(s, AnchoredSection) and not s.practice]
    trades = [section for section in valued if isinstance(section, Tto | Gamble)]
    if not trades:
        return replace(recipe, method="rating") if valued else recipe
    last = trades[-1]
    recipe = replace(
        recipe,
        method=last.kind,
        search=last.search,
        worse_than_dead=last.worse_than_dead,
        rate_levels=len(trades) < len(valued),
    )
    if any(section.shared_by_block for section in trades):
        length = max(
            sum(len(section.tasks) + len(section.by_block.get(block, ())) for section in trades)
            for block in protocol.blocks
        )
        recipe = replace(recipe, block_length=max(length, 2))
    if isinstance(last, Gamble):
        return replace(recipe, chances=last.step)
    return replace(recipe, horizon=last.horizon, step=last.step)


def write_interview(protocol: Protocol, recipe: Recipe) -> Protocol:
    """The protocol's consent and questions stay; its valuation tasks and their help are new."""
    instrument = _instrument(protocol.instrument, recipe)
    stock = tomllib.loads(Path(__file__).with_name("recipe.toml").read_text("utf-8"))
    stock = {name: {"name": name, **fields} for name, fields in stock.items()}
    stock["your-health"]["describe"] = recipe.approach != "vignettes"
    body: list[dict[str, Any]]
    if recipe.approach == "additive":
        scales = additive_tasks(instrument)
        levels = {"name": "levels", "kind": "rating", "focus": True, "ends": "open-below"}
        body = [stock["rating-help"], stock["importance"], levels | {"tasks": scales}]
    else:
        body = _valuation_sections(protocol, instrument, recipe, stock)
    blocks = list(next((part["by_block"] for part in body if part.get("by_block")), ()))
    if recipe.approach == "choices":
        body += [stock["choice-help"], _choices(protocol, blocks)]
    before, after = ([part.model_dump() for part in side] for side in frame(protocol))
    if not before and not after:
        before, after = ([stock[name] for name in side] for side in _FRAME)
    kept = [part["name"] for part in (*before, *after)]
    body = [part | {"name": unused_name(part["name"], kept)} for part in body]
    body = [{**KINDS[part["kind"]].section.recommended, **part} for part in body]
    body = _with_tutorials(body, kept)
    traded = recipe.approach != "additive" and recipe.method != "rating"
    endless = recipe.method == "gamble" or recipe.worse_than_dead != "lead-time"
    return revise(
        protocol,
        instrument=instrument,
        sections=[*before, *body, *after],
        blocks=blocks,
        modes=recipe.modes,
        bound="minus-one" if traded and endless and recipe.worse_than_dead != "none" else "none",
        fit=_fit(recipe),
        limits=protocol.limits | ({"practice_seconds": _PRACTICE_SECONDS} if traded else {}),
    )


def _with_tutorials(body: list[Fields], taken: list[str]) -> list[Fields]:
    """Each kind is taught before its first section. Its last has the fullest form of the task."""
    untaught = {part["kind"]: part["name"] for part in body}
    sections = []
    for part in body:
        kind = part["kind"]
        if KINDS[kind].section.teachable and kind in untaught:
            name = unused_name(f"{kind}-tutorial", taken)
            sections.append({"name": name, "kind": "tutorial", "of": untaught.pop(kind)})
        sections.append(part)
    return sections


def _instrument(instrument: Instrument, recipe: Recipe) -> Instrument:
    """Refuse an approach that cannot work. Vignettes get two more, to practise on."""
    if recipe.approach == "vignettes":
        if not instrument.vignettes.keys() - _PRACTICE_VIGNETTES.keys():
            raise InputError("There are no vignettes yet. Write them on the Instrument page first.")
        practice = {} if recipe.method == "rating" else _PRACTICE_VIGNETTES
        vignettes = instrument.vignettes | practice | instrument.vignettes
        return instrument.changed(vignettes=vignettes)
    if not instrument.items:
        raise InputError("This needs items with levels. Add them on the Instrument page first.")
    if recipe.approach == "choices" and len(instrument.items) < 2:
        raise InputError("With one item, every choice would be obvious. Choose another approach.")
    if recipe.approach == "additive" and not 1 < len(instrument.items) == len(
        instrument.dimensions
    ):
        raise InputError("Adding up ratings needs two or more dimensions, each of one item.")
    return instrument


def _valuation_sections(
    protocol: Protocol, instrument: Instrument, recipe: Recipe, stock: dict[str, Fields]
) -> list[Fields]:
    sections: list[Fields] = []
    worst = [] if recipe.approach == "vignettes" else [Entry(states=(instrument.worst,))]
    if recipe.approach == "multiplicative":
        entries = multiplicative_tasks(instrument)
        if recipe.rate_levels or recipe.method == "rating":
            rated = [entry for entry in entries if _is_level(instrument, entry)]
            entries = [entry for entry in entries if entry not in rated]
            pages = {"name": "levels", "kind": "rating", "focus": True, "tasks": on_pages(rated)}
            sections += [stock["rating-help"], pages] if rated else []
    elif recipe.approach == "vignettes":
        names = [name for name in instrument.vignettes if name not in _PRACTICE_VIGNETTES]
        entries = [Entry(states=(name,)) for name in names]
    else:
        entries = _regression_tasks(protocol, recipe.block_length - 1)
    dealt = deal(instrument, entries, recipe.block_length, common=worst)
    method = _method(recipe)
    if recipe.method != "rating":
        sections += [stock[f"{recipe.method}-help"], *_practice(protocol, recipe, method)]
    elif not sections:
        sections.append(stock["rating-help"])
    ends = {"ends": "open-below"} if recipe.method == "rating" else {}
    for name, living, more in (("problems", True, {"focus": True}), ("states", False, ends)):
        tasks = _part(dealt, living=living, paged=recipe.method == "rating")
        if tasks.tasks or any(tasks.by_block.values()):
            sections.append({"name": name, **method, **more, **tasks._asdict()})
    return sections


def _is_level(instrument: Instrument, entry: Entry) -> bool:
    """Whether the task places one item's level against that item's worst."""
    return sum(level > 1 for level in instrument.levels(entry.lower or "") or ()) == 1


def _part(dealt: Tasks, *, living: bool, paged: bool) -> Tasks:
    """The tasks against a living lower anchor, or those against dead."""

    def pick(entries: list[Entry]) -> list[Entry]:
        picked = [
            entry if living else Entry(states=entry.states)
            for entry in entries
            if (entry.lower not in (None, DEAD)) == living
        ]
        return on_pages(picked) if paged else picked

    if paged and dealt.by_block:  # the common states share each block's scale
        return Tasks([], {name: pick(dealt.tasks + own) for name, own in dealt.by_block.items()})
    return Tasks(pick(dealt.tasks), {name: pick(own) for name, own in dealt.by_block.items()})


def _mild_states(protocol: Protocol) -> list[str]:
    """Each item's mildest problem alone, where that is plausible."""
    instrument, ruled_out = protocol.instrument, protocol.implausible
    return [
        state
        for position in range(len(instrument.items))
        if (levels := instrument.levels(state := instrument.level_state(position, 2)))
        and not is_implausible(instrument, levels, ruled_out)
    ]


def _regression_tasks(protocol: Protocol, a_block: int) -> list[Entry]:
    """A balanced design has few mild states, so those are added."""
    instrument, ruled_out, mild = protocol.instrument, protocol.implausible, _mild_states(protocol)
    wanted = _STATES_A_PARAMETER * parameter_count(instrument) + len(mild)
    count = math.ceil(wanted / a_block) * a_block - len(mild)
    besides = [*mild, instrument.worst]
    states = balanced_states(instrument, count, ruled_out=ruled_out, besides=besides)
    return [Entry(states=(state,)) for state in (*mild, *states)]


def _method(recipe: Recipe) -> Fields:
    fields: Fields = {"kind": recipe.method, "search": recipe.search}
    match recipe.method:
        case "rating":
            return {"kind": "rating"}
        case "gamble":
            form = "none" if recipe.worse_than_dead == "none" else "gamble"
            return fields | {"step": recipe.chances, "worse_than_dead": form}
        case "tto":
            times = {"horizon": recipe.horizon, "step": recipe.step}
            return fields | times | {"worse_than_dead": recipe.worse_than_dead}
        case _:
            assert_never(recipe.method)


def _practice(protocol: Protocol, recipe: Recipe, method: Fields) -> list[Fields]:
    """A mild state, and then a severe one that shows the worse-than-dead form."""
    mild, severe = _PRACTICE_VIGNETTES
    if recipe.approach != "vignettes":
        instrument, ruled_out = protocol.instrument, protocol.implausible
        mild = next(iter(_mild_states(protocol)), instrument.level_state(0, 2))
        levels = tuple(max(item.worst - 1, 2) for item in instrument.items)
        implausible = is_implausible(instrument, levels, ruled_out)
        severe = instrument.worst if implausible else instrument.code(levels)
    first = method | {"name": "practice", "practice": True, "tasks": [mild]}
    second = first | {"name": "practice-severe", "begin_worse": True, "tasks": [severe]}
    return [first] if recipe.worse_than_dead == "none" else [first, second]


def _choices(protocol: Protocol, blocks: list[str]) -> Fields:
    count = CHOICES_A_BLOCK * max(len(blocks), 1)
    pairs = balanced_pairs(protocol.instrument, count, ruled_out=protocol.implausible)
    entries = [Entry(states=pair) for pair in pairs]
    dealt = deal(protocol.instrument, entries, CHOICES_A_BLOCK, blocks=blocks)
    return {"name": "choices", "kind": "choice", **dealt._asdict()}


def _fit(recipe: Recipe) -> Fields:
    """Without a worse-than-dead form, values pile up at 0, which the tobit allows for."""
    piled = {"censor": 0} if recipe.worse_than_dead == "none" and recipe.method != "rating" else {}
    if recipe.approach == "choices":
        return {"model": "hybrid", **piled}
    if recipe.approach == "regression":
        return {"model": "tobit" if piled else "random-effects", **piled}
    return {"model": "means" if recipe.approach == "vignettes" else recipe.approach}
