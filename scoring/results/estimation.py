"""A fit's estimator and equation, in the words of a paper's methods section."""

from scoring.estimators import get_model
from scoring.fitting import FitResult
from scoring.results.scales import is_latent
from scoring.valuesets.formulas import Additive, Linear, MeanOfPeople, Multiplicative


def estimator(result: FitResult) -> str:
    text = get_model(result.options.model).describe(result.options)
    if result.options.aggregate == "individual":
        text += " One function was made for each respondent."
    if result.options.consistent:
        text += " No level was allowed to lose less than the level before it."
    if result.options.population:
        text += " Respondents were weighted to the population's shares."
    return text


def equation(result: FitResult) -> list[str]:
    """How a state's levels become its utility."""
    match formula := result.value_set.formula:
        case Multiplicative() | MeanOfPeople():
            lines = [
                "A dimension's loss is d = (∏(1 + k w x) − 1) / k over its items, where x is the "
                "loss at the item's level, w the item's weight and k the dimension's own.",
                "The whole loss is D = (∏(1 + k W d) − 1) / k over the dimensions, where W is the "
                "dimension's weight. Where k is 0, the weighted losses simply add up.",
                "Utility = 1 − (1 − the all-worst utility) × D.",
            ]
            if isinstance(formula, MeanOfPeople):
                lines.append(
                    "Each respondent has such a function, and a state's score is the mean of "
                    "theirs. The parameters below only summarise them: score with the value-set "
                    "file."
                )
            elif formula.second_stage:
                lines.append(
                    "The second stage then gives utility = 1 − its slope × (1 − that utility) − "
                    "the sum of each further slope × its dimension's d."
                )
            return lines
        case Additive():
            by_level = get_model(result.options.model).weights_by_level
            weight = "the level's weight" if by_level else "its weight"
            return [f"Score = the sum over dimensions of {weight} × (1 − the level's loss)."]
        case Linear():
            latent = is_latent(result.value_set)
            start, sign = ("Latent loss =", "+") if latent else ("Utility = 1 −", "−")
            text = f"{start} the sum of each item's loss at its level"
            if result.options.intercept:
                text += f" {sign} the constant, unless every item is at its best"
            if formula.most_levels:
                code = result.value_set.instrument.code(formula.most_levels)
                text += (
                    f" {sign} the loss for any severe problem, if any item is at or beyond its "
                    f"digit in {code}"
                )
            odds = (
                "The log odds of choosing one state over another are the other's latent loss less "
                "its own."
            )
            return [f"{text}.", *[odds] * latent]
    return ["Each state's utility is its mean value. There is no formula for other states."]
