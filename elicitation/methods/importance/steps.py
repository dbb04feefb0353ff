from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import (
    Choice,
    Offer,
    Option,
    Result,
    Screen,
    ScreenBuilder,
    Simulated,
    Step,
)
from elicitation.methods.base.cards import Card, Line
from elicitation.methods.base.reading import TOP_OF_SCALE, read_one
from elicitation.methods.board.board import Board
from elicitation.methods.board.steps import LAST_LOOK, BoardPlayer
from elicitation.methods.importance.section import Importance
from elicitation.methods.rating.scale import ScaleStep


class ImportancePlayer(BoardPlayer[Importance]):
    """The first choice is the most important dimension, which stands at 100; ratings follow."""

    @property
    def _top(self) -> str:
        return cast(str, self.choices[0])

    @cached_property
    def board(self) -> Board:
        others = [name for name in self.task.subjects if name != self._top]
        return Board(others, last_look=self.section.board).play(self.choices[1:])

    def offer(self) -> Offer | None:
        if not self.choices:
            return Offer("most-important", self.task.subjects)
        offer = self.board_offer("importance")
        return offer and replace(offer, placed=((self._top, TOP_OF_SCALE), *offer.placed))

    def results(self) -> list[Result]:
        board, top = self.board, {self._top: TOP_OF_SCALE}
        first = {**top, **(board.first or {})}
        results = [
            Result("importance", name, rating / TOP_OF_SCALE, self.instrument.full, DEAD)
            for name, rating in {**top, **board.places}.items()
        ]
        if not self.section.board:
            return results
        return [
            replace(it, first_raw=first[it.state] / TOP_OF_SCALE, changes=board.changes[it.state])
            for it in results
        ]


class MostImportantStep(Step[ImportancePlayer]):
    kind = "most-important"

    def read(self, sent: Sequence[str]) -> Choice:
        return read_one(sent, self.offer.subjects)

    def screen(self, page: ScreenBuilder) -> Screen:
        options = [Option(name, page.words(f"dimension:{name}")) for name in self.offer.subjects]
        return page.screen("options", page.words("importance:first"), options=options)

    def simulate(self, person: Simulated) -> list[str]:
        instrument = self.player.instrument
        return [max(self.offer.subjects, key=lambda name: _importance(person, instrument, name))]


class ImportanceStep(ScaleStep):
    """The first of the offer's placed dimensions is the top of the scale, and stays there."""

    kind = "importance"

    def movable_cards(self) -> list[str]:
        return super().movable_cards()[1:]

    def letter(self, card: str) -> str:
        return ""

    def question(self, page: ScreenBuilder) -> str:
        return page.question("importance:question")

    def card(self, page: ScreenBuilder, subject: str, *, in_hand: bool) -> Card:
        return Card(subject, "", (Line(page.words(f"dimension:{subject}")),), tone="this")

    def ends(self, page: ScreenBuilder) -> Sequence[str]:
        return page.words(f"dimension:{self.offer.placed[0][0]}"), page.words("importance:bottom")

    def meant(self, person: Simulated) -> int:
        this, first = (
            _importance(person, self.player.instrument, name)
            for name in (self.hand, self.offer.placed[0][0])
        )
        return round(TOP_OF_SCALE * (this / first))

    def replay_offer(self) -> list[str]:
        return [self.hand] if self.hand else super().replay_offer()


class ImportanceLookStep(ImportanceStep):
    kind = LAST_LOOK
    seconds = 8


def _importance(person: Simulated, instrument: Instrument, dimension: str) -> float:
    """How much the dimension matters to a simulated respondent."""
    highest = max(map(person.truth.importance, instrument.dimensions))
    share = person.truth.importance(dimension) / highest if highest > 0 else 1
    parts: dict[Hashable, float] = {("taste", instrument.dimensions[dimension][0]): -1}
    return max(person.noise.stray(share, 0, 2, parts), 1e-9)
