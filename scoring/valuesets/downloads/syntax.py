"""Scoring code for Stata and SPSS: commands that add variables to the open data set."""

import re
import string
from collections.abc import Iterator, Sequence

from elicitation.tables import legal_names
from scoring.valuesets.answers import BLANK, INVALID
from scoring.valuesets.downloads.language import LATENT_SCORE, Language, number
from scoring.valuesets.downloads.program import FAULTS, Program, answer

_PLAIN = re.compile(r"[A-Za-z0-9 _-]*")
_STATE_USAGE = "Needs a string variable called state. An unlisted state gets no score"


class _Syntax(Language):
    #: How this language declares missing values, and its command that makes text numeric.
    missing_values: str
    make_numeric: str

    def _names(self, *later: str) -> list[str]:
        """Legal names for the items and then for these, as Equipoise's own data files have."""
        return legal_names([*(item.name for item in self.items), *later])

    def inputs(self) -> list[str]:
        return self._names()

    def results(self, program: Program) -> dict[str, str]:
        names = self._names(*program.results)[len(self.items) :]
        return dict(zip(names, program.results.values(), strict=True))

    def usage(self, program: Program) -> Iterator[str]:
        yield from self.input_remarks(self.inputs())
        for name, item in zip(self.inputs(), self.items, strict=True):
            if name != item.name:
                yield from self.remarks(f"The variable {name} stands for the item {item.name}")
        added = ", ".join(self.results(program))
        yield from self.remarks(
            f"Open your data and run this. It adds {added}",
            f"The items must be numeric: convert text with {self.make_numeric}. "
            f"{self.missing_values} count as not answered",
            "The codes must be the levels. R and Stata may renumber values when they label them, "
            "so check the value labels, and recode any item whose labels are in another order. "
            "A row gets no score if a label is the number of another level than its code",
        )


class Stata(_Syntax):
    comment = "* {}"
    prefix = "eq_"
    assignment = "quietly replace {} = {}"
    missing_values = "All missing values, from . to .z,"
    make_numeric = "destring"

    def pick(self, level: str, choices: Sequence[str]) -> str:
        chain = "".join(f"cond({level} == {n}, {c}, " for n, c in enumerate(choices[:-1], start=1))
        return chain + choices[-1] + ")" * (len(choices) - 1)

    def from_items(self, program: Program) -> Iterator[str]:
        yield from self.usage(program)
        yield "version 14"
        yield f"confirm numeric variable {' '.join(self.inputs())}, exact"
        targets = [step.target for step in (*program.prepare, *program.function)]
        answers = map(answer, range(len(self.items)))
        working = [self.prefix + name for name in dict.fromkeys([*answers, "total", *targets])]
        label = f"{self.prefix}label_of_answer"
        yield f"confirm new variable {' '.join([*self.results(program), *working, label])}"
        yield from (f"quietly generate double {name} = 0" for name in working)
        for i, (name, item) in enumerate(zip(self.inputs(), self.items, strict=True)):
            valid = f"inlist({name}, {', '.join(map(str, range(1, item.worst + 1)))})"
            read = f"cond(missing({name}), {BLANK}, cond({valid}, {name}, {INVALID}))"
            yield self.assignment.format(self.prefix + answer(i), read)
            # decode fails, and makes no variable, where the item has no value labels.
            yield f"quietly capture decode {name}, generate({label})"
            clash = f"{self.prefix}{answer(i)} > 0 & real({label}) < . & real({label}) != {name}"
            yield f"quietly capture replace {self.prefix}{answer(i)} = {INVALID} if {clash}"
            yield f"quietly capture drop {label}"
        yield from self.statements(program)
        for name, variable in self.results(program).items():
            yield f"generate double {name} = {self.prefix}{variable} if {self.prefix}{FAULTS} == 0"
        yield from self._label(next(iter(self.results(program))))
        yield f"drop {' '.join(working)}"

    def _label(self, name: str) -> Iterator[str]:
        if self.value_set.scale == "latent":
            yield f'quietly label variable {name} "{LATENT_SCORE}"'

    def from_states(self, states: dict[str, float]) -> Iterator[str]:
        yield from self.remarks(_STATE_USAGE)
        if self.items:
            join = f"egen state = concat({' '.join(self.inputs())})"
            yield from self.remarks(f"To make it from one variable an item: {join}")
        yield from ("version 14", "confirm string variable state, exact")
        yield "quietly generate double utility = ."
        for name, value in states.items():
            if _PLAIN.fullmatch(name):
                text = f'"{name}"'
            else:
                text = " + ".join(f"uchar({ord(letter)})" for letter in name)
            same = f"ustrlower(ustrtrim(state)) == ustrlower({text})"
            yield f"quietly replace utility = {number(value)} if {same}"
        yield from self._label("utility")


