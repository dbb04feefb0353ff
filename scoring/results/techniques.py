"""A protocol's tasks in the words of a paper's methods section."""

from elicitation.instruments import DEAD
from elicitation.protocols import Protocol
from elicitation.protocols import sections as kinds
from scoring.results import words

_BELOW_DEAD = {
    "state-first": "by a life of the state and then full health, against dying now",
    "health-first": "by a life of full health and then the state, against dying now",
    "lead-time": "with a lead time in full health",
    "gamble": "by a gamble between full health and the state, against dying now",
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
