from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from elicitation.instruments import DEAD
from elicitation.methods.base import (
    Choice,
    Offer,
    Player,
    Result,
    Screen,
    ScreenBuilder,
    Simulated,
    Step,
)
from elicitation.methods.base.reading import read_one
from elicitation.methods.bounds import apply_bound, undo_bound
from elicitation.methods.search import REPLIES, Found, Point, Reply, search
from elicitation.methods.trade import Option, Trade
from elicitation.methods.trading.pictures import Part, Picture
from elicitation.methods.trading.section import TradeSection

if TYPE_CHECKING:
    from elicitation.protocols import Sitting

T_co = TypeVar("T_co", bound=TradeSection, covariant=True)

# A simulated respondent takes this much longer over a first offer, as its state must be read.
_READING_SECONDS = 18
# A careless interviewer takes "about the same" at one of these first offers, if it is this near.
_FIRST_OFFERS = 3
_NEAR_ENOUGH = 0.2
# Each answer replays the same few searches several times.
_search = lru_cache(maxsize=4096)(search)


class TradePlayer(Player[T_co]):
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
        )

    def _reached(self, answers: int | None = None) -> Point | Found:
        replies = cast(Sequence[Reply], self.choices[:answers])
        return _search(self.section.search, self.trade.grid, tuple(replies))

    def offer(self) -> Offer | None:
        return self._offer_at(self._reached())

    def last_offer(self) -> Offer | None:
        """The one before the current one."""
        return self._offer_at(self._reached(-1)) if self.choices else None

    def _offer_at(self, point: Point | Found) -> Offer | None:
        if isinstance(point, Found):
            return None
        a, b = self.trade.options(point)
        value = self.trade.value(point.position)
        return Offer(
            self.section.kind, self.task.subjects, a, b, self.terms.unit, value, point.worse
        )

    def results(self) -> list[Result]:
        found, trade = cast(Found, self._reached()), self.trade
        offers = map(self._reached, range(len(self.choices)))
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
            )
        ]


class TradeStep(Step[TradePlayer[T_co]], Generic[T_co]):
    """Option A, option B, or about the same. Each kind words and draws the options its own way."""

    seconds = 7

    @abstractmethod
    def sentence(self, page: ScreenBuilder, state: str, share: int, before: int, whole: int) -> str:
        """One part of an option in words. The parts that precede it take up `before`."""

    @abstractmethod
    def change(self, page: ScreenBuilder, state: str, now: int, before: int) -> str:
        """How this state's share differs from that of the last offer."""

    @abstractmethod
    def drawing(self, page: ScreenBuilder) -> dict[str, Any]:
        """What the kind's own template needs beside the two pictures."""

    @abstractmethod
    def replay_option(self, option: Option) -> str: ...

    def from_left(self, page: ScreenBuilder, amount: int, whole: int, width: int = 0) -> float:
        """Where a part of this `width` starts in its picture, as a percentage."""
        return round(100 * amount / whole, 2)

    def closing_parts(self, page: ScreenBuilder, option: Option) -> list[Part]:
        """What is said after an option's own parts."""
        return []

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, REPLIES)

    def label(self, page: ScreenBuilder, state: str) -> str:
        return page.states.name(state) or page.words(f"state:{self._role(state)}")

    def _role(self, state: str) -> str:
        task = self.player.task
        return "this" if state == task.subjects[0] else "worse" if state == task.lower else "better"

    def _tone(self, state: str) -> str:
        return DEAD if state == DEAD else self._role(state)

    def screen(self, page: ScreenBuilder) -> Screen:
        task, offer, words = self.player.task, self.offer, page.words
        last = self.player.last_offer()
        alike = last if last and last.worse == offer.worse else None
        notice = "" if alike else words("trade:new-form" if last else "trade:new")
        cards = [
            page.states.card(state, self.label(page, state), self._tone(state))
            for state in (task.subjects[0], task.upper, task.lower)
            if not page.states.name(state)
        ]
        a = self._picture(page, "a", offer.a, alike.a if alike else None)
        b = self._picture(page, "b", offer.b, alike.b if alike else None)
        script = words(f"script:{self.kind}", a=a.spoken, b=b.spoken)
        announced = [notice]
        if last is None:
            for card in cards:
                announced += [card.heading, *(line.labelled for line in card.lines)]
            script = f"{page.own('script') or words('script:first')}\n{script}"
        return page.screen(
            "trade",
            page.question(f"{self.kind}:question"),
            *announced,
            *(a.change, b.change, a.heading, a.spoken, b.heading, b.spoken),
            view=str(offer.worse),
            script=script,
            kind=self.kind,
            notice=notice,
            cards=cards,
            pictures=[a, b],
            **self.drawing(page),
        )

    def _picture(
        self, page: ScreenBuilder, side: str, option: Option, last: Option | None
    ) -> Picture:
        heading, whole = page.words(f"{self.kind}:{side}"), sum(share for _, share in option)
        parts, used = [], 0
        for state, share in option:
            start, size = self.from_left(page, used, whole, share), round(100 * share / whole, 2)
            sentence = self.sentence(page, state, share, used, whole)
            parts.append(Part(self._tone(state), self.label(page, state), sentence, start, size))
            used += share
        parts += self.closing_parts(page, option)
        if last is None or last == option:
            return Picture(heading, tuple(parts))
        upper = self.player.task.upper
        change = self.change(page, upper, dict(option).get(upper, 0), dict(last).get(upper, 0))
        boundary = self.from_left(page, last[0][1], whole) if last[1:] else None
        return Picture(heading, tuple(parts), change, boundary)

    def typical_seconds(self) -> float:
        return self.seconds + (0 if self.player.choices else _READING_SECONDS)

    def simulate(self, person: Simulated) -> list[str]:
        player, trade = self.player, self.player.trade
        if player.number not in person.targets:
            person.targets[player.number] = self._target(person)
        gap = person.targets[player.number] - round(trade.position(cast(float, self.offer.value)))
        # A bracket's midpoint serves the middle half of a step; `composite` ends only on "same".
        same = 0.5 if player.section.search == "composite" else 0.25
        if person.careless and len(player.choices) < _FIRST_OFFERS:
            same = max(same, _NEAR_ENOUGH * trade.grid.top)
        return ["same" if abs(gap) <= same else "B" if gap > 0 else "A"]

    def _target(self, person: Simulated) -> float:
        """Where on the grid the two options are equal."""
        trade, section = self.player.trade, self.player.section
        bound = self.player.sitting.protocol.bound
        if section.practice and section.begin_worse and trade.grid.bottom:
            return person.rng.uniform(trade.grid.bottom, -1)  # They follow the demonstration.
        moment = None if section.form_from else self.player.number
        parts = person.noise.parts(trade.state, against_dead=trade.lower == DEAD, task=moment)
        value = person.truth.traded(trade.state, trade.upper, trade.lower)
        lowest = float(apply_bound(trade.floor, bound, trade.floor)) if trade.floor else 0.0
        value = person.noise.stray(value, lowest, 1, parts)
        return trade.position(undo_bound(value, bound, trade.floor))

    def replay_offer(self) -> list[str]:
        return [f"A: {self.replay_option(self.offer.a)}", f"B: {self.replay_option(self.offer.b)}"]

    def replay_choice(self, choice: Choice) -> str:
        return "About the same" if choice == "same" else super().replay_choice(choice)
