"""A protocol's tasks, and a fit's model, in the words of a paper's methods section."""

from elicitation.instruments import DEAD
from elicitation.protocols import Protocol
from elicitation.protocols import sections as kinds
from scoring.estimators import FitResult
from scoring.results import words
from scoring.valuesets.formulas import Additive, Linear, MeanOfPeople, Multiplicative

_BELOW_DEAD = {
    "state-first": "by a life of the state and then full health, against dying now",
    "health-first": "by a life of full health and then the state, against dying now",
    "lead-time": "with a lead time in full health",
    "gamble": "by a gamble between full health and the state, against dying now",
}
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


def state_sections(protocol: Protocol) -> list[kinds.StateSection]:
    return [part for part in protocol.sections if isinstance(part, kinds.StateSection)]


def technique(section: kinds.Section) -> str:
    """How a section asked; blank for one that values nothing."""
    match section:
        case kinds.Tto():
            text = f"time trade-off over {section.horizon}, in steps of {section.step}"
        case kinds.Gamble():
            text = f"standard gamble, in steps of {section.step} chances in 100"
        case kinds.Rating():
            ends = "the best and worst imaginable health"
            text = "rating on a scale from 0 to 100, between "
            text += ends if section.ends == "imaginable" else "two anchor states"
        case kinds.Ranking():
            text = "ranking of states"
        case kinds.Choice():
            text = "choices between two states"
        case kinds.Importance():
            text = "rating of each dimension's importance"
        case kinds.Retest():
            text = f"{words.counted(section.count, 'task')} of “{section.of}” again, never fitted"
        case kinds.Review():
            text = f"a review of the answers in “{section.of}”, to mark any that is wrong"
        case _:
            return ""
    if isinstance(section, kinds.Tto | kinds.Gamble):
        text += f", by {section.search} search; {_below_the_anchor(section)}"
    if getattr(section, "practice", False):
        text += " (practice, never fitted)"
    if duration := getattr(section, "duration", ""):
        text += f". Respondents read: “{duration.rstrip('.')}”"
    return f"“{section.name}”: {text}."


def _below_the_anchor(section: kinds.Tto | kinds.Gamble) -> str:
    lowers = {entry.lower or section.lower for entry in section.entries()} or {section.lower}
    form = _BELOW_DEAD.get(section.worse_than_dead)
    dead = f"states worse than dead were {f'valued {form}' if form else 'not valued'}"
    if isinstance(section, kinds.Tto) and section.worse_than_dead == "lead-time":
        dead += f" of {section.lead or section.horizon}"
    living = "against a living lower anchor, a state found worse than it got 0"
    return "; ".join([dead] * (DEAD in lowers) + [living] * bool(lowers - {DEAD}))


def assignment(section: kinds.StateSection) -> str:
    """Who got which of a section's tasks."""
    parts = []
    if section.tasks:
        parts.append(f"{words.counted(len(section.tasks), 'task')} common to all")
    if sizes := sorted({len(entries) for entries in section.by_block.values()}):
        size = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else sizes[0]
        parts.append(f"{size} from the respondent's block")
    if source := getattr(section, "states_from", None):
        parts.append(f"the states of “{source}”")
    text = ", and ".join(parts)
    if section.draw:
        text += f", of which {section.draw} were drawn at random"
    if parts != ["1 task common to all"]:
        text += ", in random order" if section.shuffle else ", in a fixed order"
    if section.modes == ("led",):
        text += "; in led interviews only"
    if only := (*section.blocks, *section.groups):
        text += f"; only for {', '.join(only)}"
    return f"“{section.name}”: {text}."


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
