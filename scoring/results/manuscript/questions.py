"""What only the authors can say. Their answers are stored under these keys, so none may change."""

from typing import NamedTuple


class Question(NamedTuple):
    """`earlier` has a phrase from each question whose answer a browser may still hold."""

    text: str
    earlier: tuple[str, ...] = ()
    short: bool = False
    hidden: bool = False


QUESTIONS = {
    "title": Question("A title of your own", short=True, hidden=True),
    "authors": Question("Who are the authors, and where do they work?"),
    "objective": Question("What did the study set out to do?"),
    "conclusions": Question("What do you conclude?"),
    "introduction": Question("Why was the study needed, and what was its aim?"),
    "instrument": Question(
        "Where does the description of health come from, and how was it developed?",
        ("Where does the instrument come from",),
    ),
    "states": Question(
        "How were the states to be valued chosen?", ("How were these states chosen",)
    ),
    "assignment": Question(
        "How were states assigned to respondents, and in what order?",
        ("How were states given to them",),
    ),
    "population": Question(
        "Whose values is the study meant to represent?", ("Whose values is the study",)
    ),
    "sampling": Question(
        "How were people drawn from that population, and why in that way?",
        ("How were people drawn",),
    ),
    "recruitment": Question(
        "How were they approached, and were they paid?", ("How were they approached",)
    ),
    "size": Question(
        "What sample size was planned, and on what grounds?", ("What size was planned",)
    ),
    "setting": Question(
        "Where and how were the answers collected (in person, by video or online), and how were "
        "any interviewers trained?",
        ("Were led interviews in person", "How was it collected"),
    ),
    "tasks": Question("Which form of each task did respondents get?", ("Which form of each task",)),
    "versions": Question(
        "Why was the protocol changed, and could that have changed the answers?",
        ("Why was the protocol changed",),
    ),
    "exclusions": Question(
        "Why were these rules for exclusion chosen, and were they set before the data were seen?",
        ("Why were these rules chosen",),
    ),
    "invited": Question(
        "How many people were invited in all? The flow chart and the response rate start from "
        "this number.",
        short=True,
        hidden=True,
    ),
    "response": Question(
        "What is known of those who did not take part?", ("How many were approached in all",)
    ),
    "sample": Question(
        "Who were the respondents, and how do they compare with the target population? Give the "
        "source of the population's figures.",
        ("How do they compare with the target population",),
    ),
    "model": Question(
        "By what criteria was this model preferred to others?", ("By what criteria was it",)
    ),
    "discussion": Question(
        "What do the results mean, how do they compare with others, and what are their limits?"
    ),
    "ethics": Question("Who approved the study, and how did respondents consent?"),
    "funding": Question("Who paid for the study, and do the authors have competing interests?"),
    "data": Question(
        "Where can readers get the data and the value set? The replication download is made for "
        "this."
    ),
}
