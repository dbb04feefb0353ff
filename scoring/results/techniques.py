"""A protocol's tasks in the words of a paper's methods section."""

from elicitation.methods.base import Section, StateSection
from elicitation.methods.base.pairs import PairSection
from elicitation.methods.base.section import counted
from elicitation.protocols import Protocol

_THEIR_BLOCK = "the respondent's block"


def state_sections(protocol: Protocol) -> list[StateSection]:
    return [part for part in protocol.sections if isinstance(part, StateSection)]


def technique(section: Section) -> str:
    """How a section asked; blank for one that values nothing."""
    if (text := section.technique()) is None:
        return ""
    if section.is_practice:
        text += " (practice, never fitted)"
    if duration := section.texts().get("duration"):
        text += f". Respondents read: “{duration.rstrip('.')}”"
    return f"{text}."


def how_made(section: StateSection) -> str:
    """How its tasks were chosen, in sentences; blank if that was not recorded."""
    if (origin := section.origin) is None:
        return ""
    nouns = "pairs" if isinstance(section, PairSection) else "states"
    priors = (
        f"priors from {origin.priors}" if origin.priors else "priors of equal steps on all items"
    )
    if origin.source == "file":
        said = [f"The {nouns} were uploaded."]
    else:
        aim = (
            "the mean variance of a state's predicted value"
            if origin.for_predictions
            else "the D-error"
        )
        averaged = ", averaged over their uncertainty (a Bayesian design)" * origin.bayesian
        said = [
            f"The {nouns} were found by coordinate exchange (seed {origin.seed}), to minimise "
            f"{aim} under {priors}{averaged}."
        ]
        if origin.collected:
            said.append(f"The search allowed for the {origin.collected:,} answers already given.")
        if nouns == "pairs":
            overlap = f"at least {counted(origin.overlap, 'item')} overlapped in each, "
            said.append(
                f"No pair was dominated, {overlap * bool(origin.overlap)}and they were spread "
                "over mild, middling and severe states."
            )
    if origin.d_error is not None:
        under = f" under {priors}" * (origin.source == "file")
        said.append(f"Their D-error{under} was {origin.d_error:#.3g}.")
    return " ".join(said + ["They were then edited by hand."] * (not section.is_as_made))


def assignment(section: StateSection) -> str:
    """Who got which of a section's tasks."""
    parts = []
    if section.tasks:
        tasks = counted(len(section.tasks), "task")
        parts.append(f"a pool of {tasks}" if section.draw else f"{tasks} common to all")
    if sizes := sorted({len(entries) for entries in section.by_block.values()}):
        size = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else sizes[0]
        own = f"the least filled of the section's own {counted(len(section.by_block), 'block')}"
        parts.append(f"{size} from {own if section.own_blocks else _THEIR_BLOCK}")
    if source := section.borrows_from:
        parts.append(f"the states of “{source}”")
    text = ", and ".join(parts)
    if section.draw:
        text += f", of which {section.draw} were drawn at random"
    if parts != ["1 task common to all"]:
        text += ", in random order" if section.shuffle else ", in a fixed order"
    if isinstance(section, PairSection) and (checks := section.attention_checks()):
        text += f"; and, to check attention and never fitted, {' and '.join(checks)}"
    if section.modes == ("led",):
        text += "; in led interviews only"
    if only := (*section.blocks, *section.groups):
        text += f"; only for {', '.join(only)}"
    return f"{text}."
