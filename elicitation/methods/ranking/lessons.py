"""The tutorial of a ranking: taking a card, placing it, a tie, below dead, and a check."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from elicitation.instruments import DEAD, Instrument
from elicitation.methods.base import Task
from elicitation.methods.base.lessons import MILD, MODERATE, SEVERE, Lesson

if TYPE_CHECKING:
    from elicitation.methods.ranking.section import Ranking


def ranking_lessons(section: "Ranking", instrument: Instrument) -> Iterator[Lesson]:
    """Each lesson takes one answer. So once a card is in hand, no other can be taken up."""
    shown = section.model_copy(update={"duration": "", "text": ""})
    cards = (MODERATE, SEVERE, MILD)

    def placing(
        text: str, dealt: tuple[str, ...], given: str, right: str, wrong: str, question: str = ""
    ) -> Lesson:
        *before, number = given.split()
        return Lesson(
            text=text,
            question=question,
            section=shown,
            task=Task(section.name, dealt),
            given=[*before, f"pick:{number}"],
            right=f"move:{number}:{right}",
            wrong=f"move:{number}:{wrong}",
            accepts=lambda choice: choice == ["move", dealt[int(number)], right],
            names=lambda screen: {"equal": screen.shown["equal"]},
            shown={"one_step": True},
        )

    yield Lesson(
        text="ranking-lesson:take",
        section=shown,
        task=Task(section.name, cards),
        right="pick:2",
        wrong="pick:0",
        accepts=lambda choice: choice == ["pick", MILD],
        shown={"one_step": True},
    )
    yield placing("ranking-lesson:place", cards, "2", "0.5", "1.5")
    yield placing("ranking-lesson:equal", cards, "move:2:0.5 0", "1", "0.5")
    if any(DEAD in map(instrument.state, entry.states) for entry in section.entries()):
        yield placing("ranking-lesson:below-dead", (MILD, SEVERE, DEAD), "1", "3.5", "0.5")
    check = "ranking-lesson:check"
    yield placing("lesson:check", (SEVERE, MILD, MODERATE), "0", "3.5", "2.5", check)
