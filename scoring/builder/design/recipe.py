"""A whole interview, from consent to debriefing, made from an instrument and a few choices."""

import math
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, assert_never

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base.pairs import PairSection
from elicitation.methods.registry import KINDS
from elicitation.methods.search import SearchName
from elicitation.notices import InputError
from elicitation.protocols import Protocol, builtin_protocol
from elicitation.protocols.editing import frame, revise, unused_name
from elicitation.protocols.sections import (
    AnchoredSection,
    Entry,
    Gamble,
    Mode,
    Review,
    StateSection,
    Tto,
)
from elicitation.protocols.tasklists import Tasks
from scoring.builder.design.search import Search
from scoring.builder.design.states import is_implausible, parameter_count
from scoring.builder.design.tasks import additive_tasks, deal, multiplicative_tasks, on_pages
from scoring.designs.sections import forbidden
from scoring.designs.space import Space, even_losses

Approach = Literal[
    "regression", "choices", "composite", "duration", "multiplicative", "additive", "vignettes"
]
#: The kinds of section for which there is a recipe.
RecipeMethod = Literal["tto", "gamble", "rating"]
Fields = dict[str, Any]

CHOICES_A_BLOCK = 7
_LIVES_A_BLOCK, _STATES_A_BLOCK = 12, 10
# A design gets this many tasks for each loss that it estimates. More add little precision.
_STATES_A_PARAMETER, _PAIRS_A_PARAMETER, _LIVES_A_PARAMETER = 4.5, 9.8, 9
_MAX_TASKS = 1000
# At most this many items differ within a pair, so that a person can weigh them.
_DIFFERING_IN_PAIRS, _DIFFERING_IN_LIVES = 5, 3
_YEARS = ("4", "7", "10")
# The composite interview's practice states are mild, severe and middling, in that order.
_PRACTICE_SEVERITIES = (0.02, 0.97, 0.5)
_COMPOSITE = "composite-tto"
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
    "duration": "duration",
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
    if (
        approach == "choices"
        and last.search == "composite"
        and any(isinstance(s, Review) for s in protocol.sections)
    ):
        recipe = replace(recipe, approach="composite")
    recipe = replace(
        recipe,
        method=last.kind,
        search=last.search,
        worse_than_dead=last.worse_than_dead,
        rate_levels=len(trades) < len(valued),
    )
    if blocks := {block for section in trades for block in section.by_block}:
        length = max(
            sum(len(section.tasks) + len(section.by_block.get(block, ())) for section in trades)
            for block in blocks
        )
        recipe = replace(recipe, block_length=max(length, 2))
    if isinstance(last, Gamble):
        return replace(recipe, chances=last.step)
    return replace(recipe, horizon=last.horizon, step=last.step)


def usual_search(
    instrument: Instrument, schema: type[StateSection], length: int | None = None
) -> Search:
    """The design that a new section of this kind gets, in whole blocks."""
    common: tuple[Entry, ...] = ()
    if not issubclass(schema, PairSection):
        length, each, differing = (
            length or _STATES_A_BLOCK,
            _STATES_A_PARAMETER,
            len(instrument.items),
        )
        common = (Entry(states=(instrument.worst,)),)
    elif schema.has_years:
        length, each, differing = _LIVES_A_BLOCK, _LIVES_A_PARAMETER, _DIFFERING_IN_LIVES
    else:
        length, each, differing = CHOICES_A_BLOCK, _PAIRS_A_PARAMETER, _DIFFERING_IN_PAIRS
    places = max(length - len(common), 1)
    wanted = min(round(each * parameter_count(instrument)), _MAX_TASKS)
    return Search(
        count=math.ceil(wanted / places) * places,
        length=length,
        common=common,
        overlap=max(len(instrument.items) - differing, 0),
        years=_YEARS if schema.has_years else (),
        dominated_pair=schema.has_years,
    )


def write_interview(protocol: Protocol, recipe: Recipe) -> Protocol:
    """The protocol's consent and questions stay; its valuation tasks and their help are new."""
    if recipe.approach == "composite":
        recipe = Recipe("composite", block_length=recipe.block_length, modes=recipe.modes)
    instrument = _instrument(protocol.instrument, recipe)
    stock = tomllib.loads(Path(__file__).with_name("recipe.toml").read_text("utf-8"))
    stock = {name: {"name": name, **fields} for name, fields in stock.items()}
    stock["your-health"]["describe"] = recipe.approach != "vignettes"
    body: list[dict[str, Any]]
    if recipe.approach == "additive":
        scales = additive_tasks(instrument)
        levels = {"name": "levels", "kind": "rating", "focus": True, "ends": "open-below"}
        body = [stock["rating-help"], stock["importance"], levels | {"tasks": scales}]
    elif recipe.approach == "composite":
        body = _composite_sections(protocol, recipe, stock)
    elif recipe.approach == "duration":
        body = [
            stock["lives-help"],
            _searched(protocol, {"name": "lives", "kind": "duration-choice"}),
        ]
    else:
        body = _valuation_sections(protocol, instrument, recipe, stock)
    blocks = list(next((part["by_block"] for part in body if part.get("by_block")), ()))
    if recipe.approach in ("choices", "composite"):
        choices = _searched(protocol, {"name": "choices", "kind": "choice"})
        body += [stock["choice-help"], choices | {"own_blocks": bool(choices["by_block"])}]
    before, after = ([part.model_dump() for part in side] for side in frame(protocol))
    if not before and not after:
        before, after = ([stock[name] for name in side] for side in _FRAME)
    kept = [part["name"] for part in (*before, *after)]
    body = [
        part | {key: unused_name(part[key], kept) for key in ("name", "of") if part.get(key)}
        for part in body
    ]
    body = [{**KINDS[part["kind"]].section.recommended, **part} for part in body]
    body = _with_tutorials(body, kept)
    traded = recipe.approach not in ("additive", "duration") and recipe.method != "rating"
    endless = recipe.method == "gamble" or recipe.worse_than_dead != "lead-time"
    return revise(
        protocol,
        instrument=instrument,
        sections=[*before, *body, *after],
        blocks=blocks,
        modes=recipe.modes,
        bound="minus-one" if traded and endless and recipe.worse_than_dead != "none" else "none",
        fit=_fit(recipe),
        limits=_limits(protocol.limits, recipe, traded=traded),
    )


