"""The tutorial of a choice. The better state stands first on one side and then on the other."""

from collections.abc import Iterator

from elicitation.methods.base import Section, Task
from elicitation.methods.base.lessons import MILD, MODERATE, SEVERE, Lesson


def choice_lessons(section: Section) -> Iterator[Lesson]:
    yield Lesson(
        text="choice-lesson:first",
        section=section,
        task=Task(section.name, (MILD, SEVERE)),
        right="A",
        wrong="B",
        names=lambda screen: {"a": screen.shown["names"][0]},
    )
    yield Lesson(
        text="lesson:check",
        question="choice-lesson:check",
        section=section,
        task=Task(section.name, (SEVERE, MODERATE)),
        right="B",
        wrong="A",
    )
