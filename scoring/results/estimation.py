"""A fit's estimator and equation, in the words of a paper's methods section."""

from collections.abc import Iterator
from typing import assert_never

from scoring.estimators import get_model
from scoring.fitting import FitResult
from scoring.results.scales import is_latent
from scoring.valuesets.formulas import (
    Additive,
    Linear,
    MeanOfPeople,
    Multiplicative,
    SecondStage,
    StateMeans,
)

_PHRASES = {
    "multiplicative": "a multiplicative multi-attribute utility function",
    "multiplicative-joint": "a multiplicative multi-attribute utility function",
    "additive": "an additive multi-attribute value function",
    "additive-levels": "an additive multi-attribute value function, with weights by level",
    "mean-ols": "a linear regression to the states' mean values",
    "ols": "a linear regression",
    "random-effects": "a random-effects linear regression",
    "tobit": "a tobit (censored) regression",
    "logit": "a conditional logit model",
    "mixed-logit": "a mixed logit model",
    "duration-logit": "a conditional logit model of quality and length of life",
    "hybrid": "a hybrid model of the values and the choices together",
}


def estimator(result: FitResult) -> str:
    text = get_model(result.options.model).describe(result.options)
    if result.options.aggregate == "individual":
        text += " One function was made for each respondent."
    if result.options.consistent:
        text += " No level was allowed to lose less than the level before it."
    if result.options.population:
        text += " Respondents were weighted to the population's shares."
    return text


def model_phrase(name: str) -> str:
    """The model as the object of a sentence. One that is not listed here goes by its label."""
    return _PHRASES.get(name) or f"the model “{get_model(name).label}”"


def equations(result: FitResult) -> Iterator[tuple[str, str]]:
    """How a state's levels become its score: each equation, and what its symbols stand for."""
    match formula := result.value_set.formula:
        case Multiplicative():
            yield from _multiplicative(result, formula.second_stage)
        case MeanOfPeople():
            yield from _multiplicative(result, None)
            yield (
                "",
                (
                    "Each respondent has such a function, and a state's score is the mean of "
                    "theirs. The coefficients only summarise them, so states must be scored with "
                    "the value-set file."
                ),
            )
        case Additive():
            by_level = get_model(result.options.model).weights_by_level
            weight = "the weight at its level" if by_level else "its weight"
            yield (
                "Score = ∑ w × (1 − x)",
                f"The sum is over dimensions, where w is {weight} and x the loss at its level.",
            )
        case Linear():
            yield _linear(result, formula)
        case StateMeans():
            pass
        case _:
            assert_never(formula)


def _linear(result: FitResult, formula: Linear) -> tuple[str, str]:
    latent, instrument = is_latent(result.value_set), result.value_set.instrument
    thing = "item" if len(instrument.items) > len(instrument.dimensions) else "dimension"
    terms, said = ["∑ loss"], [f"The sum has one loss for each {thing}, at its level."]
    if result.options.intercept:
        terms.append("constant")
        said.append("The constant applies to every state but full health.")
    if formula.most_levels:
        terms.append("MOST")
        said.append(
            f"The MOST (N3) term applies once, if any {thing} is at or beyond its digit in "
            f"{instrument.code(formula.most_levels)}."
        )
    if latent:
        said.append(
            "The log odds of choosing one state over another are the other's latent loss less its "
            "own."
        )
        return f"Latent loss = {' + '.join(terms)}", " ".join(said)
    return f"Score = 1 − {' − '.join(terms)}", " ".join(said)


def _multiplicative(result: FitResult, stage: SecondStage | None) -> Iterator[tuple[str, str]]:
    instrument = result.value_set.instrument
    loss = "d the loss at its level"
    if len(instrument.items) > len(instrument.dimensions):
        loss = "d its loss"
        yield (
            "d = ( ∏(1 + k w x) − 1 ) / k",
            (
                "This is a dimension's loss. The product is over its items, where x is the loss "
                "at an item's level, w the item's weight, and k the constant within that dimension."
            ),
        )
    yield (
        "D = ( ∏(1 + k W d) − 1 ) / k",
        (
            f"This is the whole loss. The product is over the dimensions, where W is a dimension's "
            f"weight, {loss}, and k the constant between dimensions. Where k is 0, or only one "
            "part has a loss, the weighted losses simply add up."
        ),
    )
    if stage is None:
        yield "Score = 1 − (1 − U) × D", "U is the utility of the all-worst state."
        return
    yield "M = (1 − U) × D", "U is the first stage's utility of the all-worst state."
    further = " + ∑ s d" * bool(stage.dimensions)
    slopes = " Each s is its slope on a dimension's loss." * bool(stage.dimensions)
    if stage.exponent is not None:
        yield (
            f"Score = 1 − b × M^(e{further})",
            (f"The second stage has the factor b and the exponent e.{slopes}"),
        )
    else:
        powers = "b M" + " + b₂ M²" * bool(stage.squared) + " + b₃ M³" * bool(stage.cubed)
        yield (
            f"Score = 1 − ({powers}{further})",
            (f"Each b is a slope of the second stage on the first.{slopes}"),
        )
