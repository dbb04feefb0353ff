"""A model and options that suit the data, where no protocol has fixed them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import InputError, Notice, remark
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, get_model, options_of
from scoring.estimators.options import OPTIONS
from scoring.estimators.regression.censoring import heaped_floor
from scoring.fitting.bias import bias_of_fit, cures_bias
from scoring.fitting.builtin_options import builtin_fit, omitted_options
from scoring.fitting.choosing.agreement import choices_given_and_needed, find_agreement
from scoring.fitting.preparation import obstacles, prepare, trial_fit

# The first of these that the data identify is suggested.
_PREFERRED = (
    "multiplicative",
    "hybrid",
    "random-effects",
    "additive",
    "mean-ols",
    "duration-logit",
    "logit",
)
_USUAL_FLOOR = -1.0


@dataclass(frozen=True)
class Suggestion:
    """`reasons` says, by option, why it was chosen."""

    options: FitOptions
    reasons: Mapping[str, Notice] = field(default_factory=dict)

    def setting(self, name: str, value: object, why: str) -> "Suggestion":
        reason = remark(f"suggested-{name.replace('_', '-')}", why)
        return Suggestion(
            self.options.model_copy(update={name: value}), {**self.reasons, name: reason}
        )

    def reasons_for(self, options: FitOptions) -> list[Notice]:
        """The reasons that still hold for the options that the user settled on."""
        if options.model != self.options.model:
            return []
        return [
            reason
            for name, reason in self.reasons.items()
            if getattr(options, name) == getattr(self.options, name)
        ]


def suggest_model(instrument: Instrument, valuations: Valuations) -> Suggestion:
    if not instrument.items:
        return Suggestion(FitOptions(model="means"))

    def identified(model: str) -> bool:
        return not obstacles(instrument, valuations, FitOptions(model=model))

    choices, needed = choices_given_and_needed(instrument, valuations)
    agreement = None
    if choices >= needed:
        agreement = find_agreement(instrument, valuations, FitOptions(model="hybrid"))
    disagree = agreement is not None and not agreement.agrees
    order = sorted(_PREFERRED, key=lambda name: name == "hybrid" and (choices < needed or disagree))
    if (model := next(filter(identified, order), None)) is None:
        return Suggestion(FitOptions(model=_PREFERRED[0]))
    why = "it is the first of the usual models that these valuations identify."
    if model == "hybrid" and agreement:
        why = (
            "there are both trade-offs and choices, and the losses that they give correlate at "
            f"{agreement.correlation:.2f}."
        )
    if model == "random-effects":
        why = "each respondent valued several states, which identify every level."
        floor = censoring_floor(instrument, valuations, FitOptions(model="tobit"))
        if floor and identified("tobit"):
            model, why = "tobit", "values heap at a floor, and it treats those as censored."
    if 0 < choices < needed and "choice" not in get_model(model).methods:
        why += f" A hybrid is suggested from {needed:,} choices, and there are {choices:,}."
    if disagree and "choice" not in get_model(model).methods:
        why += " No hybrid is suggested, since the choices disagree with the trade-offs."
    text = f"The model “{get_model(model).label}” was suggested, because {why}"
    return Suggestion(FitOptions(model=model)).setting("model", model, text)


def suggest_options(
    instrument: Instrument, valuations: Valuations, start: Suggestion
) -> Suggestion:
    """Set a censoring point and a constant where the data call for them."""
    found = start
    open_to = options_of(get_model(start.options.model)).difference(start.options.chosen())
    if "censor" in open_to and (heap := censoring_floor(instrument, valuations, found.options)):
        floor, share = heap
        if floor != _USUAL_FLOOR:
            why = (
                f"Censoring at {floor:g} was suggested, because that is the lowest value, and "
                f"{share:.1%} of all values lie there."
            )
            found = found.setting("censor", floor, why)
    if "intercept" in open_to and (trial := trial_fit(instrument, valuations, found.options)):
        bias = bias_of_fit(*trial)
        constant = found.options.model_copy(update={"intercept": True})
        if bias and bias.matters and cures_bias(instrument, valuations, constant):
            why = f"A constant was suggested, because without one the fit is {bias} on average."
            found = found.setting("intercept", True, why)
    return found


def follow_builtin(instrument: Instrument, valuations: Valuations, start: Suggestion) -> Suggestion:
    """Add the options that a built-in protocol gives this model on such an instrument."""
    name, fields = builtin_fit(instrument)
    if fields.get("model") != start.options.model:
        return start
    omitted = omitted_options(fields, valuations, start.options)
    if not omitted or not trial_fit(
        instrument, valuations, start.options.model_copy(update=omitted)
    ):
        return start
    found = start
    for option, value in omitted.items():
        why = (
            f"The option “{OPTIONS[option].term}” was suggested, because the built-in protocol "
            f"{name} uses it on an instrument of this structure."
        )
        found = found.setting(option, value, why)
    return found


def censoring_floor(
    instrument: Instrument, valuations: Valuations, options: FitOptions
) -> tuple[float, float] | None:
    """The value at or below dead at which the fitted trade-offs heap, and their share there."""
    try:
        rows = prepare(instrument, valuations, options)[0].rows
    except InputError:
        return None
    values = rows.value[np.isin(rows.method, ("tto", "sg"))]
    if not len(values) or (floor := heaped_floor(values)) is None or floor > 0:
        return None
    return floor, float(np.isclose(values, floor).mean())
