"""An interview step by step, from its stored answers, with those that were taken back."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from elicitation.charts import Chart
from elicitation.charts.fieldwork import Step, search
from elicitation.methods.base.offers import as_text
from elicitation.methods.registry import KINDS
from elicitation.models import Act, Answer, Interview
from elicitation.monitoring.record import state_name, state_words
from elicitation.notices import Notice
from elicitation.protocols import Offer, Result, Sitting
from elicitation.protocols.labels import section_labels

UNDONE, REDONE = "Undone", "Redone"
_MOVES = (Act.ANSWER, Act.SKIP, Act.REDO)
_ACTS = {
    Act.UNDO: "Went back one step",
    Act.SKIP: "Skipped the task",
    Act.REDO: "Began the task again",
    Act.PAUSE: "Paused",
    Act.REFUSE: "Refused",
    Act.BREAK_OFF: "Broke off",
    Act.REOPEN: "Reopened",
    Act.OVER_QUOTA: "Was stopped, as the quota was full",
}


class _Words(NamedTuple):
    offer: list[str]
    value: float | None
    said: str


@dataclass(frozen=True)
class Shown:
    """One step. `fate` is UNDONE or REDONE if it no longer stands.

    It is put into words only when asked, since a list of the tasks needs none.
    """

    sitting: Sitting
    task: int
    answer: Answer
    fate: str

    @cached_property
    def _words(self) -> _Words:
        return _in_words(self.sitting, self.task, self.answer)

    @property
    def offer(self) -> list[str]:
        return self._words.offer

    @property
    def value(self) -> float | None:
        return self._words.value

    @property
    def said(self) -> str:
        return self._words.said


@dataclass(frozen=True)
class Replay:
    """One task, numbered from 1. `notices` say why it gave fewer values than it asked for."""

    number: int
    section: str
    subject: str
    steps: list[Shown]
    notices: Sequence[Notice] = ()

    @property
    def seconds(self) -> float:
        return sum(step.answer.seconds for step in self.steps)

    @property
    def answers(self) -> int:
        return sum(step.answer.act == Act.ANSWER for step in self.steps)

    @property
    def taken_back(self) -> int:
        return sum(step.answer.act == Act.ANSWER and bool(step.fate) for step in self.steps)

    @property
    def skipped(self) -> bool:
        return any(step.answer.act == Act.SKIP and not step.fate for step in self.steps)

    def chart(self, results: Sequence[Result]) -> Chart | None:
        """The search of a time trade-off or a gamble."""
        steps = [
            Step(step.value, "=" if step.answer.choice == "same" else step.said, not step.fate)
            for step in self.steps
            if step.value is not None and step.answer.act == Act.ANSWER
        ]
        result = results[0].raw if results else None
        return search(f"The search for {self.subject}", steps, result) if steps else None


def fates(answers: Sequence[Answer]) -> dict[int, str]:
    """The steps that no longer stand. Undoing a redo brings the earlier answers back."""
    found: dict[int, str] = {}
    standing: list[Answer] = []
    for answer in answers:
        if answer.act in _MOVES:
            standing.append(answer)
        elif answer.act == Act.UNDO and standing:
            found[standing.pop().step] = UNDONE
    begun_again = set()
    for answer in reversed(standing):
        if answer.act == Act.REDO:
            begun_again.add(answer.task)
        elif answer.task in begun_again:
            found[answer.step] = REDONE
    return found


def replays(interview: Interview) -> dict[int, Replay]:
    """Every task that was reached, by its number."""
    answers, sitting = list(interview.answers.order_by("step")), interview.sitting
    fate = fates(answers)
    steps: dict[int, list[Shown]] = {}
    for answer in answers:
        if answer.task:
            shown = Shown(sitting, answer.task - 1, answer, fate.get(answer.step, ""))
            steps.setdefault(answer.task, []).append(shown)
    labels = section_labels(sitting.protocol)
    return {
        number: _replay(sitting, number - 1, own, labels) for number, own in sorted(steps.items())
    }


def _replay(sitting: Sitting, task: int, steps: list[Shown], labels: dict[str, str]) -> Replay:
    notices = list(sitting.player(task).notices()) if sitting.done(task) else []
    return Replay(
        task + 1, labels[sitting.plan[task].section], _subject(sitting, task), steps, notices
    )


def described_states(sitting: Sitting, number: int) -> list[tuple[str, str]]:
    """The states of a task that need describing, each with its problems."""
    task, protocol = sitting.plan[number - 1], sitting.protocol
    instrument = protocol.instrument
    return [
        (state_name(protocol, state), state_words(protocol, state))
        for state in dict.fromkeys([*task.subjects, task.upper, task.lower])
        if state != instrument.full and (instrument.levels(state) or state in instrument.vignettes)
    ]


def _subject(sitting: Sitting, task: int) -> str:
    return ", ".join(state_name(sitting.protocol, each) for each in sitting.plan[task].subjects)


def _in_words(sitting: Sitting, task: int, answer: Answer) -> _Words:
    if answer.act != Act.ANSWER:
        return _Words([], None, _ACTS[Act(answer.act)])
    record, section = answer.offer or {}, sitting.section(task)
    choice = "" if answer.choice is None else answer.choice
    if record.get("kind") not in KINDS[section.kind].steps:
        # An answer from a laptop's file may have come without its offer.
        return _Words([section.title or section.name], None, as_text(choice) or "Nothing")
    step = sitting.step(task, Offer.from_record(record))
    said = step.replay_choice(choice) or "Nothing"
    return _Words(step.replay_offer(), step.offer.value, said)
