"""An Excel workbook whose formulas score pasted answers from the weights on its own sheet."""

import io
import string
from collections.abc import Sequence
from typing import Any

from elicitation.notices import InputError
from elicitation.tables.cells import MISSING
from scoring.valuesets.answers import BLANK, INVALID
from scoring.valuesets.downloads import program as steps
from scoring.valuesets.downloads.program import FAULTS, UTILITY, ByItemLevel, Number, Operand, Step
from scoring.valuesets.formulas import StateMeans
from scoring.valuesets.provenance import download_heading, label
from scoring.valuesets.valueset import ValueSet

ROWS = 1000
LONGEST_FORMULA = 8192
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
# Comparing each row with every state is exact for any name, but too slow for a long list.
_MAX_STATES_COMPARED = 100

# Formulas are written once with this in place of the row number.
_ROW = "§"
_STATA_MISSING = [f".{letter}" for letter in string.ascii_lowercase]
Row = Sequence[str | float | None]


def _column(index: int) -> str:
    return (_column(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


class _Layout:
    """The three sheets' contents: inputs and results, working columns, and weights."""

    def __init__(self, value_set: ValueSet) -> None:
        self.results: dict[str, str] = {}
        self.working: dict[str, str] = {}
        self.weights: list[Row] = []
        self._places: dict[Number | ByItemLevel, str] = {}
        self._variables: dict[str, str] = {}
        if isinstance(value_set.formula, StateMeans):
            self._list_states(steps.state_list(value_set, value_set.formula))
        else:
            self._follow(value_set, steps.compile_program(value_set))

    def _list_states(self, states: dict[str, float]) -> None:
        self.inputs = ["state"]
        self.weights += states.items()
        names, values = (f"Weights!${c}$1:${c}${len(states)}" for c in "AB")
        if len(states) > _MAX_STATES_COMPARED:
            # MATCH takes * and ? for wildcards, so what it finds is compared once more.
            typed = f"LOWER(TRIM(Score!B{_ROW}))"
            at = f"MATCH({typed},{names},0)"
            self._keep("row", f"IFERROR({at}*EXACT(LOWER(INDEX({names},{at})),{typed}),0)")
            count = self._variables["row"]
            score = f"INDEX({values},{count})"
        else:
            same = f"EXACT(LOWER({names}),LOWER(TRIM(B{_ROW})))"
            count = f"SUMPRODUCT({same}*1)"
            score = f"SUMPRODUCT({same}*{values})/{count}"
        self.results["utility"] = f'IF({count}=0,"",{score})'
        self.results["note"] = f'IF(AND(TRIM(B{_ROW})<>"",{count}=0),"not a listed state","")'

    def _follow(self, value_set: ValueSet, program: steps.Program) -> None:
        items = steps.answered_items(value_set)
        self.inputs = [item.name for item in items]
        blanks = ",".join(f'"{text}"' for text in (*sorted(MISSING), *_STATA_MISSING))
        for i, item in enumerate(items):
            cell = f"Score!{_column(i + 1)}{_ROW}"
            codes = ",".join(map(str, range(1, item.worst + 1)))
            code = f"IFERROR(MATCH(VALUE({cell}),{{{codes}}},0),{INVALID})"
            blank = f"OR(LOWER(TRIM({cell}))={{{blanks}}})"
            self._keep(steps.answer(i), f"IF({blank},{BLANK},{code})")
        self._run(program.prepare, {FAULTS, *map(steps.level, range(len(items)))})
        self._run(program.function, set(program.results.values()) - {UTILITY})
        utility = self._variables[UTILITY]
        if program.shares:
            utility = f"SUMPRODUCT({self._write(program.shares)}*{utility})"
        faults = self._variables[FAULTS]
        self._keep(UTILITY, f'IF({faults}>0,"",{utility})')
        for name, variable in program.results.items():
            self.results[name] = f'IF({faults}>0,"",{self._variables[variable]})'
        started = f"COUNTA(A{_ROW}:{_column(len(items))}{_ROW})>0"
        self.results["note"] = f'IF(AND({started},{faults}>0),"missing or out of range","")'

    def _run(self, program: Sequence[Step], kept: set[str]) -> None:
        """Fold the steps into formulas. The last value of a kept variable gets its own column."""
        last = {step.target: position for position, step in enumerate(program)}
        for position, step in enumerate(program):
            formula = step.write(self._write, largest="MAX", floor="INT", power="^")
            # A running sum needs no brackets around what it has so far.
            if step.template.startswith("{0} + ") and self._is_bracketed(step.operands[0]):
                first = self._write(step.operands[0])
                formula = first[1:-1] + formula[len(first) :]
            formula = formula.replace(" ", "")
            if step.target in kept and last[step.target] == position:
                self._keep(step.target, formula)
            else:
                self._variables[step.target] = f"({formula})"

    def _is_bracketed(self, operand: Operand) -> bool:
        return isinstance(operand, str) and self._variables[operand].startswith("(")

    def _keep(self, variable: str, formula: str) -> None:
        self._variables[variable] = f"Working!{_column(len(self.working))}{_ROW}"
        self.working[variable] = formula

    def _write(self, operand: Operand) -> str:
        if isinstance(operand, str):
            return self._variables[operand]
        if operand not in self._places:
            self._places[operand] = self._place(operand)
        return self._places[operand]

    def _place(self, operand: Number | ByItemLevel) -> str:
        """Give a weight its rows: one a level, with one column for each person's function."""
        first = len(self.weights) + 1
        if isinstance(operand, Number):
            self.weights.append((operand.label, *operand.values))
        else:
            for level, values in enumerate(zip(*operand.rows, strict=True), start=1):
                self.weights.append((f"{operand.label}:{level}", *values))
        people = len(self.weights[-1]) - 1
        cells = f"Weights!$B${first}"
        if people > 1 or isinstance(operand, ByItemLevel):
            cells += f":${_column(people)}${len(self.weights)}"
        if isinstance(operand, Number):
            return cells
        return f"INDEX({cells},{self._variables[operand.level]},{int(people == 1)})"

    def fits_excel(self) -> bool:
        formulas = (*self.results.values(), *self.working.values())
        longest = max(len(formula.replace(_ROW, "1000000")) for formula in formulas)
        widest = max(map(len, self.weights), default=0)
        return (
            longest < LONGEST_FORMULA
            and widest <= _SHEET_COLUMNS
            and len(self.weights) <= _SHEET_ROWS
        )


def fits_excel(value_set: ValueSet) -> bool:
    return _Layout(value_set).fits_excel()


def workbook(value_set: ValueSet, answers: Sequence[Row] = (), rows: int = ROWS) -> bytes:
    """The file, with formulas on this many rows and these answers (an id, then the items)."""
    import xlsxwriter

    layout = _Layout(value_set)
    if not layout.fits_excel():
        raise InputError("this value set is too large for Excel's formulas; use the scoring code")
    file = io.BytesIO()
    text_is_text = {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, {"in_memory": True, **text_is_text}) as book:
        score, about, weights, working = map(
            book.add_worksheet, ("Score", "About", "Weights", "Working")
        )
        bold = book.add_format({"bold": True, "valign": "top"})
        result = book.add_format({"num_format": "0.0000", "bg_color": "#EAF2F8"})
        as_text = book.add_format({"num_format": "@"})
        first = len(layout.inputs) + 1
        heading = ["id", *layout.inputs, *layout.results, "value_set"]
        for column, name in enumerate(heading):
            is_text = column == 0 or (column == 1 and isinstance(value_set.formula, StateMeans))
            width = 24 if column >= len(heading) - 2 else min(max(len(name) + 3, 10), 30)
            score.set_column(column, column, width, as_text if is_text else None)
        score.write_row(0, 0, heading, bold)
        score.freeze_panes(1, 1)
        for row, cells in enumerate(answers, start=1):
            score.write_row(row, 0, cells)
        named = f'IF({_column(first)}{_ROW}="","",About!$B$2)'
        _fill(score, first, [*layout.results.values(), named], rows, result)
        working.write_row(0, 0, list(layout.working), bold)
        _fill(working, 0, [f.replace("Working!", "") for f in layout.working.values()], rows, None)
        weights.set_column(0, 0, 36)
        for row, cells in enumerate(layout.weights):
            weights.write_row(row, 0, cells)
        about.set_column(0, 0, 20, bold)
        about.set_column(1, 1, 100, book.add_format({"text_wrap": True, "valign": "top"}))
        for row, fact in enumerate([("How to use", _usage(rows)), *download_heading(value_set)]):
            about.write_row(row, 0, fact)
        book.set_properties({"title": label(value_set)[:200]})
    return file.getvalue()


def _fill(sheet: Any, first: int, formulas: Sequence[str], rows: int, style: Any) -> None:
    for row in range(1, rows + 1):
        for column, formula in enumerate(formulas, start=first):
            # With no stored result, every spreadsheet program calculates on opening.
            sheet.write_formula(row, column, formula.replace(_ROW, str(row + 1)), style, "")


def _usage(rows: int) -> str:
    return (
        "Paste answers into the white columns of the Score sheet, in the order of its headings, "
        "with 1 for the best level. The shaded columns score them from the Weights sheet. Any "
        "other code, such as 9, leaves the row without a score, so clear any code that means no "
        "answer, and paste numbers rather than labels. Clear cells rather than deleting "
        f"or cutting them. Formulas cover {rows:,} rows; for more, fill the last row down on both "
        "the Score and the Working sheet."
    )
