"""What the steps of every board share: reading a move, and labelling the placed cards."""

from abc import abstractmethod
from collections.abc import Sequence
from string import ascii_uppercase
from typing import Generic, NamedTuple, TypeVar

from elicitation.methods.base import (
    BadAnswerError,
    Choice,
    Offer,
    Player,
    Screen,
    ScreenBuilder,
    Section,
    Simulated,
    Step,
)
from elicitation.methods.base.cards import Card, Line
from elicitation.methods.base.offers import as_text
from elicitation.methods.base.reading import read_one
from elicitation.methods.board.board import DONE, MOVE, PICK, Board
from elicitation.methods.board.section import BoardSection

LAST_LOOK = "last-look"

B_co = TypeVar("B_co", bound=BoardSection, covariant=True)


class Label(NamedTuple):
    """A card as it stands on a board. Forms know it by `number`, and people by `letter`.

    Its `minor` lines are left out where there is no room for them all.
    """

    number: int
    letter: str
    card: Card
    place: float | None = None
    has_moved: bool = False
    minor: frozenset[Line] = frozenset()


def letter_for(number: int) -> str:
    rounds, letter = divmod(number, len(ascii_uppercase))
    return ascii_uppercase[letter] * (rounds + 1)


class BoardPlayer(Player[B_co], Generic[B_co]):
    @property
    @abstractmethod
    def board(self) -> Board: ...

    def board_offer(self, kind: str, ends: tuple[str, ...] = ()) -> Offer | None:
        """An offer of this kind for the card in hand, or else the last look if that is to come."""
        board = self.board
        placed = tuple(board.places.items())
        if board.hand:
            return Offer(kind, (board.hand,), ends=ends, placed=placed)
        return Offer(LAST_LOOK, ends=ends, placed=placed) if board.needs_look else None


class BoardStep(Step[Player[Section]]):
    """A board with one card in hand, or with none at the last look.

    The form's values are the place of the card in hand, and at most one of "pick:N", "move:N:PLACE"
    and "done", where N counts the task's cards from 0.
    """

    @abstractmethod
    def read_place(self, sent: Sequence[str]) -> float:
        """Raises BadAnswerError."""

    @abstractmethod
    def draw(self, page: ScreenBuilder, heading: str) -> Screen: ...

    @abstractmethod
    def question(self, page: ScreenBuilder) -> str:
        """What is asked about a new card."""

    @property
    def hand(self) -> str:
        return "".join(self.offer.subjects)

    @property
    def is_movable(self) -> bool:
        return isinstance(self.player, BoardPlayer) and self.player.section.board

    def movable_cards(self) -> list[str]:
        return [card for card, _ in self.offer.placed if card != self.hand]

    def read(self, sent: Sequence[str]) -> Choice:
        orders = [value for value in sent if value.startswith((f"{PICK}:", f"{MOVE}:"))]
        rest = [value for value in sent if value not in orders]
        if not orders:
            return self.read_place(rest) if self.hand else read_one(rest, [DONE])
        numbered = {str(self._number(card)): card for card in self.movable_cards()}
        verb, number, *place = orders[0].split(":")
        if orders[1:] or not self.is_movable or number not in numbered or (verb == PICK and place):
            raise BadAnswerError("error:answer")
        moved_to = [as_text(self.read_place(place))] if verb == MOVE else []
        held = as_text(self.read_place(rest)) if self.hand and "".join(rest).strip() else ""
        return [verb, numbered[number], *moved_to, held]

    def screen(self, page: ScreenBuilder) -> Screen:
        if not self.hand:
            return self.draw(page, page.words("board:look"))
        again = self.hand in dict(self.offer.placed) and not self._last_moved
        return self.draw(page, page.words("board:again") if again else self.question(page))

    @property
    def _last_moved(self) -> str:
        return self.player.board.last_moved if isinstance(self.player, BoardPlayer) else ""

    def _number(self, card: str) -> int:
        cards = self.player.task.subjects
        return cards.index(card) if card in cards else 0

    def letter(self, card: str) -> str:
        """Only a board of several cards needs to name them."""
        if not isinstance(self.player, BoardPlayer) or len(self.player.task.subjects) < 2:
            return ""
        return letter_for(self._number(card))

    def label(self, card: Card, place: float | None) -> Label:
        state = card.state
        return Label(
            self._number(state), self.letter(state), card, place, state == self._last_moved
        )

    def hand_heading(self, page: ScreenBuilder) -> str:
        letter = self.letter(self.hand)
        return letter and page.words("state:numbered", name=letter)

    def move_value(self, card: str, place: float) -> str:
        return f"{MOVE}:{self._number(card)}:{as_text(place)}"

    def simulate(self, person: Simulated) -> list[str]:
        """At the last look they mend each slip that they see."""
        for card in self.movable_cards():
            meant = person.targets.pop((self.player.number, card), None)
            if meant is not None and person.notices():
                return [self.move_value(card, meant)]
        return [DONE]

    def replay_offer(self) -> list[str]:
        places = (f"{self.name(card)}: {as_text(place)}" for card, place in self.offer.placed)
        return [self.name(self.hand) if self.hand else "Last look", *places]

    def replay_choice(self, choice: Choice) -> str:
        if not isinstance(choice, list):
            return "Done" if choice == DONE else as_text(choice)
        verb, card, *places = choice
        name = self.name(card)
        did = f"Moved {name} to {places[0]}" if verb == MOVE else f"Took up {name} again"
        return f"{places[-1]}. {did}" if places[-1] else did
