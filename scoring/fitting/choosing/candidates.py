"""Which models are compared, and with which options.

The first round tries each model with each usual set of terms. The second takes the terms that
served a model best, and adds the parts that describe its errors, since those are slower to fit.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from elicitation.instruments import Instrument
from elicitation.valuations import Valuations
from scoring.estimators import MODELS, FitOptions, options_of
from scoring.estimators.option_checks import carried_over
from scoring.estimators.options import OPTIONS
from scoring.fitting.builtin_options import builtin_fit
from scoring.fitting.choosing.result import Comparison
from scoring.fitting.suggestion import censoring_floor

#: The options that a user can give for all the candidates. `most` goes to those with that term.
SHARED_OPTIONS = (
    "bound",
    "method",
    "power",
    "worst",
    "most",
    "censor",
    "exclude",
    "limits",
    "weights",
    "first_answers",
    "population",
)
_USUAL_FLOOR = -1.0

Options = Mapping[str, Any]


def first_round(
    instrument: Instrument, valuations: Valuations, given: FitOptions, *, with_choices: bool
) -> list[FitOptions]:
    """`given` holds the shared options. `with_choices` lets choices be fitted beside values."""
    if not instrument.items:
        return [carried_over(given, "means", SHARED_OPTIONS)]
    shared = [name for name in SHARED_OPTIONS if name != "most"]
    floor = censoring_floor(instrument, valuations, carried_over(given, "tobit", shared))
    if floor and given.censor is None and floor[0] != _USUAL_FLOOR:
        given = given.model_copy(update={"censor": floor[0]})
    # A bound changes the data, which must be the same for all.
    published = {n: value for n, value in builtin_fit(instrument)[1].items() if n != "bound"}
    terms = list(_terms(instrument, given.most or published.get("most") or instrument.worst))
    methods = set(valuations.method.tolist())
    has_values = bool(methods - {"choice"})
    years, other_years = (valuations.numbers(name) for name in ("years", "other_years"))
    timed = bool((abs(years - other_years) > 0).any())
    if timed and not has_values:
        # The other models of choices would leave out every pair whose lives differ in length.
        start = carried_over(given, "duration-logit", shared)
        return [start, start.model_copy(update={"discount": 0.0})]

    found = []
    for name, model in MODELS.items():
        if model.family == "means" or not model.methods & methods:
            continue
        if "choice" in model.methods and not (with_choices if has_values else model.latent):
            continue
        if name == "duration-logit" and not timed:
            continue
        if name == "tobit" and not floor and given.censor is None:
            continue
        variants: list[Options] = [{}]
        if "random" in model.options:
            # It is slow, and its means differ little from the logit's once both are anchored.
            worst = tuple(f"level:{item.name}:{item.worst}" for item in instrument.items)
            variants = [] if has_values else [{"random": worst}]
        elif model.latent:
            anchor = {"anchor": "mapping"} if has_values else {}
            variants = [{**each, **anchor} for each in terms if "intercept" not in each]
        elif model.family == "regression":
            variants = terms
        elif model.family == "multiplicative":
            variants = list(_multiplicative(valuations, given))
        if published.get("model") == name:
            fixed = ("model", *given.chosen())
            variants = [{n: v for n, v in published.items() if n not in fixed}, *variants]
        taken = options_of(model)
        found += [carried_over(given, name, shared, **v) for v in variants if v.keys() <= taken]
    # Where nothing tests the candidates, they stay in this order.
    return sorted(found, key=lambda options: options.model != published.get("model"))


def _terms(instrument: Instrument, most: object) -> Iterator[Options]:
    yield from ({}, {"intercept": True}, {"intercept": True, "most": most})
    levels = {item.worst for item in instrument.items}
    if len(instrument.items) > 1 and len(levels) == 1 and min(levels) > 2:
        yield from ({"shared_levels": True}, {"shared_levels": True, "intercept": True})


def _multiplicative(valuations: Valuations, given: FitOptions) -> Iterator[Options]:
    yield from ({}, {"second_stage": ()})
    if given.power is None and "rating" in valuations.method:
        yield {"power": "estimate"}


def second_round(ranked: Sequence[FitOptions]) -> list[FitOptions]:
    """`ranked` are the first round's candidates, best first. The quicker ones come first here."""
    best = {one.model: one for one in reversed(ranked)}
    models = ["tobit"] if "tobit" in best else ["ols", "random-effects"]
    linear, intercept = {"variance": "linear"}, {"random_intercept": True}
    tried = [
        (best[name], parts)
        for parts in (linear, intercept, {**linear, **intercept})
        for name in (*models, "hybrid")
        if name in best and parts.keys() <= options_of(MODELS[name])
    ]
    # Many national value sets are hybrids with shared levels and both parts.
    national = [one for one in ranked if one.model == "hybrid" and one.shared_levels]
    tried += [(one, {**linear, **intercept}) for one in national[:1]]
    return [one.model_copy(update={**parts, "consistent": False}) for one, parts in tried]


def as_candidate(options: FitOptions) -> FitOptions:
    """A fit's model and rows, without its intervals and its further tables."""
    own = [name for name, option in OPTIONS.items() if option.part == "model" and name != "compare"]
    return carried_over(options, options.model, (*own, *SHARED_OPTIONS), anchor=options.anchor)


def as_recommended(comparison: Comparison, asked: FitOptions) -> FitOptions:
    """The first candidate, with the subgroups and clusters that were `asked` for.

    Only a model that has no standard errors of its own keeps the bootstrap, which is slow.
    """
    options = comparison.recommended.options
    names = ["by", "cluster"]
    if MODELS[options.model].family == "multiplicative":
        names += ["bootstrap", "seed"]
    return options.model_copy(update={name: getattr(asked, name) for name in names})
