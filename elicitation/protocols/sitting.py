"""One interview in progress, as a pure function of its protocol, its plan and its moves."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, cast

from elicitation.methods.bounds import apply_bound
from elicitation.methods.trade import Trade
from elicitation.protocols import players
from elicitation.protocols import sections as kinds
from elicitation.protocols.offers import Choice, Offer, Result
from elicitation.protocols.plan import Task, scale_ends
from elicitation.protocols.protocol import Protocol

CHANCES = 100


class Move(NamedTuple):
    """An answer that stands, stored as a list of these fields. Undo takes the last move away.

    "skip" ends a task with no result, and "redo" empties one so that it is asked again.
    """

    task: int
    kind: Literal["answer", "skip", "redo"]
    choice: Choice = ""
    seconds: float = 0.0


class Position(NamedTuple):
    """`task` and `offer` are None once the interview has ended, which `ending` then explains."""

    task: int | None
    offer: Offer | None
    ending: str | None = None


class Sitting:
    def __init__(self, protocol: Protocol, plan: Sequence[Task], moves: Sequence[Move] = ()):
        self.protocol = protocol
        self.plan = plan
        self.moves = moves
        self._by_task: dict[int, list[Move]] = {}
        for move in moves:
            if move.kind == "redo":
                self._by_task.pop(move.task, None)
            else:
                self._by_task.setdefault(move.task, []).append(move)

    @classmethod
    def stored(cls, protocol: Protocol, plan: Iterable[Any], moves: Iterable[Any]) -> "Sitting":
        """From a plan and moves that have been through JSON."""
        tasks = [Task(section, tuple(subjects), *rest) for section, subjects, *rest in plan]
        return cls(protocol, tasks, [Move(*move) for move in moves])

    @cached_property
    def position(self) -> Position:
        # A move is made only once the tasks before its own are over.
        for number in range(self.moves[-1].task if self.moves else 0, len(self.plan)):
            if self._skipped(number):
                continue
            player = self.player(number)
            if offer := player.offer():
                return Position(number, offer)
            if ending := player.ending():
                return Position(None, None, ending)
        return Position(None, None, "complete")

    def answer(self, sent: Sequence[str], seconds: float = 0.0) -> "Sitting":
        """The sitting after a form's values answer the current offer. Raises BadAnswerError."""
        task = cast(int, self.position.task)
        return self._after(Move(task, "answer", self.player(task).read(sent), seconds))

    def skip(self, seconds: float = 0.0) -> "Sitting":
        return self._after(Move(cast(int, self.position.task), "skip", "", seconds))

    def redo(self, task: int) -> "Sitting":
        return Sitting(self.protocol, self.plan, [*self.moves, Move(task, "redo")])

    def undo(self) -> "Sitting":
        return Sitting(self.protocol, self.plan, self.moves[:-1])

    def _after(self, move: Move) -> "Sitting":
        return Sitting(self.protocol, self.plan, [*self.moves, move])

    def section(self, task: int) -> kinds.Section:
        return self.protocol.by_name[self.plan[task].section]

    def choices(self, task: int) -> list[Choice]:
        return [move.choice for move in self._by_task.get(task, ()) if move.kind == "answer"]

    def can_skip(self) -> bool:
        task = self.position.task
        return task is not None and not isinstance(self.section(task), kinds.Consent)

    def can_redo(self, task: int) -> bool:
        in_plan = 0 <= task < len(self.plan)
        return in_plan and isinstance(self.section(task), kinds.TradeSection) and self.done(task)

    def done(self, task: int) -> bool:
        """Whether the task was answered to its end."""
        answered = task in self._by_task and not self._skipped(task)
        return answered and self.player(task).offer() is None

    def results(self, task: int) -> list[Result]:
        """A task's valuations, bounded as the protocol says; none unless it is done."""
        if not self.done(task):
            return []
        section, moves = self.section(task), self._by_task[task]
        practice = getattr(section, "practice", False)
        flagged = self._flagged(task)
        return [
            replace(
                result,
                value=self._bounded(result),
                excluded=result.excluded or practice or result.state in flagged,
                task=task + 1,
                section=section.name,
                repeat=self.plan[task].repeat,
                practice=practice,
                seconds=round(sum(move.seconds for move in moves), 3),
                moves=len(moves),
            )
            for result in self.player(task).results()
        ]

    def all_results(self) -> list[Result]:
        return [result for task in range(len(self.plan)) for result in self.results(task)]

    def affected_by(self, task: int) -> list[int]:
        """The tasks whose results a move in this one can change."""
        section = self.section(task)
        return self._tasks_of(section.of) if isinstance(section, kinds.Review) else [task]

    def attributes(self) -> dict[str, str]:
        """The answers to questions, and own health, by column name."""
        found: dict[str, str] = {}
        for task in self._by_task:
            if isinstance(self.section(task), kinds.Questions | kinds.OwnHealth) and self.done(
                task
            ):
                found |= self.player(task).attributes()
        return found

    def player(self, number: int) -> players.Player:
        task, section, choices = self.plan[number], self.section(number), self.choices(number)
        instrument = self.protocol.instrument
        match section:
            case kinds.Tto() | kinds.Gamble():
                unit = section.clock.base if isinstance(section, kinds.Tto) else "chance"
                trade = self._trade(section, task)
                return players.TradePlayer(task, choices, trade, section.search, unit)
            case kinds.Rating():
                return players.RatingPlayer(task, choices, scale_ends(section, task))
            case kinds.Questions():
                question = self.protocol.questions[task.subjects[0]]
                return players.QuestionPlayer(task, choices, question)
            case kinds.Choice():
                return players.ChoicePlayer(task, choices, instrument.full)
            case kinds.Importance():
                return players.ImportancePlayer(task, choices, instrument.full)
            case kinds.Ranking():
                return players.RankingPlayer(task, choices)
            case kinds.OwnHealth():
                return players.OwnHealthPlayer(task, choices, instrument, section.rate)
            case kinds.Review():
                done = (self.player(n) for n in self._tasks_of(section.of) if self.done(n))
                values = {found.state: found.raw for each in done for found in each.results()}
                return players.ReviewPlayer(task, choices, values)
            case kinds.Consent():
                return players.ConsentPlayer(task, choices)
        return players.InstructionPlayer(task, choices)

    def _trade(self, section: kinds.Tto | kinds.Gamble, task: Task) -> Trade:
        state = task.subjects[0]
        begin_worse = section.begin_worse or (
            section.form_from is not None
            and any(
                self.done(number) and self.player(number).below_dead(state)
                for number in self._tasks_of(section.form_from)
            )
        )
        if isinstance(section, kinds.Tto):
            whole, step, lead = section.clock.horizon, section.clock.step, section.clock.lead
        else:
            whole, step, lead = CHANCES, section.step, 0
        form = section.worse_than_dead
        return Trade(state, task.upper, task.lower, whole, step, form, lead, begin_worse)

    def _bounded(self, result: Result) -> float:
        if result.raw >= 0 or result.floor is None:
            return result.raw
        return float(apply_bound(result.raw, self.protocol.bound, result.floor))

    def _flagged(self, task: int) -> set[str]:
        """The states that the respondent flagged in a review of this task's section."""
        return {
            state
            for number in self._by_task
            if isinstance(self.section(number), kinds.Review) and task in self.affected_by(number)
            for choice in self.choices(number)
            for state in cast(list[str], choice)
        }

    def _tasks_of(self, section: str) -> list[int]:
        return [
            n for n, task in enumerate(self.plan) if task.section == section and not task.repeat
        ]

    def _skipped(self, task: int) -> bool:
        moves = self._by_task.get(task)
        return moves is not None and moves[-1].kind == "skip"
