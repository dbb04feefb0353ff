"""Scoring code for Stata and SPSS: commands that add variables to the open data set."""

import re
from collections.abc import Iterator, Sequence

from elicitation.tables import legal_names
from scoring.valuesets.answers import BLANK, INVALID
from scoring.valuesets.downloads.language import Language, number
from scoring.valuesets.downloads.program import FAULTS, Program, answer

_PLAIN = re.compile(r"[A-Za-z0-9 _-]*")
_STATE_USAGE = "Needs a string variable called state. An unlisted state gets no score"


class _Syntax(Language):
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
            f"Open your data, with numeric items, and run this. It adds {added}"
        )


class Stata(_Syntax):
    comment = "* {}"
    prefix = "eq_"
    assignment = "quietly replace {} = {}"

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
        yield f"confirm new variable {' '.join([*self.results(program), *working])}"
        yield from (f"quietly generate double {name} = 0" for name in working)
        for i, (name, item) in enumerate(zip(self.inputs(), self.items, strict=True)):
            valid = f"inlist({name}, {', '.join(map(str, range(1, item.worst + 1)))})"
            read = f"cond(missing({name}), {BLANK}, cond({valid}, {name}, {INVALID}))"
            yield self.assignment.format(self.prefix + answer(i), read)
        yield from self.statements(program)
        for name, variable in self.results(program).items():
            yield f"generate double {name} = {self.prefix}{variable} if {self.prefix}{FAULTS} == 0"
        yield f"drop {' '.join(working)}"

    def from_states(self, states: dict[str, float]) -> Iterator[str]:
        yield from self.remarks(_STATE_USAGE)
        yield from ("version 14", "confirm string variable state, exact")
        yield "quietly generate double utility = ."
        for name, value in states.items():
            if _PLAIN.fullmatch(name):
                text = f'"{name}"'
            else:
                text = " + ".join(f"uchar({ord(letter)})" for letter in name)
            same = f"ustrlower(ustrtrim(state)) == ustrlower({text})"
            yield f"quietly replace utility = {number(value)} if {same}"


class Spss(_Syntax):
    comment = "* {}."
    largest = "MAX"
    floor = "TRUNC"
    # Scratch variables: they never reach the user's data set.
    prefix = "#"
    assignment = "COMPUTE {} = {}."

    def pick(self, level: str, choices: Sequence[str]) -> str:
        # One term a line keeps every line within the 251 characters that SPSS reads.
        terms = (f"({level} = {n}) * {choice}" for n, choice in enumerate(choices, start=1))
        return "(" + " +\n    ".join(terms) + ")"

    def from_items(self, program: Program) -> Iterator[str]:
        yield from self.usage(program)
        for i, (name, item) in enumerate(zip(self.inputs(), self.items, strict=True)):
            levels = ", ".join(map(str, range(1, item.worst + 1)))
            yield f"COMPUTE #{answer(i)} = {INVALID}."
            yield f"IF (SYSMIS({name})) #{answer(i)} = {BLANK}."
            yield f"IF (ANY({name}, {levels})) #{answer(i)} = {name}."
        yield from self.statements(program)
        for name, variable in self.results(program).items():
            yield f"COMPUTE {name} = $SYSMIS."
            yield f"IF (#{FAULTS} = 0) {name} = #{variable}."
            yield f"FORMATS {name} (F8.4)."
        yield "EXECUTE."

    def from_states(self, states: dict[str, float]) -> Iterator[str]:
        yield from self.remarks(_STATE_USAGE, "SPSS must be in Unicode mode, as it is by default")
        yield "COMPUTE utility = $SYSMIS."
        for name, value in states.items():
            pieces = (name[start : start + 25] for start in range(0, len(name), 25))
            text = " +\n    ".join(
                f"'{piece}'" if _PLAIN.fullmatch(piece) else f"X'{piece.encode().hex().upper()}'"
                for piece in pieces
            )
            yield f"IF (LOWER(LTRIM(state)) = LOWER({text}))\n    utility = {number(value)}."
        yield from ("FORMATS utility (F8.4).", "EXECUTE.")
