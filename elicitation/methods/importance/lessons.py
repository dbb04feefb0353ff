"""The tutorial of importance ratings, which uses the instrument's own dimensions."""

from collections.abc import Iterator

from elicitation.instruments import Instrument
from elicitation.methods.base import Section, Task
from elicitation.methods.base.lessons import Lesson, between


def importance_lessons(section: Section, instrument: Instrument) -> Iterator[Lesson]:
    shown = section.model_copy(update={"board": False})
    first, second, *_ = instrument.dimensions
    task = Task(section.name, (first, second))
    yield Lesson(
        text="importance-lesson:first",
        section=shown,
        task=task,
        right=first,
        wrong=second,
        accepts=lambda choice: True,
    )
    yield Lesson(
        text="importance-lesson:half",
        section=shown,
        task=task,
        given=[first],
        right="50",
        wrong="100",
        accepts=between(40, 60),
    )
    yield Lesson(
        text="lesson:check",
        question="importance-lesson:check",
        section=shown,
        task=task,
        given=[first],
        right="0",
        wrong="100",
        accepts=between(0, 10),
    )
