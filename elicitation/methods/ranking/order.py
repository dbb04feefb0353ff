"""A board that shows all its cards in one order, in which any of them can be moved."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from elicitation.methods.base import Choice, Offer, Player, Screen, ScreenBuilder, Section, Step
from elicitation.methods.base.offers import as_text
from elicitation.methods.base.reading import read_one
from elicitation.methods.board.board import DONE, MOVE, PICK
from elicitation.methods.board.steps import Label, letter_for
from elicitation.methods.ranking.ladder import rungs

S_co = TypeVar("S_co", bound=Section, covariant=True)
_TICK = "tick"


class Order:
    """Cards with the ranks 1, 2, 3 and so on, which they may share. `dealt` is where they began.

    An answer is [PICK, card], which takes a card in hand or puts it down again, or [MOVE, card,
    place]. The place is a rank to tie with, or a half to go between two: 0.5 is above all. The
    cards that are ticked at the time follow in either list.
    """

    def __init__(self, places: Mapping[str, float]) -> None:
        self.dealt = self.ranks = _ranked(places)
        self.hand = ""
        self.moved: list[str] = []
        self.last_moved = ""
        self.ticked: Sequence[str] = ()

    def play(self, choices: Iterable[Choice]) -> "Order":
        for choice in choices:
            self.last_moved = ""
            # An interviewer can redo and then skip a task, which takes its card out of a review.
            if not isinstance(choice, list) or choice[0] == DONE or choice[1] not in self.ranks:
                self.hand = ""
            elif choice[0] == PICK:
                self.hand, self.ticked = "" if choice[1] == self.hand else choice[1], choice[2:]
            else:
                self.move(choice[1], float(choice[2]))
                self.ticked = choice[3:]
        return self

    def move(self, card: str, place: float) -> None:
        self.ranks = _ranked({**self.ranks, card: place})
        self.hand, self.last_moved = "", card
        self.moved.append(card)

    def displaced(self) -> list[str]:
        """The moved cards that no longer stand to every other card as they did when dealt."""

        def standing(card: str, ranks: Mapping[str, float]) -> list[tuple[bool, bool]]:
            return [(ranks[card] < ranks[each], ranks[card] > ranks[each]) for each in self.dealt]

        return [
            card
            for card in dict.fromkeys(self.moved)
            if standing(card, self.ranks) != standing(card, self.dealt)
        ]

    def offer(self, kind: str) -> Offer:
        placed = tuple(sorted(self.ranks.items(), key=lambda pair: pair[1]))
        return Offer(kind, (self.hand,) if self.hand else (), placed=placed)


def _ranked(places: Mapping[str, float]) -> dict[str, float]:
    distinct = sorted(set(places.values()))
    return {card: distinct.index(place) + 1 for card, place in places.items()}


def is_done(choice: Choice) -> bool:
    """Whether an answer submits the order."""
    return isinstance(choice, list) and choice[0] == DONE


class OrderPlayer(Player[S_co], Generic[S_co]):
    @property
    @abstractmethod
    def order(self) -> Order: ...


def order_screen(
    page: ScreenBuilder,
    heading: str,
    order: Order,
    *announced: str,
    lettered: bool = True,
    **shown: Any,
) -> Screen:
    """The cards in their order. A narrow screen leaves out the lines that are no problem."""

    def label(number: int, state: str) -> Label:
        card, problems = page.states.card(state), page.states.problems(state)
        card = problems if card.is_long else card
        minor = frozenset(card.lines).difference(problems.lines)
        letter = letter_for(number) if lettered else ""
        return Label(number, letter, card, order.ranks[state], state == order.last_moved, minor)

    rows = rungs(label(number, state) for number, state in enumerate(order.dealt))
    ranks = [page.words("ranking:rank", n=n + 1) for n in range(len(rows))]
    return page.screen("order", heading, *announced, rungs=rows, ranks=ranks, **shown)


class OrderStep(Step[OrderPlayer[Section]]):
    """Each move is stored as it is made, and the screen stays until the order is submitted.

    The form's values are one of "pick:N", "move:N:PLACE" and "done", and a "tick:N" for each ticked
    card, where N counts the cards from 0.
    """

    seconds = 12
    has_ticks = False

    @abstractmethod
    def submitted(self, ticked: Sequence[str]) -> list[str]:
        """What is stored after DONE."""

    @abstractmethod
    def texts(self, page: ScreenBuilder) -> tuple[str, str, str]:
        """The question, how to answer it, and the button that submits."""

    @property
    def cards(self) -> list[str]:
        return list(self.player.order.dealt)

    def compared_states(self) -> Iterable[str]:
        return self.cards

    def _ticks(self) -> dict[str, str]:
        return {card: f"{_TICK}:{n}" for n, card in enumerate(self.cards) if self.has_ticks}

    def move_value(self, card: str, place: float) -> str:
        return f"{MOVE}:{self.cards.index(card)}:{as_text(place)}"

    def read(self, sent: Sequence[str]) -> Choice:
        cards, ticks = self.cards, self._ticks()
        ticked = [card for card in ticks if ticks[card] in sent]
        last = int(max(self.player.order.ranks.values()))
        places = [as_text(half / 2) for half in range(1, 2 * last + 2)]
        offered = {DONE, *(f"{PICK}:{n}" for n in range(len(cards)))}
        offered |= {f"{MOVE}:{n}:{place}" for n in range(len(cards)) for place in places}
        verb, *rest = read_one([it for it in sent if it not in ticks.values()], offered).split(":")
        if verb == DONE:
            return [DONE, *self.submitted(ticked)]
        return [verb, cards[int(rest[0])], *rest[1:], *ticked]

    def screen(self, page: ScreenBuilder) -> Screen:
        order, words, ticks = self.player.order, page.words, self._ticks()
        heading, help, submit = self.texts(page)
        news = leave = ""
        if card := order.hand or order.last_moved:
            name = letter_for(self.cards.index(card))
            key = "order:in-hand" if order.hand else "order:moved"
            news = words(key, name=name, n=as_text(order.ranks[card]))
            leave = words("order:leave", name=name)
        last = int(max(order.ranks.values()))
        between = [words("order:between", n=n, m=n + 1) for n in range(1, last)]
        return order_screen(
            page,
            heading,
            order,
            news,
            view="order",
            movable=True,
            hand=self.cards.index(order.hand) if order.hand else None,
            gaps=[words("order:top"), *between, words("order:bottom")],
            equal=words("order:equal"),
            help=help,
            news=news,
            leave=leave,
            submit=submit,
            ticks=ticks,
            tick_label=words("review:wrong") if ticks else "",
            ticked=order.ticked,
        )

    def replay_offer(self) -> list[str]:
        return [f"{as_text(rank)}. {self.name(card)}" for card, rank in self.offer.placed]

    def replay_choice(self, choice: Choice) -> str:
        if not isinstance(choice, list) or is_done(choice):
            return as_text(choice).replace(DONE, "Done", 1)
        name = self.name(choice[1])
        if choice[0] == PICK:
            return f"Put down {name}" if choice[1] in self.offer.subjects else f"Took up {name}"
        place, last = float(choice[2]), max(rank for _, rank in self.offer.placed)
        if place > last:
            return f"Moved {name} to the bottom"
        return f"Moved {name} {'above' if place % 1 else 'level with'} place {int(place + 0.5)}"
