"""What every section has, and what each kind must say about its own."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from pydantic import Field

from elicitation.instruments import Instrument
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.base.offers import Result, Task
from elicitation.methods.base.parts import MODES, Entry, GrowingPart, Key, Label, Mode, Text
from elicitation.methods.base.settings import Reference, Setting
from elicitation.notices import Notice

if TYPE_CHECKING:
    from elicitation.protocols.wording import Wording

WORDED = ("title", "text", "script", "duration")


class Planning(NamedTuple):
    """A plan while it is drawn. `entries` are those drawn for each section, by its name."""

    instrument: Instrument
    mode: Mode
    rng: random.Random
    entries: Mapping[str, Sequence[Entry]]
    earlier: Sequence[Task]


class Section(GrowingPart, ABC):
    """Empty `blocks` or `groups` mean all. `text` is a page's body, or a task's question."""

    name: Key
    kind: str
    title: Text = ""
    text: Text = ""
    script: Text = Field(default="", description="What the interviewer reads aloud")
    modes: tuple[Mode, ...] = Field(default=MODES, min_length=1)
    blocks: tuple[Label, ...] = ()
    groups: tuple[Label, ...] = ()

    #: The fields that are read or heard, and so are translated, where the kind has them.
    worded: ClassVar[tuple[str, ...]] = WORDED
    #: The fields that name other sections. Checks, renaming and the builder all follow these.
    references: ClassVar[tuple[Reference, ...]] = ()
    #: The fields that a protocol file states even at their defaults, for its readers' sake.
    always_written: ClassVar[frozenset[str]] = frozenset()
    #: The fields that the builder's Design page sets, and that the section's own form keeps.
    set_by_design: ClassVar[tuple[str, ...]] = ()
    #: What a new section gets in place of those defaults that only serve stored protocols.
    recommended: ClassVar[Mapping[str, object]] = {}
    #: It asks for preferences, as consent, questions and instructions do not.
    elicits: ClassVar[bool] = False
    #: It makes sense with any instrument and any design, so it stays when those are replaced.
    background: ClassVar[bool] = False
    #: It must be answered before the rest: nobody can skip it, and a new one is put first.
    prerequisite: ClassVar[bool] = False
    #: A retest can ask its tasks again.
    retestable: ClassVar[bool] = False
    #: It only serves the section that it names. If that is removed, it moves on to another of the
    #: same kind, or else is removed too.
    accessory: ClassVar[bool] = False
    #: It has `lessons`, so a tutorial can teach it.
    teachable: ClassVar[bool] = False
    #: Each task gives one value of one state, so it can be redone or reviewed by itself.
    one_value_a_task: ClassVar[bool] = False
    #: Its player asks a finished task again from the start, when a later task reopens it.
    reopenable: ClassVar[bool] = False
    #: Its player can tell whether a state was placed below dead.
    compares_with_dead: ClassVar[bool] = False

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        cls.recommended = {
            name: value
            for each in reversed(cls.__mro__)
            for name, value in vars(each).get("recommended", {}).items()
        }

    @classmethod
    @abstractmethod
    def settings(cls, instrument: Instrument) -> Iterable[Setting]:
        """The builder's controls for the fields that the kind adds to those above."""

    @abstractmethod
    def plan_tasks(self, planning: Planning) -> Iterable[Task]:
        """Its tasks in one interview. All chance must come from `planning.rng`."""

    @abstractmethod
    def estimated_seconds(self, task: Task) -> float:
        """How long a task takes. The times are our choice, and a pilot gives better ones."""

    @abstractmethod
    def outline(self) -> str:
        """Its line in the builder's outline. If that is blank, the kind's description is shown."""

    @abstractmethod
    def technique(self) -> str | None:
        """How it asked, as a phrase for the report. None only if it has no bearing on any value."""

    def check(self, instrument: Instrument) -> None:
        """Raise ValueError, with the cure, if the section cannot be used with this instrument."""

    def shortfalls(self, plan: Sequence[Task]) -> Iterable[Notice]:
        """Warnings of what the section asks for, but cannot have in an interview with this plan."""
        return ()

    def draw_entries(self, block: str, rng: random.Random) -> list[Entry]:
        """The entries of one interview. They are drawn first, so any section can use them."""
        return []

    def planned_results(
        self, task: Task, instrument: Instrument, value: Callable[[str], float]
    ) -> Iterable[Result]:
        """Results like those that the task will give, to check that a design identifies its model.

        `value` makes up a state's value between the task's anchors.
        """
        return ()

    def in_language(self, words: "Wording") -> dict[str, object]:
        """Its fields, with their texts translated."""
        return dict(self) | {part: words(f"section:{self.name}:{part}") for part in self.texts()}

    def texts(self) -> dict[str, str]:
        """Its own texts that are filled in, by field."""
        return {part: text for part in self.worded if (text := getattr(self, part, ""))}

    def lessons(self, instrument: Instrument) -> Sequence[Lesson]:
        """What a tutorial of this section goes through, ending with a check of understanding."""
        return ()

    def attribute_labels(self) -> dict[str, str]:
        """The columns that `Player.attributes` fills and no question names, with their labels."""
        return {}

    def named_blocks(self) -> tuple[str, ...]:
        """The protocol's blocks that it refers to."""
        return self.blocks

    def own_block_names(self) -> tuple[str, ...]:
        """Its own blocks, of which each interview gets one, apart from the protocol's."""
        return ()

    @property
    def block_column(self) -> str:
        """The column of the data that says which of its own blocks a respondent got."""
        return f"{self.name}_block"

    @property
    def has_lessons(self) -> bool:
        """A kind that is `teachable` may have lessons only in some of its forms."""
        return self.teachable

    @property
    def is_practice(self) -> bool:
        return False

    @property
    def shows_only_problems(self) -> bool:
        """Whether its cards leave out the items with no problem."""
        return False

    @property
    def values_below_dead(self) -> bool:
        """Whether it has a form that measures how much worse than dead a state is."""
        return False

    @property
    def falls_below_minus_one(self) -> bool:
        """Whether its raw values fall ever faster below dead, so that they need a bound."""
        return False

    @property
    def time_horizon(self) -> str:
        """How long its states last, if its values depend on that."""
        return ""

    @property
    def queries_contradictions(self) -> bool:
        """Whether it asks the respondent about a value above a plainly better state's."""
        return False

    @property
    def keeps_first_answers(self) -> bool:
        """Whether it invites changes to a finished answer, so that its results hold the first."""
        return self.queries_contradictions

    @property
    def reviewed_section(self) -> str | None:
        """The section whose results its answers can exclude, by `Player.flagged`."""
        return None

    def applies(self, mode: Mode, block: str, group: str) -> bool:
        return (
            mode in self.modes
            and (not self.blocks or block in self.blocks)
            and (not self.groups or group in self.groups)
        )


def first_tasks(plan: Iterable[Task], section: str) -> list[Task]:
    """A section's tasks in a plan, leaving out retests."""
    return [task for task in plan if task.section == section and not task.repeat]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
