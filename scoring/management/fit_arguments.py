"""The flags of the fit options, made from their declarations."""

from argparse import ArgumentParser
from collections.abc import Collection, Mapping
from typing import Any, assert_never

from elicitation.notices import Cure, InputError, Notice, Place, error, flag
from elicitation.quality import Limits, add_limit_arguments, limits_from_options
from scoring.estimators import MODELS, FitOptions
from scoring.estimators.declarations import PARTS, Option
from scoring.estimators.option_checks import models_taking, parse_options, read_options, split_names
from scoring.estimators.options import OPTIONS
from scoring.fitting.population_file import open_population


def add_fit_arguments(parser: ArgumentParser, names: Collection[str] = OPTIONS) -> None:
    """A flag that is not given is None, so that one given at its default can be told apart."""
    groups = {part: parser.add_argument_group(title.lower()) for part, title in PARTS.items()}
    for name, option in OPTIONS.items():
        if name not in names:
            continue
        how: dict[str, Any] = {"metavar": option.metavar or None}
        match option.kind:
            case "switch":
                how = {"action": "store_const", "const": True}
            case "choice":
                how = {"choices": tuple(option.choices)}
            case "names":
                how |= {"type": split_names, "action": "extend"}
            case "optional-names":
                how |= {"type": split_names, "nargs": "?", "const": ()}
            case "integer" | "number" | "number-or-word" | "text" | "file":
                pass
            case "limits":
                add_limit_arguments(parser)
                continue
            case _:
                assert_never(option.kind)
        groups[option.part].add_argument(flag(name), help=_help(name, option), **how)


def _help(name: str, option: Option) -> str:
    text = f"{option.label}. {option.help}"
    if option.kind == "names" and option.choices:
        text += f" Choose from: {', '.join(option.choices)}."
    if len(takers := models_taking(name)) < len(MODELS):
        text += f" Models: {', '.join(takers)}."
    return text.replace("%", "%%")


def fit_options_from(arguments: Mapping[str, Any]) -> tuple[FitOptions, tuple[Notice, ...]]:
    """The options that the flags give, and the notices from reading the population's file."""
    given, notices = _given(arguments)
    return parse_options(given, spelled_out=True), notices


def shared_options_from(arguments: Mapping[str, Any]) -> tuple[FitOptions, tuple[Notice, ...]]:
    """The same for a comparison of models, whose options belong to no one model."""
    given, notices = _given(arguments)
    return read_options(given | {"model": ""}), notices


def _given(arguments: Mapping[str, Any]) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    given = {n: arguments[n] for n in FitOptions.model_fields if arguments.get(n) is not None}
    if limits := [name for name in Limits.model_fields if arguments[name] is not None]:
        if not arguments["exclude"]:
            raise InputError(
                error(
                    "option-without-effect",
                    "this only affects the flags that leave respondents out",
                    Cure("exclude", None, lead="To name those flags"),
                    Cure(limits[0], remove=True, lead="Otherwise"),
                    place=Place(option=limits[0]),
                )
            )
        given["limits"] = limits_from_options(arguments)
    notices: tuple[Notice, ...] = ()
    if "population" in given:
        given["population"], notices = open_population(given["population"])
    return given, notices
