"""A value set with the account of how it was read."""

from dataclasses import dataclass, field

from elicitation.notices import Notice
from scoring.valuesets.formulas import Formula
from scoring.valuesets.review import best_and_worst, model_words
from scoring.valuesets.valueset import Scale, ValueSet

SIGNS = {
    "positive": "Losses are positive: each number is subtracted",
    "negative": "Losses are negative: each number is added",
    "ignore": "Every number is a loss, whatever its sign",
}
SCALES: dict[Scale, str] = {
    "life-death": "Utilities: full health is 1 and dead is 0",
    "best-worst": "The best state is 1 and the worst is 0",
    "latent": "Latent: from choices alone, in no unit",
}


@dataclass(frozen=True)
class RowReading:
    """One row as it was understood.

    `term` is the user's text, and `parameter` is our name for it, or blank if the row is not used.
    `number` is the value that scoring uses: a loss is positive, whatever its sign in the table.
    """

    row: int
    term: str
    parameter: str
    number: float | None
    meaning: str


@dataclass(frozen=True)
class Contents:
    """What a table holds, before it is given a name and an instrument."""

    formula: Formula
    scale: Scale
    rows: tuple[RowReading, ...]
    notices: tuple[Notice, ...]
    signs: str = ""
    simulated: bool = False


@dataclass(frozen=True)
class ValueSetReading:
    """`notices` are all that the user must be told. The fields after them describe a table."""

    value_set: ValueSet
    notices: tuple[Notice, ...]
    layout: str = ""
    header: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    signs: str = ""
    rows: tuple[RowReading, ...] = ()

    @property
    def model(self) -> str:
        return model_words(self.value_set)

    @property
    def best(self) -> float:
        return best_and_worst(self.value_set)[0]

    @property
    def worst(self) -> float:
        return best_and_worst(self.value_set)[1]
