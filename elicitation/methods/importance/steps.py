from collections.abc import Hashable, Sequence
from typing import cast

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import (
    Choice,
    Offer,
    Option,
    Player,
    Result,
    Screen,
    ScreenBuilder,
    Simulated,
    Step,
)
from elicitation.methods.base.cards import Card, Line
from elicitation.methods.base.reading import TOP_OF_SCALE, read_one, read_rating
from elicitation.methods.importance.section import Importance
from elicitation.methods.rating.scale import scale_marks


class ImportancePlayer(Player[Importance]):
    """The first choice is the most important dimension, which stands at 100; ratings follow."""

    def _placed(self) -> dict[str, float]:
        first, *ratings = self.choices
        others = (name for name in self.task.subjects if name != first)
        rated = zip(others, cast(list[float], ratings), strict=False)
        return {cast(str, first): TOP_OF_SCALE, **dict(rated)}

    def offer(self) -> Offer | None:
        if not self.choices:
            return Offer("most-important", self.task.subjects)
        placed = self._placed()
        left = tuple(name for name in self.task.subjects if name not in placed)
        return Offer("importance", left[:1], placed=tuple(placed.items())) if left else None

    def results(self) -> list[Result]:
        return [
            Result("importance", name, rating / TOP_OF_SCALE, self.instrument.full, DEAD)
            for name, rating in self._placed().items()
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


class ImportanceStep(Step[ImportancePlayer]):
    kind = "importance"

    def read(self, sent: Sequence[str]) -> Choice:
        return read_rating(sent)

    def screen(self, page: ScreenBuilder) -> Screen:
        def label(dimension: str) -> str:
            return page.words(f"dimension:{dimension}")

        dimension = self.offer.subjects[0]
        return page.screen(
            "scale",
            page.question("importance:question"),
            label(dimension),
            card=Card(dimension, "", (Line(label(dimension)),), tone="this"),
            top=label(self.offer.placed[0][0]),
            bottom=page.words("importance:bottom"),
            **scale_marks(self.offer, label),
        )

    def simulate(self, person: Simulated) -> list[str]:
        this, first = (
            _importance(person, self.player.instrument, name)
            for name in (self.offer.subjects[0], self.offer.placed[0][0])
        )
        return [str(round(TOP_OF_SCALE * (this / first)))]


def _importance(person: Simulated, instrument: Instrument, dimension: str) -> float:
    """How much the dimension matters to a simulated respondent."""
    highest = max(map(person.truth.importance, instrument.dimensions))
    share = person.truth.importance(dimension) / highest if highest > 0 else 1
    parts: dict[Hashable, float] = {("taste", instrument.dimensions[dimension][0]): -1}
    return max(person.noise.stray(share, 0, 2, parts), 1e-9)
