"""Checks that every option of a fit has an effect on its model."""

from collections.abc import Iterable

from elicitation.notices import InputError
from elicitation.quality import FLAGS
from scoring.estimators.options import FitOptions, flag
from scoring.estimators.problem import Model
from scoring.estimators.registry import MODELS, get_model

_EVERY_MODEL = frozenset({"exclude", "limits", "population", "by", "bootstrap", "seed"})
FEWEST_REPLICATES = 2


def options_of(model: Model) -> frozenset[str]:
    """Every field of `FitOptions` that changes this model's fit."""
    bound = {"bound"} if model.methods & {"tto", "sg"} else set()
    return model.options | _EVERY_MODEL | bound


def check_options(options: FitOptions, *, named: Iterable[str] = ()) -> None:
    """Refuse an option that would have no effect, so that nobody believes it had one.

    `named` lists the fields that the user spelled out, if only to give them their defaults.
    """
    model = get_model(options.model)
    problems = []
    for field in sorted({*options.chosen(), *named}):
        if field not in options_of(model):
            users = ", ".join(name for name, other in MODELS.items() if field in options_of(other))
            problems.append(
                f"the model {model.name} does not use {flag(field)}; "
                f"leave it out, or choose a model that does: {users}"
            )
    problems += [
        f"--exclude: there is no flag called '{name}'; choose from: {', '.join(FLAGS)}"
        for name in options.exclude
        if name not in FLAGS
    ]
    if problems:
        raise InputError("\n".join(problems))
    if options.seed is not None and not options.bootstrap:
        raise InputError("--seed only affects the bootstrap; add --bootstrap N, or leave it out")
    if 0 < options.bootstrap < FEWEST_REPLICATES:
        raise InputError("one refit gives no interval; try --bootstrap 1000")
    if options.pseudo_states and options.second_stage is None:
        raise InputError("--pseudo-states only affects the second stage; add --second-stage")
    if options.second_stage is not None and options.aggregate == "individual":
        raise InputError(
            "the second stage corrects the group's function; "
            "leave out either --second-stage or --aggregate individual"
        )
