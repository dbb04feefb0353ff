"""How the builder names kinds of section and their settings, and sums a section up."""

from django import forms

from elicitation.protocols import sections as kinds
from scoring.builder.forms.base import line, one_of

KINDS: dict[str, tuple[type[kinds.Section], str, str]] = {
    "instruction": (kinds.Instruction, "Instructions", "A page to read."),
    "consent": (kinds.Consent, "Consent", "A page to agree to. Declining ends the interview."),
    "questions": (kinds.Questions, "Questions", "Background, screening or debriefing questions."),
    "own-health": (kinds.OwnHealth, "Own health", "Respondents describe and rate their health."),
    "tto": (kinds.Tto, "Time trade-off", "A longer life in a state, or a shorter one in health?"),
    "gamble": (kinds.Gamble, "Standard gamble", "A state for certain, or a risky treatment?"),
    "rating": (kinds.Rating, "Rating", "States are placed on a scale from 0 to 100."),
    "importance": (kinds.Importance, "Importance", "Dimensions are rated by how much they matter."),
    "ranking": (kinds.Ranking, "Ranking", "States are put in order, with ties."),
    "choice": (kinds.Choice, "Paired choices", "Which of two states is better?"),
    "retest": (kinds.Retest, "Hidden retest", "Asks earlier tasks again, to measure reliability."),
    "review": (kinds.Review, "Review", "Respondents flag trade-offs that came out of order."),
}
TTO_FORMS = (
    ("lead-time", "Lead time: healthy years come first in both lives"),
    ("state-first", "The state, then full health, against dying now (AQoL)"),
    ("health-first", "Full health, then the state, against dying now (Torrance)"),
    ("none", "Not asked: such a state gets 0"),
)
GAMBLE_FORMS = (
    ("gamble", "Death for certain, against a gamble between full health and the state"),
    TTO_FORMS[-1],
)


def search_field() -> forms.Field:
    searches = (
        ("bisection", "Bisection: halve the range each time (quickest)"),
        ("ping-pong", "Ping-pong: alternate between the ends"),
        ("titration", "Titration: step down from the top"),
        ("titration-up", "Titration: step up from the bottom"),
        ("composite", "Composite: top, bottom, middle, then steps (EuroQol)"),
    )
    return one_of("Search", searches, "How the offers close in on the respondent's value.")


def horizon_field() -> forms.Field:
    return line("Time in the state", "Such as 10 years, 6 months or 30 days.", required=True)


def time_step_field() -> forms.Field:
    return line("Smallest step", "Such as 6 months, 2 weeks or 1 day.", required=True)


def chance_step_field() -> forms.Field:
    steps = [(step, f"{step} in 100") for step in (1, 2, 4, 5, 10, 20, 25, 50)]
    return one_of("Smallest step in the chances", steps, coerce=int)


def describe(section: kinds.Section) -> str:
    match section:
        case kinds.Questions():
            return ", ".join(question.name for question in section.questions)
        case kinds.Retest():
            return f"{_some(section.count, 'task')} from “{section.of}”, asked again"
        case kinds.Review():
            return f"The values from “{section.of}”, in order"
        case kinds.StateSection():
            return " · ".join(filter(None, (_amount(section), *_settings(section))))
    return section.text or KINDS[section.kind][2]


def _some(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _amount(section: kinds.StateSection) -> str:
    noun = {"rating": "scale", "ranking": "ranking", "choice": "pair"}.get(section.kind, "state")
    total = len(set(section.entries()))
    if not total:
        source = getattr(section, "states_from", None)
        return f"The states of “{source}”" if source else "No states yet"
    sizes = [len(section.tasks) + len(own) for own in section.by_block.values()] or [total]
    least, most = (min(size, section.draw or size) for size in (min(sizes), max(sizes)))
    if least == total:
        return _some(total, noun)
    return f"{_some(total, noun)}, {least if least == most else f'{least} to {most}'} a respondent"


def _settings(section: kinds.StateSection) -> tuple[str, ...]:
    if not isinstance(section, kinds.Tto | kinds.Gamble):
        return ()
    if isinstance(section, kinds.Tto):
        steps = f"{section.horizon} in steps of {section.step}"
    else:
        steps = f"steps of {section.step} in 100"
    return steps, section.search, f"worse than dead: {section.worse_than_dead}"
