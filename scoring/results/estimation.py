"""A fit's estimator and equation, in the words of a paper's methods section."""

from scoring.fitting import FitResult
from scoring.valuesets.formulas import Additive, Linear, MeanOfPeople, Multiplicative

_ESTIMATORS = {
    "multiplicative": "Solved from the mean valuations of single levels and of corner states, "
    "each moved to the scale that it needs through its anchors.",
    "multiplicative-joint": "Non-linear least squares, for all parameters at once.",
    "additive": "Mean ratings of the levels, and mean importances after each respondent's were "
    "scaled to sum to 1.",
    "additive-levels": "Mean ratings of the levels. A level's weight lies between its "
    "dimension's mean importance at its best and at its worst.",
    "means": "Each state's mean.",
    "mean-ols": "Least squares on the states' means, each state counting once.",
    "ols": "Least squares on all valuations, with errors clustered by respondent.",
    "random-effects": "Maximum likelihood, with a normal intercept for each respondent.",
    "tobit": "Maximum likelihood, with normal errors and censored values.",
    "logit": "Maximum likelihood, with the chance of a choice logistic in the difference in loss.",
    "hybrid": "Maximum likelihood for censored values and logistic choices together, with shared "
    "losses.",
}


def estimator(result: FitResult) -> str:
    text = _ESTIMATORS.get(result.options.model, "")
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
            by_level = "the level's weight" if result.options.model != "additive" else "its weight"
            return [f"Score = the sum over dimensions of {by_level} × (1 − the level's loss)."]
        case Linear():
            text = "Utility = 1 − the sum of each item's loss at its level"
            if result.options.intercept:
                text += " − the loss for any problem, unless every item is at its best"
            if formula.most_levels:
                code = result.value_set.instrument.code(formula.most_levels)
                text += (
                    " − the loss for any severe problem, if any item is at or beyond its digit "
                    f"in {code}"
                )
            return [f"{text}."]
    return ["Each state's utility is its mean value. There is no formula for other states."]
