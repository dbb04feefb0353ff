import random
from collections.abc import Callable, Iterator
from typing import Literal, assert_never

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import Planning, Result, Task
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.base.pairs import PairSection
from elicitation.methods.base.parts import Entry
from elicitation.methods.base.settings import Menu, Setting
from elicitation.methods.base.states import listed
from elicitation.methods.duration_choice.lengths import (
    in_units,
    in_years,
    shorter_lengths,
    unit_of,
)
from elicitation.methods.duration_choice.lessons import lives_lessons

_SECONDS, _FOLLOW_UP_SECONDS = 30, 15
_FOLLOW_UP = Menu(
    "follow_up",
    "After each pair",
    "One of the two lives is drawn at random and stays on screen. The other becomes a shorter "
    "life in full health, or death.",
    choices=(
        ("none", "Go on to the next pair"),
        ("full-health", "Compare with full health"),
        ("dead", "Compare with dying now"),
    ),
)


class DurationChoice(PairSection):
    """Each entry has two states and the `years` for which each is lived.

    A follow-up is a task of its own, drawn with the plan. It never depends on the answer before
    it: following up the life that was chosen would pick lives by the respondent's own tastes and
    errors, and so bias a logit.
    """

    kind: Literal["duration-choice"]
    follow_up: Literal["none", "full-health", "dead"] = "none"

    recommended = {"follow_up": "full-health"}
    teachable = True
    has_years = True
    task_format = "One pair a line, as in “worst for 10 years, full for 6 months”"

    @classmethod
    def own_settings(cls) -> Iterator[Setting]:
        yield _FOLLOW_UP

    def check_entry(self, entry: Entry, instrument: Instrument) -> None:
        super().check_entry(entry, instrument)
        try:
            _check_lengths(entry, instrument)
        except ValueError as problem:
            raise ValueError(f"the pair {listed(entry)}: {problem}") from None

    def plan_tasks(self, planning: Planning) -> Iterator[Task]:
        for task in super().plan_tasks(planning):
            yield task
            if not task.repeat:
                yield from self._followed_up(task, planning.instrument, planning.rng)

    def _followed_up(
        self, task: Task, instrument: Instrument, rng: random.Random
    ) -> Iterator[Task]:
        """The life that stays keeps its side. A pair with full health or death needs none."""
        if self.follow_up == "none" or {instrument.full, DEAD} & {*task.subjects}:
            return
        states, years, kept = list(task.subjects), list(task.years), rng.randrange(2)
        if self.follow_up == "dead":
            states[1 - kept], years[1 - kept] = DEAD, 0
        elif shorter := shorter_lengths(years[kept]):
            states[1 - kept], years[1 - kept] = instrument.full, rng.choice(shorter)
        else:
            return
        yield task._replace(subjects=tuple(states), years=tuple(years))

    def estimated_seconds(self, task: Task) -> float:
        is_plain = any(state == DEAD or set(state) <= {"1", "_"} for state in task.subjects)
        return _FOLLOW_UP_SECONDS if is_plain else _SECONDS

    def planned_results(
        self, task: Task, instrument: Instrument, value: Callable[[str], float]
    ) -> Iterator[Result]:
        """Both answers, since a logit cannot be fitted to choices that all go one way."""
        return (result_of(task, instrument, first=first) for first in (False, True))

    def lessons(self, instrument: Instrument) -> list[Lesson]:
        rivals = {"full-health": instrument.full, "dead": DEAD}
        return list(lives_lessons(self, rivals.get(self.follow_up)))

    @property
    def values_below_dead(self) -> bool:
        """Below dead, a shorter life is preferred to a longer one."""
        return True

    def lengths(self) -> list[float]:
        """Those of its pairs' lives, shortest first."""
        return sorted({years for entry in self.entries() for years in entry.years if years})

    def technique(self) -> str:
        text = "choices between two lives, each a stated time in one state and then death"
        if lengths := self.lengths():
            span = " to ".join(f"{years:.3g}" for years in sorted({lengths[0], lengths[-1]}))
            text += f" ({span} years)"
        stays = "; after each pair one of its lives, drawn regardless of the answer, was compared"
        match self.follow_up:
            case "none":
                pass
            case "full-health":
                text += f"{stays} with a shorter life in full health, of a random length"
            case "dead":
                text += f"{stays} with immediate death"
            case _:
                assert_never(self.follow_up)
        return text


def _check_lengths(entry: Entry, instrument: Instrument) -> None:
    if len(entry.years) != len(entry.states):
        raise ValueError("give the length of each life, in years")
    for state, years in zip(entry.states, entry.years, strict=True):
        if (instrument.state(state) == DEAD) != (years == 0):
            raise ValueError(f"give 0 years for {DEAD}, and more than 0 for any other state")
    unit_of(entry.years)


def result_of(task: Task, instrument: Instrument, *, first: bool) -> Result:
    """The row for a choice of the task's first life, or its second, with the lengths as read."""
    (state, other), unit = task.subjects, unit_of(task.years)
    years, other_years = (f"{in_years(in_units(each, unit), unit):.15g}" for each in task.years)
    return Result(
        "choice",
        state,
        float(first),
        instrument.full,
        DEAD,
        other,
        side="left" if first else "right",
        extras={"years": years, "other_years": other_years},
    )
