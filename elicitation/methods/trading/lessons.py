"""The tutorial of a trade-off or a gamble: both directions, worse than dead, and a check."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import Screen, Task
from elicitation.methods.base.lessons import MODERATE, SEVERE, Lesson

if TYPE_CHECKING:
    from elicitation.methods.trading.section import TradeSection


def option_names(screen: Screen) -> dict[str, str]:
    """What the screen of an offer calls its two options."""
    return dict(zip("ab", (picture.heading for picture in screen.shown["pictures"]), strict=True))


def trade_lessons(section: "TradeSection", instrument: Instrument) -> Iterator[Lesson]:
    """Whatever the section's search, these show the top, the bottom and the middle of its range."""
    plain = {"search": "bisection", "begin_worse": False, "form_from": None}
    shown = section.model_copy(update=plain)
    against_dead = DEAD in map(instrument.state, section.lower_anchors())
    kind, lower = section.kind, DEAD if against_dead else SEVERE

    def lesson(text: str, state: str, given: str, right: str, question: str = "") -> Lesson:
        return Lesson(
            text=text,
            section=shown,
            task=Task(section.name, (state,), instrument.full, lower),
            given=tuple(given),
            follows_on=state == MODERATE and not question,
            right=right,
            wrong="A" if right == "B" else "B",
            question=question,
            names=option_names,
        )

    own = f"{kind}-lesson"
    yield lesson(f"{own}:top", MODERATE, "", "A")
    yield lesson(f"{own}:down", MODERATE, "A", "B")
    yield lesson(f"{own}:up", MODERATE, "AB", "same")
    if against_dead and section.values_below_dead:
        yield lesson("trade-lesson:severe", SEVERE, "A", "A")
        yield lesson(f"{own}:{section.terms.form}", SEVERE, "AA", "B")
    yield lesson("lesson:check", MODERATE, "AB", "A", f"{own}:check-a")
    living = "" if against_dead else "-living"
    yield lesson("lesson:check-again", MODERATE, "AB", "B", f"{own}:check-b{living}")
