from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, cast

from elicitation.instruments import DEAD
from elicitation.methods.base import (
    Choice,
    Screen,
    ScreenBuilder,
    Simulated,
    Step,
)
from elicitation.methods.base.reading import read_one
from elicitation.methods.search import REPLIES, Point
from elicitation.methods.trade import Option
from elicitation.methods.trading.pictures import Part, Picture
from elicitation.methods.trading.player import T_co, TradePlayer
from elicitation.methods.trading.simulated import meant_reply

# A simulated respondent takes this much longer over a first offer, as its state must be read.
_READING_SECONDS = 18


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
        if last is None and self.player.asked_again:
            notice = words("check:again")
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
        player = self.player
        point = cast(Point, player.reached(player.replies))
        return [person.press(meant_reply(person, player, point, len(player.replies)), REPLIES)]

    def replay_offer(self) -> list[str]:
        return [f"A: {self.replay_option(self.offer.a)}", f"B: {self.replay_option(self.offer.b)}"]

    def replay_choice(self, choice: Choice) -> str:
        return "About the same" if choice == "same" else super().replay_choice(choice)