def _limits(own: Fields, recipe: Recipe, *, traded: bool) -> Fields:
    """The two standard interviews have the quality limits of the built-in protocols."""
    if recipe.approach in ("composite", "duration"):
        builtin = _COMPOSITE if recipe.approach == "composite" else "choices-with-duration"
        kept = {name: limit for name, limit in own.items() if name != "practice_seconds"}
        return builtin_protocol(builtin).limits | kept
    return own | ({"practice_seconds": _PRACTICE_SECONDS} if traded else {})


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
    """Refuse an approach that cannot work. Some approaches add two vignettes to practise on."""
    examples = builtin_protocol(_COMPOSITE).instrument.vignettes
    if instrument.items and not instrument.translations:
        own = {
            name: text for name, text in instrument.vignettes.items() if text != examples.get(name)
        }
        instrument = instrument.changed(vignettes=own)
    if recipe.approach == "vignettes":
        if not instrument.vignettes.keys() - _PRACTICE_VIGNETTES.keys():
            raise InputError("There are no vignettes yet. Write them on the Instrument page first.")
        practice = {} if recipe.method == "rating" else _PRACTICE_VIGNETTES
        vignettes = instrument.vignettes | practice | instrument.vignettes
        return instrument.changed(vignettes=vignettes)
    if not instrument.items:
        raise InputError("This needs items with levels. Add them on the Instrument page first.")
    if recipe.approach in ("choices", "composite", "duration") and len(instrument.items) < 2:
        raise InputError("With one item, every choice would be obvious. Choose another approach.")
    if recipe.approach == "additive" and not 1 < len(instrument.items) == len(
        instrument.dimensions
    ):
        raise InputError("Adding up ratings needs two or more dimensions, each of one item.")
    if recipe.approach == "composite":
        return instrument.changed(vignettes=examples | instrument.vignettes)
    return instrument


def _valuation_sections(
    protocol: Protocol, instrument: Instrument, recipe: Recipe, stock: dict[str, Fields]
) -> list[Fields]:
    sections: list[Fields] = []
    entries: list[Entry] = []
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
    method = _method(recipe)
    if recipe.method != "rating":
        sections += [stock[f"{recipe.method}-help"], *_practice(protocol, recipe, method)]
    elif not sections:
        sections.append(stock["rating-help"])
    ends = {"ends": "open-below"} if recipe.method == "rating" else {}
    if recipe.approach in ("regression", "choices"):
        states = {"name": "states", **method, **ends}
        return [*sections, _searched(protocol, states, recipe.block_length)]
    dealt = deal(instrument, entries, recipe.block_length, common=worst)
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


def _searched(protocol: Protocol, fields: Fields, length: int | None = None) -> Fields:
    """The section with an efficient design. The search is quick, since a page waits for it."""
    schema = KINDS[fields["kind"]].section
    section = schema.model_validate(fields)
    if not isinstance(section, StateSection):
        raise TypeError("only a section with states has a design")
    search = usual_search(protocol.instrument, type(section), length)
    proposal, _ = search.run(protocol, section, quick=True)
    fields = fields | proposal.tasks._asdict() | proposal.fields
    return fields | {"origin": type(section).model_validate(fields).made_by(proposal.origin).origin}


def _composite_sections(
    protocol: Protocol, recipe: Recipe, stock: dict[str, Fields]
) -> list[Fields]:
    """Those of the built-in protocol, with this instrument's states, and texts that count none."""
    built_in = builtin_protocol(_COMPOSITE).by_name
    names = list(built_in)
    sections = {
        name: built_in[name].model_dump(exclude_defaults=True)
        for name in names[names.index("tto-help") : names.index("review") + 1]
        if built_in[name].kind != "tutorial"
    }
    sections |= {name: stock[name] for name in ("practice-help", "main-help")}
    sections["practice"]["tasks"] = _practice_states(protocol)
    sections["states"] = _searched(protocol, sections["states"], recipe.block_length)
    return list(sections.values())


def _practice_states(protocol: Protocol) -> list[str]:
    space = Space(protocol.instrument, forbidden(protocol))
    states = space.sample()
    states = states[(states > 1).any(axis=1)]
    ranked = states[(space.dummies(states) @ even_losses(space)).argsort(kind="stable")].tolist()
    chosen = (ranked[int(share * len(ranked))] for share in _PRACTICE_SEVERITIES)
    return list(dict.fromkeys(map(protocol.instrument.code, chosen)))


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


def _fit(recipe: Recipe) -> Fields:
    """Without a worse-than-dead form, values pile up at 0, which the tobit allows for."""
    piled = {"censor": 0} if recipe.worse_than_dead == "none" and recipe.method != "rating" else {}
    if recipe.approach == "duration":
        return {"model": "duration-logit"}
    if recipe.approach in ("choices", "composite"):
        return {"model": "hybrid", **piled}
    if recipe.approach == "regression":
        return {"model": "tobit" if piled else "random-effects", **piled}
    return {"model": "means" if recipe.approach == "vignettes" else recipe.approach}
