"""Telling an interviewer that the task just finished contradicts an earlier one."""

from dataclasses import dataclass

from elicitation.methods.base.cards import Card, Describer
from elicitation.protocols import Result, Sitting
from elicitation.protocols.plan import Task
from elicitation.protocols.wording import Wording
from elicitation.quality import contradictions
from elicitation.valuations import Valuation


@dataclass(frozen=True, slots=True)
class Valued:
    task: int
    card: Card
    value: float


def latest_contradiction(sitting: Sitting, words: Wording) -> tuple[Valued, Valued] | None:
    """The widest one, as (the state valued higher, the state that is no worse on any item).

    Practice and retests are left alone: showing a retest's first answer would spoil it. So are
    sections that put contradictions to the respondent themselves.
    """
    if not sitting.moves or not sitting.can_redo(last := sitting.moves[-1].task):
        return None
    if sitting.section(last).queries_contradictions:
        return None
    (new,) = sitting.results(last)
    if new.repeat:
        return None
    alike = (n for n, task in enumerate(sitting.plan) if _same_scale(task, sitting.plan[last]))
    tasks = (task for task in alike if task != last and sitting.can_redo(task))
    earlier = [result for task in tasks for result in sitting.results(task) if not result.repeat]
    instrument = sitting.protocol.instrument
    found = contradictions(instrument, map(_valuation, earlier), _valuation(new))
    if not found:
        return None
    old = next(result for result in earlier if _valuation(result) == found[0])
    states = Describer(
        instrument, words, (old.state, new.state), focus=True, formatter=sitting.protocol.formatter
    )
    higher, lower = (
        Valued(result.task, states.card(result.state), result.value)
        for result in sorted((old, new), key=lambda result: -result.value)
    )
    return higher, lower


def _same_scale(task: Task, other: Task) -> bool:
    """Only these can contradict each other, so the rest need not be worked out."""
    return (task.upper, task.lower) == (other.upper, other.lower)


def _valuation(row: Result) -> Valuation:
    return Valuation(
        "", row.method, row.state, row.value, row.upper, row.lower, excluded=row.excluded
    )
