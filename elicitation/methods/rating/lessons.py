"""The tutorial of a rating: higher, lower, below dead where the scale has room, and a check."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from elicitation.instruments import BEST_IMAGINABLE, DEAD, WORST_IMAGINABLE, Instrument
from elicitation.methods.base import Task
from elicitation.methods.base.lessons import MILD, SEVERE, Lesson, between

if TYPE_CHECKING:
    from elicitation.methods.rating.section import Rating


def rating_lessons(section: "Rating", instrument: Instrument) -> Iterator[Lesson]:
    """Each lesson asks for one number, so the cards that are placed already cannot be moved."""
    plain = {"ends": "anchors", "board": False, "queries": False, "duration": ""}
    shown = section.model_copy(update=plain)
    lowers = set(map(instrument.state, section.lower_anchors()))
    rates_dead = DEAD in lowers and section.ends != "anchors"
    top = BEST_IMAGINABLE if section.ends == "imaginable" else instrument.full
    bottom = DEAD if DEAD in lowers and not rates_dead else WORST_IMAGINABLE

    def lesson(
        text: str, cards: tuple[str, ...], given: str, low: int, high: int, question: str = ""
    ) -> Lesson:
        return Lesson(
            text=text,
            question=question,
            section=shown,
            task=Task(section.name, cards, top, bottom),
            given=given.split(),
            right=str((low + high) // 2),
            wrong="0" if low else "100",
            accepts=between(low, high),
        )

    yield lesson("rating-lesson:high", (MILD,), "", 50, 100)
    yield lesson("rating-lesson:low", (MILD, SEVERE), "70", 0, 69)
    if rates_dead:
        yield lesson("rating-lesson:below-dead", (DEAD, SEVERE), "20", 0, 19)
    yield lesson("lesson:check", (SEVERE, MILD), "40", 41, 100, "rating-lesson:check")
