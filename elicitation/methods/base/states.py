"""Sections whose tasks are lists of states."""

import hashlib
import random
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import ClassVar, Self

from pydantic import Field

from elicitation.instruments import (
    BEST_IMAGINABLE,
    DEAD,
    FULL,
    NAMED_STATES,
    WORST_IMAGINABLE,
    Instrument,
)
from elicitation.methods.base.offers import Result, Task
from elicitation.methods.base.origin import Origin
from elicitation.methods.base.parts import Entry, Label
from elicitation.methods.base.section import Planning, Section, first_tasks
from elicitation.methods.base.settings import Count, Line, Reference, Setting, Switch, TaskList
from elicitation.notices import Notice, warning

DURATION = Line(
    "duration", "How long the states last", "A sentence for the respondent.", group="wording"
)
STATES_FROM = Reference(
    "states_from",
    "Add the states of",
    group="details",
    accepts=lambda section: section.one_value_a_task,
    earlier_only=False,
)


class StateSection(Section):
    """Everyone gets `tasks`, and their block's entry of `by_block`; `draw` keeps that many.

    The blocks are the protocol's, or with `own_blocks` the section's own.
    """

    tasks: tuple[Entry, ...] = ()
    by_block: dict[Label, tuple[Entry, ...]] = {}
    own_blocks: bool = False
    draw: int | None = Field(default=None, ge=1)
    shuffle: bool = True
    practice: bool = False
    focus: bool = Field(default=False, description="Cards leave out items with no problem")
    origin: Origin | None = None

    added_later = frozenset({"own_blocks", "origin"})
    set_by_design: ClassVar[tuple[str, ...]] = ("origin",)
    elicits = True
    #: How many states a task has. None allows any number.
    states_a_task: ClassVar[int | None] = 1
    #: What the builder calls one task, and how it says to type one.
    task_noun: ClassVar[str] = "state"
    task_format: ClassVar[str] = "One state a line"
    #: A task's states come in random order even if the tasks themselves do not.
    random_sides: ClassVar[bool] = False
    #: Each state is a life with a length.
    has_years: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def own_settings(cls) -> Iterable[Setting]:
        """The builder's controls for the fields that the kind adds to those above."""

    @abstractmethod
    def planned_results(
        self, task: Task, instrument: Instrument, value: Callable[[str], float]
    ) -> Iterable[Result]: ...

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterator[Setting]:
        yield TaskList("tasks", "States", cls._how_to_type(instrument))
        about = "Each respondent gets one of them, whatever their block in other sections."
        yield Switch("own_blocks", "These blocks are the section's own", about, group="details")
        yield Switch("shuffle", "In random order", group="details")
        yield Switch("practice", "For practice: the values are not fitted", group="details")
        yield Switch("focus", "Cards show only the items that have a problem", group="details")
        yield from cls.own_settings()
        about = "Drawn at random for each respondent."
        yield Count("draw", "Ask only this many", about, group="details")

    @classmethod
    def _how_to_type(cls, instrument: Instrument, anchors: str = "") -> str:
        coded = "a code with one digit an item, " * bool(instrument.items)
        return (
            f"{cls.task_format}. A state is {coded}a vignette's name, or worst. {anchors}"
            "The lines after “Block: 1” are for that block only."
        )

    def entries(self) -> Iterator[Entry]:
        """The entries of every block."""
        yield from self.tasks
        for entries in self.by_block.values():
            yield from entries

    def made_by(self, origin: Origin | None) -> Self:
        """A copy which records that its present tasks came about in this way."""
        stamped = origin and origin.model_copy(update={"digest": self._digest()})
        return self.model_copy(update={"origin": stamped})

    @property
    def is_as_made(self) -> bool:
        """Whether its tasks are still those that its `origin` describes, in whatever blocks."""
        return self.origin is not None and self.origin.digest == self._digest()

    def _digest(self) -> str:
        tasks = sorted({entry.model_dump_json() for entry in self.entries()})
        return hashlib.sha256("".join(tasks).encode()).hexdigest()[:12]

    @property
    def shared_by_block(self) -> dict[str, tuple[Entry, ...]]:
        """Its tasks for each of the protocol's blocks."""
        return {} if self.own_blocks else self.by_block

    def named_blocks(self) -> tuple[str, ...]:
        return (*self.blocks, *self.shared_by_block)

    def own_block_names(self) -> tuple[str, ...]:
        return tuple(name for name, own in self.by_block.items() if own and self.own_blocks)

    def attribute_labels(self) -> dict[str, str]:
        return {self.block_column: f"Block of the section {self.name}"} if self.own_blocks else {}

    @property
    def is_practice(self) -> bool:
        return self.practice

    @property
    def shows_only_problems(self) -> bool:
        return self.focus

    @property
    def borrows_from(self) -> str | None:
        """The section whose states are added to each task, in a kind that has STATES_FROM."""
        return getattr(self, STATES_FROM.name, None)

    def check(self, instrument: Instrument) -> None:
        for entry in self.entries():
            self.check_entry(entry, instrument)

    def check_entry(self, entry: Entry, instrument: Instrument) -> None:
        states = [_known_state(instrument, text) for text in entry.states]
        if len(set(states)) < len(states):
            raise ValueError(f"the task {listed(entry)} has a state twice; remove one")
        self.check_size(entry)
        if entry.years and not self.has_years:
            raise ValueError(
                f"the task {listed(entry)} has lengths of life, which only choices with duration "
                "can show; remove them, or use that kind of section"
            )
        self._check_anchors(entry, states, instrument)

    def check_size(self, entry: Entry) -> None:
        if self.states_a_task == 1 and len(entry.states) != 1:
            raise ValueError(f"a task values one state, not {listed(entry)}; make a task of each")
        if self.states_a_task not in (None, len(entry.states)):
            raise ValueError(f"a task has {self.states_a_task} states, not {listed(entry)}")

    def _check_anchors(self, entry: Entry, states: Sequence[str], instrument: Instrument) -> None:
        if entry.upper or entry.lower:
            raise ValueError(f"the task {listed(entry)} takes no anchors; remove them")

    def shortfalls(self, plan: Sequence[Task]) -> Iterator[Notice]:
        sizes = [len(self.tasks) + len(self.by_block[name]) for name in self.own_block_names()]
        if (
            self.draw
            and 0 < (count := min([len(first_tasks(plan, self.name)), *sizes])) < self.draw
        ):
            yield warning(
                "too-few-to-draw",
                f"The section “{self.name}” draws {self.draw} tasks, but some interviews have only "
                f"{count} to draw from. Add tasks, or draw fewer.",
            )
        if sizes and 2 * min(sizes) < max(sizes) and not self.draw:
            yield warning(
                "uneven-own-blocks",
                f"The blocks of the section “{self.name}” have from {min(sizes)} to {max(sizes)} "
                "tasks. Check that no block's name is mistyped.",
            )
        if self.borrows_from and not first_tasks(plan, self.borrows_from):
            yield warning(
                "no-states-to-add",
                f"The section “{self.name}” adds the states of “{self.borrows_from}”, which has "
                "none in some interviews. Give both sections to the same respondents.",
            )

    def draw_entries(self, block: str, rng: random.Random) -> list[Entry]:
        entries = [*self.tasks, *self.by_block.get(block, ())]
        if self.draw is not None and self.draw < len(entries):
            entries = [entries[i] for i in sorted(rng.sample(range(len(entries)), self.draw))]
        if self.shuffle:
            rng.shuffle(entries)
        return entries

    def plan_tasks(self, planning: Planning) -> Iterator[Task]:
        source = planning.entries.get(self.borrows_from or "", [])
        borrowed = tuple(state for entry in source for state in entry.states)
        alone = [Entry.model_construct(states=())] if borrowed else []
        for entry in planning.entries[self.name] or alone:
            yield self.planned(entry, planning, borrowed)

    def planned(self, entry: Entry, planning: Planning, borrowed: Sequence[str] = ()) -> Task:
        states = tuple(map(planning.instrument.state, (*entry.states, *borrowed)))
        return self.arranged(self.task_for(entry, states, planning.instrument), planning)

    def arranged(self, task: Task, planning: Planning) -> Task:
        """The task with its states in the order that is shown."""
        subjects = list(dict.fromkeys(task.subjects))
        if self.shuffle or self.random_sides:
            planning.rng.shuffle(subjects)
        return task._replace(subjects=tuple(subjects))

    def task_for(self, entry: Entry, states: tuple[str, ...], instrument: Instrument) -> Task:
        """An entry's task, before its states are shuffled."""
        return Task(self.name, states)

    def outline(self) -> str:
        total = len(set(self.entries()))
        if not total:
            return f"The states of “{self.borrows_from}”" if self.borrows_from else "No states yet"
        text = f"{total} {self.task_noun}{'s' * (total != 1)}"
        sizes = [len(self.tasks) + len(own) for own in self.by_block.values()] or [total]
        least, most = (min(size, self.draw or size) for size in (min(sizes), max(sizes)))
        if least == total:
            return text
        return f"{text}, {least if least == most else f'{least} to {most}'} a respondent"


