import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, assert_never

from pydantic import Field

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import AnchoredSection, Result, Task
from elicitation.methods.base.checks import QUERIES
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.base.parts import Key
from elicitation.methods.base.section import first_tasks
from elicitation.methods.base.settings import Choices, Menu, Reference, Setting, Switch
from elicitation.methods.search import SearchName
from elicitation.methods.trade import Form, Trade
from elicitation.methods.trading.lessons import trade_lessons
from elicitation.notices import Notice, warning
from elicitation.valuations import Method

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording

SEARCH = Menu(
    "search",
    "Search",
    "How the offers close in on the respondent's value.",
    choices=(
        ("bisection", "Bisection: halve the range each time (quickest)"),
        ("ping-pong", "Ping-pong: alternate between the ends"),
        ("titration", "Titration: step down from the top"),
        ("titration-up", "Titration: step up from the bottom"),
        ("composite", "Composite: top, bottom, middle, then steps (EuroQol)"),
    ),
)
NOT_ASKED = ("none", "Not asked: such a state gets 0")
_FORMS_IN_BRIEF = {
    "lead-time": "lead time",
    "state-first": "the state, then full health",
    "health-first": "full health, then the state",
    "gamble": "a gamble against death",
    "none": "not asked",
}
_FORM_FROM = Reference(
    "form_from",
    "Begin in that form if this section put the state below dead",
    group="details",
    accepts=lambda section: section.compares_with_dead,
)
_SECONDS_A_STATE = 40
_SECONDS_AN_OFFER = 8


class Terms(NamedTuple):
    """What a section trades. `whole`, `step` and `lead` are counts of `unit`."""

    method: Method
    unit: str
    whole: int
    step: int
    form: Form
    lead: int = 0
    steps_below: int | None = None


class TradeSection(AnchoredSection):
    """Each task searches for the offer at which two options are equally good."""

    search: SearchName = "bisection"
    begin_worse: bool = Field(default=False, description="Start in the worse-than-dead form")
    form_from: Key | None = Field(
        default=None, description="Start there if this section put the state below dead"
    )
    way_back: bool = Field(default=False, description="A task begun there can end above dead")
    queries: bool = Field(default=False, description="Query answers that look like slips")
    read_back: bool = Field(default=False, description="End each task by restating its answer")
    narrative: bool = Field(default=False, description="Tell the options in whole sentences")

    references = (_FORM_FROM,)
    added_later = frozenset({"way_back", "queries", "read_back", "narrative"})
    recommended = {"way_back": True, "queries": True, "read_back": True, "narrative": True}
    always_written = frozenset({"search", "step", "worse_than_dead"})
    retestable = True
    teachable = True
    one_value_a_task = True
    reopenable = True

    @property
    @abstractmethod
    def terms(self) -> Terms: ...

    @abstractmethod
    def in_words(self, amount: float, words: "Wording") -> str:
        """An amount of what it trades, for the respondent."""

    @classmethod
    def search_settings(cls, forms: Choices) -> Iterator[Setting]:
        yield SEARCH
        yield Menu("worse_than_dead", "If a state is worse than dead", choices=forms)
        yield Switch("begin_worse", "Always begin in the worse-than-dead form", group="details")
        yield _FORM_FROM
        yield Switch(
            "way_back", "A task begun in that form can still end above dead", group="details"
        )
        yield QUERIES
        about = (
            "As in “So 10 years in this health state is about as good as 6 years in full health?”"
        )
        yield Switch("read_back", "Read each answer back, to be confirmed or changed", about)
        about = "A life is told as a story, and a gamble as a treatment that works or fails."
        yield Switch("narrative", "Tell the options in whole sentences", about, group="wording")

    @property
    def queries_contradictions(self) -> bool:
        return self.queries

    @property
    def keeps_first_answers(self) -> bool:
        return self.queries or self.read_back

    @property
    def values_below_dead(self) -> bool:
        return self.terms.form != "none"

    @property
    def falls_below_minus_one(self) -> bool:
        terms = self.terms
        trade = Trade(
            "", "", DEAD, terms.whole, terms.step, terms.form, steps_below=terms.steps_below
        )
        return DEAD in self.lower_anchors() and trade.floor < -1

    def check(self, instrument: Instrument) -> None:
        if (self.begin_worse or self.form_from) and not self.values_below_dead:
            raise ValueError("it cannot begin in the worse-than-dead form without one; choose one")
        super().check(instrument)

    def shortfalls(self, plan: Sequence[Task]) -> Iterator[Notice]:
        yield from super().shortfalls(plan)
        if self.form_from and not any(
            DEAD in task.subjects for task in first_tasks(plan, self.form_from)
        ):
            yield warning(
                "dead-not-placed",
                f"The section “{self.name}” takes its form from “{self.form_from}”, where some "
                "respondents do not place dead among the states. For them it has no effect.",
            )

    def estimated_seconds(self, task: Task) -> float:
        return _SECONDS_A_STATE + _SECONDS_AN_OFFER * (self._typical_offers() + self.read_back)

    def _typical_offers(self) -> float:
        """About how many offers it takes to reach a value anywhere between the anchors."""
        steps = self.terms.whole // self.terms.step
        match self.search:
            case "bisection":
                return 1 + math.log2(steps)
            case "composite":
                return 3 + steps / 8
            case "ping-pong" | "titration" | "titration-up":
                return 1 + steps / 2
            case _:
                assert_never(self.search)

    def planned_results(
        self, task: Task, instrument: Instrument, value: Callable[[str], float]
    ) -> Iterator[Result]:
        (state,) = task.subjects
        yield Result(self.terms.method, state, value(state), task.upper, task.lower)

    def lessons(self, instrument: Instrument) -> list[Lesson]:
        return list(trade_lessons(self, instrument))

    def outline_with(self, steps: str) -> str:
        search = self.search.replace("titration-up", "upward titration")
        form = f"worse than dead: {_FORMS_IN_BRIEF.get(self.terms.form, self.terms.form)}"
        return " · ".join((super().outline(), steps, f"{search} search", form))

    def search_technique(self, below_dead: str | None) -> str:
        """`below_dead` says how states worse than dead were valued, if they were."""
        lowers = self.lower_anchors()
        dead = (
            f"states worse than dead were {f'valued {below_dead}' if below_dead else 'not valued'}"
        )
        living = "against a living lower anchor, a state found worse than it got 0"
        cases = [dead] * (DEAD in lowers) + [living] * bool(lowers - {DEAD})
        return "; ".join([f"by {self.search} search", *cases, *self._checks()])

    def _checks(self) -> Iterator[str]:
        if self.way_back and (self.begin_worse or self.form_from):
            yield "a task that began in the worse-than-dead form could still end above dead"
        if self.queries:
            yield (
                "a dominated answer, or a value out of order with that of a logically better or "
                "worse state, was queried once and could be kept"
            )
        if self.read_back:
            yield "each answer was read back, to be confirmed or changed"
