"""The CREATE checklist of Xie et al. (2015), in our words, filled in for one manuscript."""

from collections.abc import Iterator
from typing import NamedTuple

from scoring.results.manuscript import (
    algorithm,
    analysis,
    design,
    instrument,
    models,
    respondents,
)
from scoring.results.manuscript.document import Block, Document, Heading, Tabular, say
from scoring.results.manuscript.record import Record

REFERENCE = (
    "Xie F, Pickard AS, Krabbe PFM, Revicki D, Viney R, Devlin N, Feeny D. A checklist for "
    "reporting valuation studies of multi-attribute utility-based instruments (CREATE). "
    "PharmacoEconomics. 2015;33(8):867–877. doi:10.1007/s40273-015-0292-9"
)
REPORTED, OPEN, NOT_APPLICABLE = "Reported", "Authors to supply", "Not applicable"


class Item(NamedTuple):
    """It is met under its heading, once the authors have written any `passage` that is needed."""

    text: str
    heading: str
    passage: str = ""
    needs_model: bool = False


ITEMS = {
    "Descriptive system": (
        Item("What the instrument's dimensions are", instrument.HEADING),
        Item("How many levels each has", instrument.HEADING),
    ),
    "Health states valued": (
        Item("How the valued states were picked", design.STATES, "states"),
        Item("How many each respondent valued", design.STATES),
        Item("How they were shared out among respondents", design.STATES, "assignment"),
    ),
    "Sampling": (
        Item("The planned sample size, and its grounds", design.SAMPLING, "size"),
        Item("The population whose values were sought", design.SAMPLING, "population"),
        Item("How the sample was drawn, and why so", design.SAMPLING, "sampling"),
        Item("How people were recruited", design.SAMPLING, "recruitment"),
        Item("What share of those invited responded", respondents.HEADING, "invited"),
    ),
    "Preference data collection": (
        Item("How the answers were collected", design.COLLECTION, "setting"),
        Item("The valuation tasks", design.COLLECTION, "tasks"),
    ),
    "Study sample": (
        Item("Why any people or answers were left out", analysis.EXCLUSIONS, "exclusions"),
        Item("Who the analysed respondents were", respondents.HEADING, "sample"),
    ),
    "Modelling": (
        Item("What each model explains", analysis.ANALYSIS),
        Item("What it explains that by", analysis.ANALYSIS, needs_model=True),
        Item("The form of each model", analysis.ANALYSIS, needs_model=True),
        Item("How it was estimated", analysis.ANALYSIS),
        Item("How well each model fits", models.FIT, needs_model=True),
    ),
    "Scoring algorithm": (
        Item("The grounds for preferring the final model", models.CHOICE, "model", True),
        Item("How to score any state", algorithm.HEADING, needs_model=True),
    ),
}


def section(record: Record, document: Document) -> list[Block]:
    table = Tabular(
        "The CREATE checklist for this study",
        ("Item", "Topic", "Section", "Status"),
        list(_rows(record, document)),
        (False, False, False, False),
        "The numbers are those of Xie et al. (2015). The topics are paraphrased.",
        appendix=True,
        marked=OPEN,
    )
    return [
        Heading("CREATE checklist", 1, new_page=True),
        say((table, " shows where each item is reported.")),
        table,
    ]


def _rows(record: Record, document: Document) -> Iterator[tuple[str, ...]]:
    unwritten = {passage.key for passage in document.open_passages}
    number = 0
    for group, items in ITEMS.items():
        yield (group,)
        for item in items:
            number += 1
            no_levels = number == 2 and not record.instrument.items
            if no_levels or (item.needs_model and record.is_means):
                yield str(number), item.text, "", NOT_APPLICABLE
            else:
                status = OPEN if item.passage in unwritten else REPORTED
                yield str(number), item.text, item.heading, status
