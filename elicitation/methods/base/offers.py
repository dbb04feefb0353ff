"""What passes between a task and a respondent: offers out, choices in, and results at the end."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple

from elicitation.methods.trade import Option
from elicitation.notices import InputError
from elicitation.valuations import Method

Choice = str | float | list[str]
"""An answer as it is stored: a word, a number or a list."""

Query = Literal["", "dominated", "anchors", "order", "review"]
"""Why an answer was queried: the option chosen was worse in every way, a rating's anchors were
reversed or alike, a state got a higher value than a plainly better one, or the respondent moved its
card in a review and chose to answer again."""

OWN = "own-health"
NOT_APPLICABLE = "not-applicable"


class Task(NamedTuple):
    """One task of a plan, which is stored as a list of these in this order of fields.

    `subjects` are what it asks about, in the order shown: states (for a choice, left then
    right), or the names of dimensions, of items or of a question. `block` is the one that was
    drawn, if the section has blocks of its own. `years` has the length of each subject's life, in
    a choice that states them.
    """

    section: str
    subjects: tuple[str, ...] = ()
    upper: str = ""
    lower: str = ""
    repeat: bool = False
    block: str = ""
    years: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Offer:
    """One screen's question. `kind` names its `Step`, and decides which fields are filled in."""

    kind: str
    subjects: tuple[str, ...] = ()
    # A trade's options, their unit, and the raw value at which they would be equal.
    a: Option = ()
    b: Option = ()
    unit: str = ""
    value: float | None = None
    worse: bool = False
    # A scale's ends, top first, and what stands on it or in the order already.
    ends: tuple[str, ...] = ()
    placed: tuple[tuple[str, float], ...] = ()

    def record(self) -> dict[str, Any]:
        """The fields that are filled in, to store beside the answer."""
        values = ((field.name, getattr(self, field.name), field.default) for field in _FIELDS)
        return {name: value for name, value, default in values if value != default}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Offer":
        """The inverse of `record`, for one that has been through JSON."""
        known = (field.name for field in _FIELDS if field.name in record)
        return cls(**{name: _as_tuples(record[name]) for name in known})


_FIELDS = fields(Offer)


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


@dataclass(frozen=True, slots=True)
class Result:
    """A valuation as a task gives it. `Sitting.results` fills in the fields from `task` on."""

    method: Method
    state: str
    raw: float
    upper: str
    lower: str
    other: str = ""
    side: str = ""
    floor: float | None = None
    bracket_low: float | None = None
    bracket_high: float | None = None
    censored: bool = False
    worse_than_dead: bool = False
    excluded: bool = False
    # These are filled in only by a section that queries answers or reads them back.
    first_raw: float | None = None
    query: Query = ""
    changes: int | None = None
    #: Columns that only this kind fills, as text. They are stored as an imported file's are.
    extras: Mapping[str, str] | None = None
    task: int = 0
    section: str = ""
    value: float = 0.0
    first_value: float | None = None
    repeat: bool = False
    practice: bool = False
    seconds: float = 0.0
    moves: int = 0


class BadAnswerError(InputError):
    """What was sent does not answer the offer. `key` names the text that tells the respondent."""

    def __init__(self, key: str, **values: str) -> None:
        super().__init__(key)
        self.key = key
        self.values = values


def as_text(choice: Choice) -> str:
    if isinstance(choice, list):
        return "; ".join(choice)
    return choice if isinstance(choice, str) else f"{choice:.15g}"
