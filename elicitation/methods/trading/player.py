"""One trade-off or gamble: its search, and then any query or read-back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, TypeVar, cast

from elicitation.methods.base import Choice, Offer, Player, Result
from elicitation.methods.base.checks import (
    CHANGE,
    KEEP,
    REVIEWED,
    REVISE,
    TAKING_BACK,
    YES,
    plainly_better,
    task_named,
)
from elicitation.methods.base.offers import Query
from elicitation.methods.search import REPLIES, Found, Point, Reply, search
from elicitation.methods.trade import Trade
from elicitation.methods.trading.section import TradeSection

if TYPE_CHECKING:
    from elicitation.protocols import Sitting

T_co = TypeVar("T_co", bound=TradeSection, covariant=True)

# The types of offer that can follow a search.
READ_BACK, DOMINATED_QUERY, ORDER_QUERY = "read-back", "query-dominated", "query-order"

# Each answer replays the same few searches several times.
_search = lru_cache(maxsize=4096)(search)


@dataclass(slots=True)
class Attempt:
    """The replies of one search, and what was then said to a query or a read-back, if anything."""

    replies: tuple[Reply, ...] = ()
    verdicts: list[Choice] = field(default_factory=list)


def attempts(choices: Sequence[Choice]) -> list[Attempt]:
    """A task's searches in order. Each change begins another."""
    found = [Attempt()]
    for choice in choices:
        if choice in REPLIES:
            found[-1].replies += (choice,)
        else:
            found[-1].verdicts.append(choice)
            if choice in TAKING_BACK:
                found.append(Attempt())
    return found