class Spss(_Syntax):
    comment = "* {}."
    largest = "MAX"
    floor = "TRUNC"
    power = "**"
    # Scratch variables: they never reach the user's data set.
    prefix = "#"
    assignment = "COMPUTE {} = {}."
    missing_values = "System-missing and user-missing values"
    make_numeric = "ALTER TYPE"

    def pick(self, level: str, choices: Sequence[str]) -> str:
        # One term a line keeps every line within the 251 characters that SPSS reads.
        terms = (f"({level} = {n}) * {choice}" for n, choice in enumerate(choices, start=1))
        return "(" + " +\n    ".join(terms) + ")"

    def from_items(self, program: Program) -> Iterator[str]:
        yield from self.usage(program)
        yield "STRING #label (A120)."
        for i, (name, item) in enumerate(zip(self.inputs(), self.items, strict=True)):
            levels = ", ".join(map(str, range(1, item.worst + 1)))
            yield f"COMPUTE #{answer(i)} = {INVALID}."
            yield f"IF (ANY({name}, {levels})) #{answer(i)} = {name}."
            yield f"COMPUTE #label = RTRIM(VALUELABEL({name}))."
            numbered = f"ANY(#label, {', '.join(map(repr, string.digits))})"
            yield f"IF ({numbered}\n    AND #label <> STRING({name}, F1)) #{answer(i)} = {INVALID}."
            yield f"IF (MISSING({name})) #{answer(i)} = {BLANK}."
        yield from self.statements(program)
        for name, variable in self.results(program).items():
            yield f"COMPUTE {name} = $SYSMIS."
            yield f"IF (#{FAULTS} = 0) {name} = #{variable}."
            yield f"FORMATS {name} (F8.4)."
        yield from self._label(next(iter(self.results(program))))
        yield "EXECUTE."

    def _label(self, name: str) -> Iterator[str]:
        if self.value_set.scale == "latent":
            yield f"VARIABLE LABELS {name} '{LATENT_SCORE}'."

    def from_states(self, states: dict[str, float]) -> Iterator[str]:
        yield from self.remarks(_STATE_USAGE, "SPSS must be in Unicode mode, as it is by default")
        if self.items:
            digits = ", ".join(f"STRING({name}, F1)" for name in self.inputs())
            yield from self.remarks(
                f"To make it from one variable an item, run STRING state (A{len(self.items)}) "
                f"and then COMPUTE state = CONCAT({digits})"
            )
        yield "COMPUTE utility = $SYSMIS."
        for name, value in states.items():
            pieces = (name[start : start + 25] for start in range(0, len(name), 25))
            text = " +\n    ".join(
                f"'{piece}'" if _PLAIN.fullmatch(piece) else f"X'{piece.encode().hex().upper()}'"
                for piece in pieces
            )
            yield f"IF (LOWER(LTRIM(state)) = LOWER({text}))\n    utility = {number(value)}."
        yield from ("FORMATS utility (F8.4).", *self._label("utility"), "EXECUTE.")
