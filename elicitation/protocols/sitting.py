"""One interview in progress, as a pure function of its protocol, its plan and its moves."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple, cast

from elicitation.methods.base import Choice, Offer, Player, Result, Section, Step, Task
from elicitation.methods.base.checks import REOPENED, REVIEWED, REVISE, TAKING_BACK, task_named
from elicitation.methods.base.lessons import Lesson
from elicitation.methods.bounds import apply_bound
from elicitation.methods.registry import KINDS
from elicitation.protocols.protocol import Protocol
from elicitation.valuations.columns import TAKEN_BACK

_COLUMNS = [field.name for field in fields(Result)]


class Move(NamedTuple):
    """An answer that stands, stored as a list of these fields. Undo takes the last move away.

    "skip" ends a task with no result, and "redo" empties one so that it is asked again.
    """

    task: int
    kind: Literal["answer", "skip", "redo"]
    choice: Choice = ""
    seconds: float = 0.0


# Every answer reads all the moves before it. This makes each without a call of a Python function.
_as_move = cast(Callable[[Iterable[Any]], Move], partial(tuple.__new__, Move))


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
        self._by_task: dict[int, tuple[Move, ...]] = {}
        self._withdrawn: dict[int, tuple[list[Choice], ...]] = {}
        self._players: dict[int, Player[Section]] = {}
        self._take(moves)

    def _take(self, moves: Iterable[Move]) -> None:
        """Every answer goes through all the moves before it, so this loop is kept lean."""
        by_task = self._by_task
        for move in moves:
            task, kind, choice, _ = move
            if kind == "redo":
                self._withdrawn[task] = (*self.withdrawn(task), self.choices(task))
                by_task.pop(task, None)
                continue
            by_task[task] = (*by_task.get(task, ()), move)
            if isinstance(choice, str) and REVISE in choice:
                for earlier in self.tasks_moved(move)[1:]:
                    why = REVIEWED if self.section(task).reviewed_section else REOPENED
                    by_task[earlier] += (Move(earlier, "answer", why),)

    @classmethod
    def stored(cls, protocol: Protocol, plan: Iterable[Any], moves: Iterable[Any]) -> "Sitting":
        """From a plan and moves that have been through JSON."""
        tasks = [
            Task(section, tuple(subjects), *rest[:4], *map(tuple, rest[4:]))
            for section, subjects, *rest in plan
        ]
        return cls(protocol, tasks, list(map(_as_move, moves)))

    @cached_property
    def position(self) -> Position:
        # A move is made only once the tasks before its own are over.
        first = min(self.tasks_moved(self.moves[-1])) if self.moves else 0
        for number in range(first, len(self.plan)):
            if self.skipped(number):
                continue
            player = self.player(number)
            if offer := player.offer():
                return Position(number, offer)
            if ending := player.ending():
                return Position(None, None, ending)
        return Position(None, None, "complete")

    def answer(self, sent: Sequence[str], seconds: float = 0.0) -> "Sitting":
        """The sitting after a form's values answer the current offer. Raises BadAnswerError."""
        step = self.current_step()
        return self._after(Move(step.player.number, "answer", step.read(sent), seconds))

    def skip(self, seconds: float = 0.0) -> "Sitting":
        return self._after(Move(cast(int, self.position.task), "skip", "", seconds))

    def redo(self, task: int) -> "Sitting":
        return self._after(Move(task, "redo"))

    def undo(self) -> "Sitting":
        return Sitting(self.protocol, self.plan, self.moves[:-1])

    def _after(self, move: Move) -> "Sitting":
        """The earlier moves are not gone through again."""
        after = Sitting(self.protocol, self.plan)
        after.moves = [*self.moves, move]
        after._by_task, after._withdrawn = dict(self._by_task), dict(self._withdrawn)
        after._take([move])
        return after

    def section(self, task: int) -> Section:
        return self.protocol.by_name[self.plan[task].section]

    def choices(self, task: int) -> list[Choice]:
        return [move.choice for move in self._by_task.get(task, ()) if move.kind == "answer"]

    def withdrawn(self, task: int) -> Sequence[list[Choice]]:
        """The task's choices before each time that an interviewer had it redone."""
        return self._withdrawn.get(task, ())

    def as_of(self, task: int) -> "Sitting":
        """The sitting just after the last move in this task."""
        count = len(self.moves)
        while count and self.moves[count - 1].task != task:
            count -= 1
        if count == len(self.moves):
            return self
        return Sitting(self.protocol, self.plan, self.moves[:count])

    def tasks_moved(self, move: Move) -> list[int]:
        """The move's own task, and any earlier one that it opens again."""
        # Only a query or a review can ask for that. A typed answer might read the same.
        section = self.section(move.task)
        queried = section.queries_contradictions or section.reviewed_section
        earlier = task_named(REVISE, move.choice) if queried else None
        return [move.task] if earlier is None else [move.task, earlier]

    def can_skip(self) -> bool:
        task = self.position.task
        return task is not None and not self.section(task).prerequisite

    def can_redo(self, task: int) -> bool:
        in_plan = 0 <= task < len(self.plan)
        return in_plan and self.section(task).one_value_a_task and self.done(task)

    def done(self, task: int) -> bool:
        """Whether the task was answered to its end."""
        return self._finished_player(task) is not None

    def finished(self, section: str) -> Iterator[Player[Section]]:
        """The players of a section's tasks that are done, leaving out retests."""
        return filter(None, map(self._finished_player, self._tasks_of(section)))

    def _finished_player(self, task: int) -> Player[Section] | None:
        if task not in self._by_task or self.skipped(task):
            return None
        player = self.player(task)
        return player if player.offer() is None else None

    def results(self, task: int) -> list[Result]:
        """A task's valuations, bounded as the protocol says; none unless it is done."""
        if (player := self._finished_player(task)) is None:
            return []
        return self._filled_in(task, player.results(), self._by_task[task])

    def taken_back(self, task: int) -> list[Result]:
        """The answer that the respondent took back and has not replaced, marked as excluded.

        They may skip the task or leave at any moment, so it is stored until a new answer ends. It
        stays the same throughout the new search, whose steps therefore write no valuations.
        """
        moves = self._by_task.get(task, ())
        ends = [count for count, move in enumerate(moves, 1) if move.choice in TAKING_BACK]
        if not ends or self.done(task) or self.section(task).is_practice:
            return []
        results = self._filled_in(task, self.player(task).taken_back(), moves[: ends[-1]])
        return [replace(each, excluded=True, extras={TAKEN_BACK: "1"}) for each in results]

    def _filled_in(self, task: int, results: list[Result], moves: Sequence[Move]) -> list[Result]:
        section = self.section(task)
        practice = section.is_practice
        flagged = self._flagged(task)
        return [
            replace(
                result,
                value=self._bounded(result.raw, result.floor),
                first_value=None
                if result.first_raw is None
                else self._bounded(result.first_raw, result.floor),
                excluded=result.excluded or practice or result.state in flagged,
                task=task + 1,
                section=section.name,
                repeat=self.plan[task].repeat,
                practice=practice,
                seconds=round(sum(move.seconds for move in moves), 3),
                moves=result.moves or len(moves),
            )
            for result in results
        ]

    def rows(self, task: int) -> list[dict[str, Any]]:
        """A task's rows of the valuations table, by column."""
        player = self._finished_player(task)
        results = self.results(task) if player else self.taken_back(task)
        rows = [{name: getattr(each, name) for name in _COLUMNS} for each in results]
        return player.stored_rows(rows) if player else rows

    def all_results(self) -> list[Result]:
        return [result for task in range(len(self.plan)) for result in self.results(task)]

    def affected_by(self, task: int) -> list[int]:
        """The tasks whose results a move in this one can change."""
        reviewed = self.section(task).reviewed_section
        return self._tasks_of(reviewed) if reviewed else [task]

    def attributes(self) -> dict[str, str]:
        """The answers to questions, own health and the sections' own blocks, by column name."""
        sections = self.protocol.by_name
        found = {
            sections[task.section].block_column: task.block for task in self.plan if task.block
        }
        for task in self._by_task:
            tells = KINDS[self.section(task).kind].gives_attributes
            if tells and (player := self._finished_player(task)):
                found |= player.attributes()
        return found

    def player(self, number: int) -> Player[Section]:
        if number not in self._players:
            section = self.section(number)
            self._players[number] = KINDS[section.kind].player(
                self, number, section, self.choices(number)
            )
        return self._players[number]

    def step(self, task: int, offer: Offer) -> Step[Player[Section]]:
        """The step that handles one of this task's offers."""
        return self.step_of(self.player(task), offer)

    def rehearse(self, lesson: Lesson) -> Step[Player[Section]]:
        """The step that a lesson shows, whose task is outside the plan."""
        aside, section = Sitting(self.protocol, [lesson.task]), lesson.section
        player = fresh = KINDS[section.kind].player(aside, 0, section, [])
        for sent in lesson.given:
            choice = self.step_of(player, cast(Offer, player.offer())).read([sent])
            player = KINDS[section.kind].player(aside, 0, section, [*player.choices, choice])
        return self.step_of(player if lesson.follows_on else fresh, cast(Offer, player.offer()))

    @staticmethod
    def step_of(player: Player[Section], offer: Offer) -> Step[Player[Section]]:
        return KINDS[player.section.kind].steps[offer.kind](player, offer)

    def current_step(self) -> Step[Player[Section]]:
        task, offer, _ = self.position
        if task is None or offer is None:
            raise ValueError("the interview has ended, so it has no current step")
        return self.step(task, offer)

    def _bounded(self, raw: float, floor: float | None) -> float:
        if raw >= 0 or floor is None:
            return raw
        return float(apply_bound(raw, self.protocol.bound, floor))

    def _flagged(self, task: int) -> set[str]:
        """The states that the respondent flagged in a review of this task's section."""
        return {
            state
            for number in self._by_task
            if self.section(number).reviewed_section and task in self.affected_by(number)
            for state in self.player(number).flagged()
        }

    def _tasks_of(self, section: str) -> list[int]:
        return [
            n for n, task in enumerate(self.plan) if task.section == section and not task.repeat
        ]

    def skipped(self, task: int) -> bool:
        moves = self._by_task.get(task)
        return moves is not None and moves[-1].kind == "skip"
