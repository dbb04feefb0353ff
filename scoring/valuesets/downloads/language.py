"""What the four code generators share: writing steps, and keeping users' text out of the code."""

import re
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

from scoring.valuesets.downloads.program import (
    UTILITY,
    Number,
    Operand,
    Program,
    Step,
    answered_items,
    compile_program,
    state_list,
)
from scoring.valuesets.formulas import StateMeans
from scoring.valuesets.provenance import download_heading
from scoring.valuesets.valueset import ValueSet

#: What the code itself calls the score of a latent value set.
LATENT_SCORE = "A latent score that is not a utility and does not make QALYs"
_NOT_FOR_COMMENTS = re.compile(r"[^A-Za-z0-9 .,:;()=_+%-]+")


class Language(ABC):
    comment: str
    largest = "max"
    floor = "floor"
    power = "^"
    assignment = "{} = {}"
    # Where working variables share a namespace with the user's own, they carry a prefix.
    prefix = ""

    def __init__(self, value_set: ValueSet) -> None:
        self.value_set = value_set
        self.items = answered_items(value_set)

    @abstractmethod
    def pick(self, level: str, choices: Sequence[str]) -> str:
        """The expression for the choice at this level."""

    @abstractmethod
    def from_items(self, program: Program) -> Iterable[str]:
        """The lines that score one column an item."""

    @abstractmethod
    def from_states(self, states: dict[str, float]) -> Iterable[str]:
        """The lines that look up a column of states."""

    def script(self) -> str:
        formula = self.value_set.formula
        if isinstance(formula, StateMeans):
            body = self.from_states(state_list(self.value_set, formula))
        else:
            body = self.from_items(compile_program(self.value_set))
        heading = ["Scoring code written by Equipoise."]
        heading += [f"{name}: {words}" for name, words in download_heading(self.value_set)]
        return "\n".join([*self.remarks(*heading), "", *body]) + "\n"

    def remarks(self, *paragraphs: str) -> list[str]:
        """Comment lines, of characters that no language reads as a macro, a quote or an end."""
        return [
            self.comment.format(line.rstrip("."))
            for words in paragraphs
            for line in textwrap.wrap(_comment_text(words), 94)
        ]

    def input_remarks(self, names: Sequence[str]) -> list[str]:
        ranges = (f"{name} (1-{item.worst})" for name, item in zip(names, self.items, strict=True))
        return self.remarks(
            f"Needs one column an item, with 1 for the best level: {', '.join(ranges)}",
            "A row with any other code, such as 9 for no answer, gets no score, unless that code "
            "is made blank or declared missing",
        )

    def level_texts(self, position: int) -> list[str]:
        """The item's texts by level. One that two levels share is blank, as it tells neither."""
        texts = [text.strip() for text in self.items[position].levels]
        keys = [text.lower() for text in texts]
        return [text if keys.count(text.lower()) == 1 else "" for text in texts]

    def statements(self, program: Program) -> Iterator[str]:
        """Every step, with the function written out once for each person who has one."""
        yield from (self._statement(step, 0) for step in program.prepare)
        if program.shares is None:
            yield from (self._statement(step, 0) for step in program.function)
            return
        yield self._statement(Step("total", "0"), 0)
        add = Step("total", "{0} + {1} * {2}", ("total", program.shares, UTILITY))
        for person in range(len(program.shares.values)):
            yield from (self._statement(step, person) for step in (*program.function, add))
        yield self._statement(Step(UTILITY, "{0}", ("total",)), 0)

    def _statement(self, step: Step, person: int) -> str:
        def write(operand: Operand) -> str:
            if isinstance(operand, str):
                return self.prefix + operand
            if isinstance(operand, Number):
                return number(operand.values[person])
            return self.pick(self.prefix + operand.level, [*map(number, operand.rows[person])])

        expression = step.write(write, largest=self.largest, floor=self.floor, power=self.power)
        return self.assignment.format(self.prefix + step.target, expression)


def number(value: float) -> str:
    return f"({value!r})" if repr(value).startswith("-") else repr(value)


def _comment_text(words: str) -> str:
    without_quotes = re.sub("['‘’“”]", "", words)
    return " ".join(_NOT_FOR_COMMENTS.sub(" ", _ascii(without_quotes)).split())


def _ascii(words: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", words) if not unicodedata.combining(c))
    return plain.encode("ascii", "replace").decode()