class AnchoredSection(StateSection):
    """Its tasks place states between two anchors."""

    upper: Label = FULL
    lower: Label = DEAD

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterator[Setting]:
        yield from super().settings(instrument)
        upper, lower = "The state that counts as 1.", f"The state that counts as 0, usually {DEAD}."
        yield Line("upper", "Upper anchor", upper, required=True, group="details")
        yield Line("lower", "Lower anchor", lower, required=True, group="details")

    @classmethod
    def _how_to_type(cls, instrument: Instrument, anchors: str = "") -> str:
        anchors = f"For other anchors, end a line with “between full and {instrument.worst}”. "
        return super()._how_to_type(instrument, anchors)

    def lower_anchors(self) -> set[str]:
        return {entry.lower or self.lower for entry in self.entries()} or {self.lower}

    def check(self, instrument: Instrument) -> None:
        super().check(instrument)
        for anchor in (self.upper, self.lower):
            _known_state(instrument, anchor)

    def _check_anchors(self, entry: Entry, states: Sequence[str], instrument: Instrument) -> None:
        upper = _known_state(instrument, entry.upper or self.upper)
        lower = _known_state(instrument, entry.lower or self.lower)
        task = f"the task {listed(entry)}"
        if upper in (lower, DEAD, WORST_IMAGINABLE) or lower == BEST_IMAGINABLE:
            raise ValueError(f"{task} needs an upper anchor better than its lower one")
        if not set(states) - {upper, lower} and not self.borrows_from:
            raise ValueError(f"{task} values its own anchor; change state or anchor")

    def task_for(self, entry: Entry, states: tuple[str, ...], instrument: Instrument) -> Task:
        upper, lower = entry.upper or self.upper, entry.lower or self.lower
        return Task(self.name, states, instrument.state(upper), instrument.state(lower))


def listed(entry: Entry) -> str:
    return f"[{', '.join(entry.states)}]"


def _known_state(instrument: Instrument, text: str) -> str:
    state = instrument.state(text)
    if not instrument.items and state not in (*NAMED_STATES, *instrument.vignettes):
        raise ValueError(f"there is no vignette called '{text}'; write it, or mend the name")
    return state
