"""What the kinds share for making sure that an answer is what the respondent meant.

A query points out an answer that looks like a slip, once, and a read-back restates any answer.
Neither ever forces a change.
"""

from elicitation.instruments import Instrument
from elicitation.methods.base.offers import Choice
from elicitation.methods.base.settings import Switch

QUERIES = Switch(
    "queries",
    "Query answers that look like slips",
    "Asked once and neutrally. The respondent may keep the answer, and the first one is stored.",
)

# The answers to a read-back, and to a query.
YES, CHANGE = "yes", "change"
KEEP, REVISE = "keep", "revise"
#: `Sitting` adds one of these to the choices of a task that the respondent asked to answer again,
#: at a later task's query or in a review.
REOPENED, REVIEWED = "reopened", "reviewed"
#: The choices that take a finished answer back, so that its task begins again.
TAKING_BACK = (CHANGE, REVISE, REOPENED, REVIEWED)


def plainly_better(instrument: Instrument, state: str, other: str) -> bool:
    """Whether a state is full health, or beats the other on some item and is worse on none."""
    if state == other:
        return False
    own, others = instrument.levels(state), instrument.levels(other)
    if own and others:
        return all(level <= rival for level, rival in zip(own, others, strict=True))
    return state == instrument.full


def about_task(answer: str, task: int) -> str:
    """KEEP or REVISE, said of an earlier task. The stored answer numbers tasks from 1."""
    return f"{answer}-{task + 1}"


def task_named(answer: str, choice: Choice) -> int | None:
    """The inverse of `about_task`; None for any other choice."""
    if isinstance(choice, str) and choice.startswith(f"{answer}-"):
        return int(choice.removeprefix(f"{answer}-")) - 1
    return None
