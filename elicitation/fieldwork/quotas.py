"""Quotas on answers, such as age by sex: their cells, and who falls in which."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

from elicitation.methods.questions.ranges import in_range, read_range
from elicitation.methods.questions.section import Question
from elicitation.protocols import Protocol
from elicitation.protocols.content import questions_of

MAX_CELLS = 300


class Axis(NamedTuple):
    """A question with its categories: options, or for a number ranges that do not overlap."""

    question: str
    categories: Sequence[str]
    numeric: bool

    def category(self, answer: str) -> str | None:
        if self.numeric:
            return next((each for each in self.categories if in_range(answer, each)), None)
        return answer if answer in self.categories else None


Cell = tuple[str, ...]


def cells(axes: Sequence[Axis]) -> list[Cell]:
    return list(product(*(axis.categories for axis in axes)))


def cell_of(axes: Sequence[Axis], answers: Mapping[str, str]) -> Cell | None:
    """None until every question is answered, and for an answer outside the categories."""
    found = [axis.category(answers.get(axis.question) or "") for axis in axes]
    return None if None in found else tuple(filter(None, found))


def countable_questions(protocol: Protocol) -> dict[str, Question]:
    """Those that respondents answer themselves, with one option or a number."""
    return {
        question.name: question
        for question in questions_of(protocol.sections)
        if question.kind in ("single", "number") and not question.interviewer
    }


def make_axis(question: Question, ranges: Sequence[str]) -> Axis:
    """Raises ValueError, with the cure."""
    if question.kind != "number":
        return Axis(question.name, question.options, numeric=False)
    if not ranges:
        raise ValueError(f"'{question.name}' is a number, so give ranges, as in 18-34, 35-64, 65+")
    read = [(text, read_range(text)) for text in ranges]
    for (one, first), (other, second) in combinations(read, 2):
        if first.overlaps(second):
            raise ValueError(f"{one} and {other} overlap; a range includes both of its ends")
    return Axis(question.name, ranges, numeric=True)


def misfits(axes: Sequence[Axis], protocol: Protocol) -> list[str]:
    """Why a quota would no longer hold, now that the protocol has changed."""
    questions, found = countable_questions(protocol), []
    for name, categories, numeric in axes:
        question = questions.get(name)
        if question is None or numeric != (question.kind == "number"):
            found.append(f"the protocol no longer asks '{name}' in that form")
        elif not numeric and set(categories) != set(question.options):
            found.append(f"the options of '{name}' have changed")
    return found


def asked_late(axes: Sequence[Axis], protocol: Protocol) -> bool:
    """Whether someone would do valuation tasks before learning that there is no place."""
    alone = [section for section in protocol.sections if "self" in section.modes]
    first_task = next((n for n, section in enumerate(alone) if section.elicits), len(alone))
    early = {question.name for question in questions_of(alone[:first_task])}
    return any(axis.question not in early for axis in axes)
