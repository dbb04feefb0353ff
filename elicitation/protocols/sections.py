"""The kinds of section that a protocol is made of."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StringConstraints,
    model_serializer,
    model_validator,
)

from elicitation.instruments import DEAD, FULL
from elicitation.methods.durations import Clock, clock
from elicitation.methods.search import SearchName

Mode = Literal["led", "self"]
"""Led by an interviewer, or self-completed through a link."""
MODES: tuple[Mode, ...] = ("led", "self")

Key = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,39}$")]
Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=20_000)]
Combination = dict[Label, tuple[int, ...]]
"""Levels by item. A state has the combination if each of these items is at one of its levels."""
MOST_STEPS = 10_000
WORDED = ("title", "text", "script", "duration")
"""The fields of a section that are read or heard, and so are translated."""


class Part(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


class Entry(Part):
    """The states of one task. Anchors that are not given are the section's.

    A file may give just the state, or just the list of states.
    """

    states: tuple[Label, ...] = Field(min_length=1, max_length=30)
    upper: Label | None = None
    lower: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        fields = dict(given) if isinstance(given, dict) else {"states": given}
        if "state" in fields and "states" not in fields:
            fields["states"] = fields.pop("state")
        if isinstance(fields.get("states"), str | int):
            fields["states"] = [fields["states"]]
        return fields

    @model_serializer(mode="wrap")
    def _shorten(self, handler: SerializerFunctionWrapHandler) -> Any:
        one = len(self.states) == 1
        states = self.states[0] if one else list(self.states)
        anchors = {name: getattr(self, name) for name in ("upper", "lower") if getattr(self, name)}
        return {"state" if one else "states": states, **anchors} if anchors else states


class Question(Part):
    """A background or debriefing question. Its name is its column in exports."""

    name: Key
    kind: Literal["single", "multiple", "number", "text"] = "single"
    text: Text = Field(min_length=1)
    options: tuple[Label, ...] = Field(default=(), max_length=100)
    required: bool = True
    not_applicable: bool = False
    lowest: float | None = None
    highest: float | None = None
    screen_out: tuple[Label, ...] = Field(default=(), description="Options that end the interview")
    interviewer: bool = Field(default=False, description="The interviewer answers, unseen")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind in ("single", "multiple"):
            if len(set(self.options)) < max(len(self.options), 2):
                raise ValueError("give two or more options, all different")
        elif self.options:
            raise ValueError(f"a {self.kind} question has no options; remove them")
        if self.kind != "number" and (self.lowest, self.highest) != (None, None):
            raise ValueError("only a number question has lowest and highest; remove them")
        if self.lowest is not None and self.highest is not None and self.lowest > self.highest:
            raise ValueError("lowest is above highest; swap them")
        for option in self.screen_out:
            if option not in self.options:
                raise ValueError(f"screen_out names '{option}', which is not one of the options")
        return self


class Section(Part):
    """Empty `blocks` or `groups` mean all. `text` is a page's body, or a task's question."""

    name: Key
    kind: str
    title: Text = ""
    text: Text = ""
    script: Text = Field(default="", description="What the interviewer reads aloud")
    modes: tuple[Mode, ...] = Field(default=MODES, min_length=1)
    blocks: tuple[Label, ...] = ()
    groups: tuple[Label, ...] = ()

    def applies(self, mode: Mode, block: str, group: str) -> bool:
        return (
            mode in self.modes
            and (not self.blocks or block in self.blocks)
            and (not self.groups or group in self.groups)
        )


class Instruction(Section):
    kind: Literal["instruction"]
    text: Text = Field(min_length=1)


class Consent(Section):
    kind: Literal["consent"]
    text: Text = Field(min_length=1)


class Questions(Section):
    kind: Literal["questions"]
    questions: tuple[Question, ...] = Field(min_length=1, max_length=200)


class OwnHealth(Section):
    """The respondent picks their level of each item, rates their health, or both."""

    kind: Literal["own-health"]
    describe: bool = True
    rate: bool = True


class Importance(Section):
    kind: Literal["importance"]


class Retest(Section):
    """Repeats tasks drawn from an earlier section, looking just as they did there."""

    kind: Literal["retest"]
    of: Key
    count: int = Field(default=1, ge=1)


class Review(Section):
    """Shows an earlier section's states in the order of their values, to flag any that is wrong."""

    kind: Literal["review"]
    of: Key


class StateSection(Section):
    """Everyone gets `tasks`, and their block's entry of `by_block`; `draw` keeps that many."""

    tasks: tuple[Entry, ...] = ()
    by_block: dict[Label, tuple[Entry, ...]] = {}
    draw: int | None = Field(default=None, ge=1)
    shuffle: bool = True
    practice: bool = False
    focus: bool = Field(default=False, description="Cards leave out items with no problem")

    def entries(self) -> Iterator[Entry]:
        """The entries of every block."""
        yield from self.tasks
        for entries in self.by_block.values():
            yield from entries


class AnchoredSection(StateSection):
    upper: Label = FULL
    lower: Label = DEAD


class TradeSection(AnchoredSection):
    search: SearchName = "bisection"
    begin_worse: bool = Field(default=False, description="Start in the worse-than-dead form")
    form_from: Key | None = Field(
        default=None, description="Start there if this section put the state below dead"
    )


class Tto(TradeSection):
    kind: Literal["tto"]
    horizon: Label = "10 years"
    step: Label = "3 months"
    worse_than_dead: Literal["state-first", "health-first", "lead-time", "none"] = "lead-time"
    lead: Label | None = Field(default=None, description="The horizon, unless given")

    @property
    def clock(self) -> Clock:
        return clock(self.horizon, self.step, self.lead or self.horizon)

    @model_validator(mode="after")
    def _check(self) -> Self:
        time = self.clock
        if not 2 <= time.horizon // time.step <= MOST_STEPS or time.lead > time.step * MOST_STEPS:
            raise ValueError(f"choose a step that gives from 2 to {MOST_STEPS} steps")
        if self.lead and self.worse_than_dead != "lead-time":
            raise ValueError("only the lead-time form uses a lead time; remove it")
        return self


class Gamble(TradeSection):
    kind: Literal["gamble"]
    step: Literal[1, 2, 4, 5, 10, 20, 25, 50] = Field(default=5, description="Chances in 100")
    worse_than_dead: Literal["gamble", "none"] = "gamble"


class Rating(AnchoredSection):
    """An entry is one scale. With imaginable `ends`, the anchors are rated on it too.

    "open-below" keeps the upper anchor at the top, and leaves room below the lower one.
    """

    kind: Literal["rating"]
    ends: Literal["anchors", "imaginable", "open-below"] = "anchors"
    duration: Text = Field(default="", description="A sentence on how long the states last")
    states_from: Key | None = Field(default=None, description="Add that section's states")


class Ranking(StateSection):
    kind: Literal["ranking"]
    duration: Text = ""
    states_from: Key | None = None


class Choice(StateSection):
    kind: Literal["choice"]
    duration: Text = ""


AnySection = Annotated[
    Instruction
    | Consent
    | Questions
    | OwnHealth
    | Tto
    | Gamble
    | Rating
    | Importance
    | Ranking
    | Choice
    | Retest
    | Review,
    Field(discriminator="kind"),
]
