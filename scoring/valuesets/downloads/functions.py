"""Scoring code for R and Python: a function that the user calls on their data."""

from collections.abc import Iterator, Sequence

from elicitation.tables.cells import MISSING
from scoring.valuesets.answers import BLANK, INVALID
from scoring.valuesets.downloads.language import Language, number
from scoring.valuesets.downloads.program import FAULTS, Program, answer


class R(Language):
    comment = "# {}"
    largest = "pmax"
    assignment = "  {} <- {}"
    _usage = "Source this file, then: scored = equipoise_score(my_data). It needs no packages"

    def pick(self, level: str, choices: Sequence[str]) -> str:
        return f"c({', '.join(choices)})[{level}]"

    @staticmethod
    def _text(words: str) -> str:
        escaped = (
            c if c.isascii() and (c.isalnum() or c in " _-./") else f"\\U{{{max(ord(c), 1):x}}}"
            for c in words
        )
        return f'"{"".join(escaped)}"'

    def _start(self) -> Iterator[str]:
        yield from self.remarks(self._usage)
        yield "equipoise_score <- function(data) {"
        yield "  column <- function(name) {"
        yield "    found <- which(tolower(trimws(names(data))) == tolower(name))"
        yield '    if (length(found) != 1) stop("the data need exactly one column called ", name)'
        yield "    tolower(trimws(as.character(data[[found]])))"
        yield "  }"

    def from_items(self, program: Program) -> Iterator[str]:
        yield from self.input_remarks([item.name for item in self.items])
        yield from self._start()
        yield "  read <- function(name, worst) {"
        yield "    text <- column(name)"
        yield "    code <- match(suppressWarnings(as.numeric(text)), seq_len(worst))"
        blanks = ", ".join(map(self._text, sorted(MISSING)))
        yield f"    blank <- is.na(text) | text %in% c({blanks})"
        yield f"    ifelse(blank, {BLANK}, ifelse(is.na(code), {INVALID}, code))"
        yield "  }"
        for i, item in enumerate(self.items):
            yield f"  {answer(i)} <- read({self._text(item.name)}, {item.worst})"
        yield from self.statements(program)
        for name, variable in program.results.items():
            yield f"  data[[{self._text(name)}]] <- ifelse({FAULTS} > 0, NA_real_, {variable})"
        yield from ("  data", "}")

    def from_states(self, states: dict[str, float]) -> Iterator[str]:
        yield from self.remarks("Needs a column called state. An unlisted state gets no score")
        yield from self._start()
        for variable, values in (
            ("states", map(self._text, states)),
            ("utilities", map(number, states.values())),
        ):
            yield f"  {variable} <- c(\n    " + ",\n    ".join(values) + "\n  )"
        yield '  data[["utility"]] <- utilities[match(column("state"), tolower(states))]'
        yield from ("  data", "}")


class Python(Language):
    comment = "# {}"
    floor = "int"
    assignment = "    {} = {}"
    _usage = (
        "Import score and call it on each row, as a dict or a row of a data frame; it gives a "
        "dict, with None where there is no score. Or run this file with the name of a CSV file, "
        "and it prints the rows with their scores. It needs no packages"
    )

    def pick(self, level: str, choices: Sequence[str]) -> str:
        return f"({', '.join(choices)})[{level} - 1]"

    def _start(self) -> Iterator[str]:
        yield from self.remarks(self._usage)
        yield """import csv
import sys


def _cell(row, name):
    found = [cell for key, cell in row.items() if str(key).strip().lower() == name.lower()]
    if len(found) != 1:
        raise KeyError("the data need exactly one column called " + name)
    return "" if found[0] is None else str(found[0]).strip().lower()

"""

    _main = """

if __name__ == "__main__":
    with open(sys.argv[1], newline="", encoding="utf-8-sig") as file:
        sys.stdout.reconfigure(newline="", encoding="utf-8")
        out = csv.writer(sys.stdout)
        for count, row in enumerate(csv.DictReader(file)):
            scores = score(row)
            if count == 0:
                out.writerow([*row, *scores])
            out.writerow([*row.values(), *scores.values()])"""

    def from_items(self, program: Program) -> Iterator[str]:
        yield from self.input_remarks([item.name for item in self.items])
        yield from self._start()
        yield f"""def _read(row, name, worst):
    text = _cell(row, name)
    if text in {tuple(sorted(MISSING))!a}:
        return {BLANK}
    try:
        code = float(text)
    except ValueError:
        return {INVALID}
    return int(code) if code in range(1, worst + 1) else {INVALID}


def score(row):"""
        for i, item in enumerate(self.items):
            yield f"    {answer(i)} = _read(row, {item.name!a}, {item.worst})"
        yield from self.statements(program)
        yield "    return {"
        for name, variable in program.results.items():
            yield f"        {name!a}: None if {FAULTS} else {variable},"
        yield from ("    }", self._main)

    def from_states(self, states: dict[str, float]) -> Iterator[str]:
        yield from self.remarks("Needs a column called state. An unlisted state gets no score")
        yield from self._start()
        yield "UTILITIES = {"
        yield from (f"    {name.lower()!a}: {value!r}," for name, value in states.items())
        yield "}\n\n\ndef score(row):"
        yield '    return {"utility": UTILITIES.get(_cell(row, "state"))}'
        yield self._main
