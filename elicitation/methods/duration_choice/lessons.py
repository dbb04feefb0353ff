"""The tutorial of a choice between two lives. The right answer changes sides as it goes."""

from collections.abc import Iterator

from elicitation.instruments import DEAD
from elicitation.methods.base import Section, Task
from elicitation.methods.base.lessons import MILD, MODERATE, SEVERE, Lesson


def lives_lessons(section: Section, rival: str | None) -> Iterator[Lesson]:
    """`rival` is the state that the section's follow-ups bring in, if it has any."""

    def lesson(
        text: str, a: tuple[str, int], b: tuple[str, int], right: str, question: str = ""
    ) -> Lesson:
        return Lesson(
            text=text,
            question=question,
            section=section,
            task=Task(section.name, (a[0], b[0]), years=(a[1], b[1])),
            right=right,
            wrong="B" if right == "A" else "A",
            names=lambda screen: dict(zip("ab", screen.shown["names"], strict=True)),
        )

    yield lesson("lives-lesson:health", (MILD, 10), (SEVERE, 10), "A")
    yield lesson("lives-lesson:length", (SEVERE, 10), (MILD, 6), "B")
    if rival == DEAD:
        yield lesson("lives-lesson:dead", (DEAD, 0), (MILD, 6), "B")
    elif rival:
        yield lesson("lives-lesson:full-health", (rival, 1), (MILD, 6), "B")
    # The answer to each check is the life that is the worse one in the other respect.
    yield lesson("lesson:check", (SEVERE, 9), (MILD, 4), "A", "tto-lesson:check-b")
    yield lesson("lesson:check-again", (SEVERE, 8), (MODERATE, 3), "B", "lives-lesson:check")
