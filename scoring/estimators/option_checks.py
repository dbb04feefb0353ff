"""Reading a fit's options as a user gives them, and checking that each has an effect."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, assert_never

from pydantic import ValidationError

from elicitation.notices import Cure, InputError, Notice, Place, error, quoted
from scoring.estimators.declarations import Option
from scoring.estimators.options import OPTIONS, FitOptions
from scoring.estimators.problem import Model
from scoring.estimators.registry import MODELS, get_model

MIN_REPLICATES = FEWEST_REPLICATES = 2
USUAL_REPLICATES = 1000


def options_of(model: Model) -> frozenset[str]:
    """Every field of `FitOptions` that changes this model's fit."""
    return frozenset(name for name, option in OPTIONS.items() if _takes(model, name, option))


def models_taking(option: str) -> list[str]:
    return [name for name, model in MODELS.items() if option in options_of(model)]


def _takes(model: Model, name: str, option: Option) -> bool:
    match option.models:
        case "all":
            return True
        case "trade-offs":
            return bool(model.methods & {"tto", "sg"})
        case "predictors":
            return model.predicts_values
        case "readers":
            return name in model.options
        case _:
            assert_never(option.models)


def offered_for(model: Model) -> frozenset[str]:
    """The options that a form shows, among them those that the model takes once it is anchored."""
    return options_of(model.given(FitOptions(model=model.name, anchor="mapping")))


def carried_over(options: FitOptions, model: str, names: Iterable[str], **own: Any) -> FitOptions:
    """Options for another model: its `own`, and those of these `names` that it takes too."""
    other = get_model(model).given(FitOptions(model=model, **own))
    kept = {name: getattr(options, name) for name in options_of(other).intersection(names)}
    if kept.get("weights") == "no-choices" and not other.methods > {"choice"}:
        kept["weights"] = "none" if other.latent else "all"
    return FitOptions(model=model, **kept | own)


def usual_replicates(model: str) -> int:
    """The bootstrap that the app starts from. Refits of a simulated likelihood would take hours."""
    return 0 if model in MODELS and "halton" in MODELS[model].options else USUAL_REPLICATES


def split_names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def parse_options(given: Mapping[str, Any], *, spelled_out: bool = False) -> FitOptions:
    """Checked options, from values or from the text that was typed for them.

    With `spelled_out`, an option that the model does not use is refused even at its default.
    """
    options = read_options(given)
    check_options(options, named=given.keys() - {"model"} if spelled_out else ())
    return options


def read_options(given: Mapping[str, Any]) -> FitOptions:
    """As `parse_options`, but each option is only checked on its own."""
    fields = dict(given)
    for name, value in given.items():
        if name in OPTIONS and OPTIONS[name].kind in ("names", "optional-names"):
            if isinstance(value, str):
                fields[name] = split_names(value)
            elif value is True:
                fields[name] = ()
    try:
        return FitOptions.model_validate(fields)
    except ValidationError as invalid:
        raise InputError(*_bad_values(invalid, given)) from None


def _bad_values(invalid: ValidationError, given: Mapping[str, Any]) -> Iterator[Notice]:
    """One notice an option. A union of types gives one problem for each of its members."""
    wanted: dict[str, list[str]] = {}
    for problem in invalid.errors():
        text = problem["msg"].partition(", unable")[0].removeprefix("Input should be ")
        if problem["type"].startswith(("greater_than", "less_than")):
            text = f"a number {text}"
        wanted.setdefault(str(problem["loc"][0]), []).append(text.replace("a valid ", "a "))
    for name, texts in wanted.items():
        if name not in OPTIONS:
            yield error("unknown-option", f"{quoted(name)}: give a model, and only its options")
            continue
        expected = ", or ".join(texts).replace("a integer", "a whole number")
        if OPTIONS[name].kind == "number-or-word":
            expected = expected.replace(", or ", ", or the word ").replace("'", "")
        text = f"this cannot be {quoted(str(given[name]))}; give {expected}"
        yield error("bad-option", text, place=Place(option=name))


def check_options(options: FitOptions, *, named: Iterable[str] = ()) -> None:
    """Refuse an option that would have no effect, so that nobody believes it had one.

    `named` lists the fields that the user spelled out, if only to give them their defaults.
    """
    model, chosen = get_model(options.model).given(options), options.chosen()
    problems = [
        _without_effect(
            name,
            f"the model {model.name} does not use this option; these models do: "
            f"{', '.join(models_taking(name))}",
        )
        for name in sorted({*chosen, *named} - options_of(model))
    ]
    problems += [
        error(
            "bad-option",
            f"there is no flag called {quoted(name)}; choose from: "
            f"{', '.join(OPTIONS['exclude'].choices)}",
            place=Place(option="exclude"),
        )
        for name in options.exclude
        if name not in OPTIONS["exclude"].choices
    ]
    if problems := problems or list(_clashes(options, model)):
        raise InputError(*problems)


def _clashes(options: FitOptions, model: Model) -> Iterator[Notice]:
    chosen = options.chosen()
    for name in chosen:
        if (needed := OPTIONS[name].needs) and needed not in chosen:
            value = True if OPTIONS[needed].kind in ("switch", "optional-names") else None
            yield error(
                "option-without-effect",
                f"this only affects the {needed.replace('_', ' ')}",
                Cure(needed, value),
                Cure(name, lead="Otherwise", remove=True),
                place=Place(option=name),
            )
    if 0 < options.bootstrap < MIN_REPLICATES:
        cure = Cure("bootstrap", USUAL_REPLICATES)
        yield error("bad-option", "one refit gives no interval", cure)
    if options.second_stage is not None and options.aggregate == "individual":
        yield error(
            "options-clash",
            "the second stage corrects the group's function, not each respondent's own",
            Cure("second_stage", remove=True),
            Cure("aggregate", "group", lead="Otherwise"),
        )
    if options.weights == "no-choices" and not model.methods > {"choice"}:
        yield error(
            "option-without-effect",
            f"no-choices is for a model of both values and choices, which {model.name} is not",
            Cure("weights", "none", lead="To fit without weights"),
            place=Place(option="weights"),
        )


def _without_effect(name: str, text: str) -> Notice:
    return error("option-without-effect", text, Cure(name, remove=True), place=Place(option=name))
