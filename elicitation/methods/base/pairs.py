"""Sections whose tasks are choices between two options, and their checks of attention."""

from collections.abc import Iterator

from pydantic import Field

from elicitation.instruments import Instrument
from elicitation.methods.base.offers import Task
from elicitation.methods.base.parts import Entry
from elicitation.methods.base.section import Planning
from elicitation.methods.base.settings import Setting, Switch
from elicitation.methods.base.states import StateSection, listed


class PairSection(StateSection):
    """Both checks are planned as retests are, so that no model ever fits them."""

    dominated_pairs: tuple[Entry, ...] = Field(
        default=(), description="Each respondent gets one of these, in which one side is better"
    )
    repeat_pair: bool = Field(default=False, description="An early pair comes again at the end")

    added_later = frozenset({"dominated_pairs", "repeat_pair"})
    set_by_design = (*StateSection.set_by_design, "dominated_pairs")
    retestable = True
    random_sides = True
    states_a_task = 2
    task_noun = "pair"

    @classmethod
    def settings(cls, instrument: Instrument) -> Iterator[Setting]:
        yield from super().settings(instrument)
        label = "Repeat an early pair at the end, as a check of attention"
        yield Switch("repeat_pair", label, group="details")

    def check(self, instrument: Instrument) -> None:
        super().check(instrument)
        for entry in self.dominated_pairs:
            self.check_entry(entry, instrument)
            if not self.is_dominated(entry, instrument):
                raise ValueError(
                    f"neither side of {listed(entry)} is plainly the better, so it cannot be a "
                    "dominated pair; change it, or remove it"
                )

    def is_dominated(self, entry: Entry, instrument: Instrument) -> bool:
        """Whether one side is better on some item, worse on none, and lasts as long.

        Only full health may last longer: more of any other state might be worse than dead.
        """
        first, second = (instrument.levels(instrument.state(state)) for state in entry.states)
        if first is None or second is None or first == second:
            return False
        best, worst = sorted((first, second))
        lengths = dict(zip((first, second), entry.years or (0, 0), strict=True))
        longer = lengths[best] - lengths[worst]
        lasts = longer == 0 or (longer > 0 and max(best) == 1)
        return lasts and all(a <= b for a, b in zip(best, worst, strict=True))

    def task_for(self, entry: Entry, states: tuple[str, ...], instrument: Instrument) -> Task:
        return Task(self.name, states, years=entry.years)

    def swapped(self, task: Task) -> Task:
        """The same pair, with its sides changed."""
        return task._replace(subjects=task.subjects[::-1], years=task.years[::-1])

    def arranged(self, task: Task, planning: Planning) -> Task:
        sides = [0, 1]
        planning.rng.shuffle(sides)
        return self.swapped(task) if sides[0] else task

    def plan_tasks(self, planning: Planning) -> Iterator[Task]:
        rng, pairs = planning.rng, list(super().plan_tasks(planning))
        tasks = list(pairs)
        if pairs and self.dominated_pairs:
            check = self.planned(rng.choice(self.dominated_pairs), planning)
            tasks.insert(rng.randint(1, len(pairs)), check._replace(repeat=True))
        if pairs and self.repeat_pair:
            early = rng.choice(pairs[: max(len(pairs) // 2, 1)])
            tasks.append(self.swapped(early)._replace(repeat=True))
        yield from tasks

    def attention_checks(self) -> list[str]:
        """Those that each respondent gets, in words."""
        dominated, repeated = ["a dominated pair"], ["a repeated pair"]
        return dominated * bool(self.dominated_pairs) + repeated * self.repeat_pair

    def outline(self) -> str:
        checks = " and ".join(self.attention_checks())
        return super().outline() + f", with {checks}" * bool(checks)