class TradePlayer(Player[T_co]):
    """A finished search is followed by one question at most: a query, or else the read-back.

    A task is queried only once, however often its answer is changed.
    """

    def __init__(
        self, sitting: "Sitting", number: int, section: T_co, choices: Sequence[Choice]
    ) -> None:
        super().__init__(sitting, number, section, choices)
        task, terms = self.task, section.terms
        state = task.subjects[0]
        begin_worse = section.begin_worse or (
            section.form_from is not None
            and any(each.below_dead(state) for each in sitting.finished(section.form_from))
        )
        self.terms = terms
        self.trade = Trade(
            state,
            task.upper,
            task.lower,
            terms.whole,
            terms.step,
            terms.form,
            terms.lead,
            begin_worse,
            terms.steps_below,
            section.way_back,
        )
        self._grid = self.trade.grid
        self._attempts = attempts(choices)
        #: The replies to the offers of the current search.
        self.replies = self._attempts[-1].replies

    def reached(self, replies: Sequence[Reply]) -> Point | Found:
        return _search(self.section.search, self._grid, tuple(replies))

    @property
    def found(self) -> Found:
        """The result of the current search, which must be over."""
        return cast(Found, self.reached(self.replies))

    @property
    def asked_again(self) -> bool:
        return len(self._attempts) > 1

    def offer(self) -> Offer | None:
        reached = self.reached(self.replies)
        if isinstance(reached, Point):
            return self.offer_at(reached)
        return None if self._attempts[-1].verdicts else self._closing_offer(reached)

    def last_offer(self) -> Offer | None:
        """The one before the current one, in the same search."""
        return self.offer_at(cast(Point, self.reached(self.replies[:-1]))) if self.replies else None

    def offer_at(self, point: Point) -> Offer:
        a, b = self.trade.options(point)
        value = self.trade.value(point.position)
        return Offer(
            self.section.kind, self.task.subjects, a, b, self.terms.unit, value, point.worse
        )

    def _closing_offer(self, found: Found) -> Offer | None:
        kind = READ_BACK if self.section.read_back else ""
        if self.section.queries and not self._query(self._attempts):
            if self.is_dominated(found):
                kind = DOMINATED_QUERY
            elif (earlier := self.contradicted) is not None:
                values = ((each.trade.state, each.value) for each in (earlier, self))
                return Offer(ORDER_QUERY, self.task.subjects, placed=tuple(values))
        if not kind:
            return None
        a, b = self.trade.equal_options(found)
        placed = ((self.trade.state, self.value),)
        worse = found.position < 0
        return Offer(kind, self.task.subjects, a, b, self.terms.unit, worse=worse, placed=placed)

    @property
    def value(self) -> float:
        """The raw value at which the current search ended."""
        return self.trade.value(self.found.position)

    def is_dominated(self, found: Found) -> bool:
        """Whether the search ended with the plainly worse of two states that last equally long."""
        trade = self.trade
        if not found.censored:
            return False
        if found.high == self._grid.top:
            return plainly_better(self.instrument, trade.upper, trade.state)
        return plainly_better(self.instrument, trade.state, trade.lower)

    @cached_property
    def contradicted(self) -> "TradePlayer[TradeSection] | None":
        """The earlier task whose value this one's reverses most widely, if there is one.

        Showing an earlier answer would spoil a retest. A pair is not raised if the respondent has
        already chosen to keep the earlier answer, or an interviewer has had this one redone.
        """
        if self.task.repeat or self.section.practice or self.sitting.withdrawn(self.number):
            return None
        earlier = list(self._comparable())
        kept = {task for each in earlier for task in each._kept_tasks()}
        gaps = {each: self._reversal(each) for each in earlier if each.number not in kept}
        return max((each for each in gaps if gaps[each] > 0), key=gaps.__getitem__, default=None)

    def _comparable(self) -> Iterator["TradePlayer[TradeSection]"]:
        """The earlier tasks on the same scale, as they stood when this one was last answered.

        Later changes to them are left out, since a task that has ended must never gain a query.
        """
        sitting = self.sitting.as_of(self.number)
        for number, task in enumerate(sitting.plan[: self.number]):
            if task.repeat or (task.upper, task.lower) != (self.task.upper, self.task.lower):
                continue
            player = sitting.player(number)
            if (
                isinstance(player, TradePlayer)
                and player.section.queries
                and not player.section.practice
                and player.terms._replace(step=0) == self.terms._replace(step=0)
                and not sitting.skipped(number)
                and isinstance(player.reached(player.replies), Found)
            ):
                yield player

    def _reversal(self, other: "TradePlayer[TradeSection]") -> float:
        """How far the worse state's final bracket lies above the better state's."""
        for better, worse in ((self, other), (other, self)):
            if plainly_better(self.instrument, better.trade.state, worse.trade.state):
                return worse.trade.value(worse.found.low) - better.trade.value(better.found.high)
        return 0

    def _kept_tasks(self) -> Iterator[int]:
        """The tasks whose answers the respondent kept when this one was queried."""
        for verdict in self._attempts[-1].verdicts:
            other = task_named(KEEP, verdict)
            if verdict == KEEP or other is not None:
                yield self.number
            if other is not None:
                yield other

    def _query(self, made: Sequence[Attempt]) -> Query:
        """The first query that was asked about one of these searches."""
        for attempt in made:
            for verdict in attempt.verdicts:
                if verdict == REVIEWED:
                    return "review"
                if verdict not in (YES, CHANGE):
                    found = cast(Found, self.reached(attempt.replies))
                    own = verdict in (KEEP, REVISE) and self.is_dominated(found)
                    return "dominated" if own else "order"
        return ""

    @property
    def _keeps_first_answer(self) -> bool:
        """Whether its own section, or a review of that, invites a change."""
        own = self.section
        return own.keeps_first_answers or any(
            each.reviewed_section == own.name and each.keeps_first_answers
            for each in self.sitting.protocol.sections
        )

    def results(self) -> list[Result]:
        return self._results(self.found, self._attempts)

    def taken_back(self) -> list[Result]:
        earlier = self._attempts[:-1]
        # A task that was skipped can be opened again before any search of its own has ended.
        found = self.reached(earlier[-1].replies) if earlier else None
        return self._results(found, earlier) if isinstance(found, Found) else []

    def _results(self, found: Found, made: Sequence[Attempt]) -> list[Result]:
        """`found` is where the last of these searches ended."""
        trade, searches = self.trade, [attempt.replies for attempt in made]
        offers = (self.reached(each[:count]) for each in searches for count in range(len(each)))
        withdrawn = map(attempts, self.sitting.withdrawn(self.number))
        before = [attempt for run in withdrawn for attempt in run]
        every = [*before, *self._attempts]
        checked = self._keeps_first_answer
        first = cast(Found, self.reached(every[0].replies))
        return [
            Result(
                self.terms.method,
                trade.state,
                trade.value(found.position),
                trade.upper,
                trade.lower,
                floor=trade.floor,
                bracket_low=trade.value(found.low),
                bracket_high=trade.value(found.high),
                censored=found.censored,
                worse_than_dead=any(isinstance(offer, Point) and offer.worse for offer in offers),
                first_raw=trade.value(first.position) if checked else None,
                query=self._query([*before, *made]),
                changes=len(every) - 1 if checked else None,
                moves=sum(map(len, searches)),
            )
        ]
