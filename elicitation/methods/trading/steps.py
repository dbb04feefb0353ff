from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, cast

from elicitation.instruments import DEAD, FULL
from elicitation.methods.base import (
    Choice,
    Offer,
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
_MAX_DRAWN = 2048


@dataclass(frozen=True, eq=False)
class Drawn:
    """An offer's two pictures, and what else the kind's own template needs."""

    pictures: tuple[Picture, Picture]
    extras: dict[str, Any]


_DRAWN: dict[Hashable, Drawn] = {}


class TradeStep(Step[TradePlayer[T_co]], Generic[T_co]):
    """Option A, option B, or about the same. Each kind words and draws the options its own way."""

    seconds = 7

    @abstractmethod
    def parts(self, page: ScreenBuilder, side: str, option: Option) -> list[Part]:
        """The stretches or outcomes of option "a" or "b"."""

    @abstractmethod
    def change(self, page: ScreenBuilder, state: str, now: float, before: float) -> str:
        """How this state's share differs from that of the last offer."""

    @abstractmethod
    def drawing(self, page: ScreenBuilder) -> dict[str, Any]:
        """What the kind's own template needs beside the two pictures."""

    @abstractmethod
    def replay_option(self, option: Option) -> str: ...

    def from_left(
        self, page: ScreenBuilder, amount: float, whole: float, width: float = 0
    ) -> float:
        """Where a part of this `width` starts in its picture, as a percentage."""
        return round(100 * amount / whole, 2)

    def heading(self, page: ScreenBuilder, side: str) -> str:
        return page.words(f"{self.kind}:{side}")

    def question(self, page: ScreenBuilder) -> str:
        return page.question(f"{self.kind}:question")

    def spoken(self, page: ScreenBuilder, parts: Sequence[Part]) -> str:
        return " ".join(part.sentence for part in parts)

    def script(self, page: ScreenBuilder, a: Picture, b: Picture) -> str:
        return page.words(f"script:{self.kind}", a=a.spoken, b=b.spoken)

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, REPLIES)

    def label(self, page: ScreenBuilder, state: str) -> str:
        return page.states.name(state) or page.words(f"state:{self._role(state)}")

    def _role(self, state: str) -> str:
        task = self.player.task
        return "this" if state == task.subjects[0] else "worse" if state == task.lower else "better"

    def told_as(self, page: ScreenBuilder, state: str) -> str:
        """The ending of the key of a whole sentence about this state.

        A state with a name of its own, such as "Unconscious", gets a sentence that quotes it.
        """
        task, protocol = self.player.task, self.player.sitting.protocol
        if not page.states.name(state):
            return self._role(state)
        if state == task.upper == protocol.instrument.full and "state:full" not in protocol.texts:
            return FULL
        return DEAD if state == task.lower == DEAD else "named"

    def part(
        self, page: ScreenBuilder, state: str, sentence: str, amount: str, span: tuple[float, float]
    ) -> Part:
        """`span` is its start and its size."""
        label, tone = self.label(page, state), DEAD if state == DEAD else self._role(state)
        # A whole sentence introduces its card, which then needs no heading.
        heading = "" if self.player.section.narrative else label
        card = None if page.states.name(state) else page.states.card(state, heading, tone)
        return Part(tone, label, sentence, *span, amount, card)

    def screen(self, page: ScreenBuilder) -> Screen:
        offer, words = self.offer, page.words
        last = self.player.last_offer()
        alike = last if last and last.worse == offer.worse else None
        notice = "" if alike else words("trade:new-form" if last else "trade:new")
        if last is None and self.player.asked_again:
            notice = words("check:again")
        drawn = self._drawn(page, alike)
        a, b = drawn.pictures
        cards = a.cards + b.cards
        script, announced = self.script(page, a, b), [notice]
        if last is None:
            for card in cards:
                announced += [self.label(page, card.state), *(line.labelled for line in card.lines)]
            script = f"{page.own('script') or words('script:first')}\n{script}"
        return page.screen(
            "trade",
            self.question(page),
            *announced,
            *(a.change, b.change, a.heading, a.spoken, b.heading, b.spoken),
            view=f"{offer.worse}.{len(cards)}",
            script=script,
            kind=self.kind,
            notice=notice,
            is_first=last is None,
            pictures=[a, b],
            drawn=drawn,
            **drawn.extras,
        )

    def _drawn(self, page: ScreenBuilder, last: Offer | None) -> Drawn:
        """Many respondents get the same offer, so its pictures are made once."""
        offer = self.offer
        key = page.words, self.player.section.name, self.player.task, offer, last
        if (found := _DRAWN.get(key)) is None:
            a = self._picture(page, "a", offer.a, last.a if last else None)
            b = self._picture(page, "b", offer.b, last.b if last else None)
            if len(_DRAWN) >= _MAX_DRAWN:
                _DRAWN.clear()
            found = _DRAWN[key] = Drawn((a, b), self.drawing(page))
        return found

    def _picture(
        self, page: ScreenBuilder, side: str, option: Option, last: Option | None
    ) -> Picture:
        heading, parts = self.heading(page, side), tuple(self.parts(page, side, option))
        spoken = self.spoken(page, parts)
        if last is None or last == option:
            return Picture(heading, parts, spoken)
        upper, whole = self.player.task.upper, sum(share for _, share in option)
        change = self.change(page, upper, dict(option).get(upper, 0), dict(last).get(upper, 0))
        boundary = self.from_left(page, last[0][1], whole) if last[1:] else None
        return Picture(heading, parts, spoken, change, boundary)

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
