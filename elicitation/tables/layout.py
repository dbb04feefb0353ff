"""Where the table is in a file: which sheet, which delimiter, and which row holds the headings."""

import re
from collections import Counter
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from itertools import islice

from elicitation.notices import InputError, quoted
from elicitation.tables.cells import clean, column_key, decimal_mark
from elicitation.tables.sheets import Row, Sheet

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*\r?\n?', re.IGNORECASE)
_ROWS_SAMPLED = 300
_ROWS_ABOVE_HEADER = 30
_COLUMNS_SAMPLED = 200


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header_row: int
    header: list[str]
    below: list[Row]
    matches: int

    @property
    def regularity(self) -> tuple[float, int]:
        """The share of rows that are as wide as the header, then that width."""
        width = len(self.header)
        alike = sum(len(cells) == width for _, cells in self.below)
        return ((1 + alike) / (1 + len(self.below)) if width > 1 else 0, width)

    def headings(self) -> list[str]:
        """One heading a column, blank where the file gives none."""
        names = [clean(cell) for cell in self.header]
        if self._has_row_names():
            return ["", *names]
        used = max((_reach(cells[: len(names)]) for _, cells in self.below), default=0)
        return names[: max(used, _reach(names))]

    def decimal_comma(self) -> bool:
        cells = {cell for _, row in self.below for cell in row[:_COLUMNS_SAMPLED]}
        marks = {decimal_mark(cell) for cell in cells} - {""}
        return marks == {","} or (not marks and self.sheet.delimiter == ";")

    def _has_row_names(self) -> bool:
        """R's write.table numbers the rows, in quotes, and gives that column no heading."""
        if not self.below or any(len(row) != len(self.header) + 1 for _, row in self.below):
            return False
        names = [row[0] for _, row in self.below]
        line = next(islice(self.sheet.lines(), self.below[0][0] - 1, None), "")
        numbered = all(map(str.isdigit, names)) and len(set(names)) == len(names) > 1
        return numbered and (line.startswith('"') or self.sheet.delimiter != ",")


def text_layout(sheet: Sheet, expected: Set[str]) -> Layout | None:
    """Try each delimiter; keep the one that shows most expected headings, then the neatest."""
    declared = _SEP_LINE.fullmatch(sheet.lines().readline(100))
    found: list[Layout] = []
    for delimiter in declared[1] if declared else _DELIMITERS + " ":
        split = replace(sheet, delimiter=delimiter, padded=delimiter == " ")
        layout = _layout(split, expected, skip=1 if declared else 0)
        if layout and any(cell.startswith(' "') for cell in layout.header):
            layout = _layout(replace(split, padded=True), expected, skip=1 if declared else 0)
        if layout and (declared or delimiter != " " or _spaced(layout, found)):
            found.append(layout)
    return max(found, key=lambda layout: (layout.matches, layout.regularity), default=None)


def _spaced(layout: Layout, others: list[Layout]) -> bool:
    """Titles have spaces too, so a space is the delimiter only when nothing else will do."""
    return layout.matches > 1 and not any(other.matches for other in others)


def best_sheet(sheets: list[Sheet], expected: Set[str], name: str) -> Layout | None:
    found = [layout for sheet in sheets if (layout := _layout(sheet, expected, skip=0))]
    found = [layout for layout in found if layout.below] or found
    most = max((layout.matches for layout in found), default=0)
    best = [layout for layout in found if layout.matches == most]
    if len(best) > 1:
        names = ", ".join(quoted(layout.sheet.name) for layout in best)
        raise InputError(
            f"{name}: the table could be on any of the sheets {names}; "
            "name one with --sheet, or save it as a file of its own"
        )
    return best[0] if best else None


def _layout(sheet: Sheet, expected: Set[str], skip: int) -> Layout | None:
    filled: Iterator[Row] = (
        row for row in islice(sheet.records(strict=False), skip, None) if "".join(row[1]).strip()
    )
    rows = list(islice(filled, _ROWS_SAMPLED))
    if not rows:
        return None
    top = rows[: 1 if sheet.first_row == 0 else _ROWS_ABOVE_HEADER]
    matches = [len(expected & set(map(column_key, cells))) if expected else 0 for _, cells in top]
    if max(matches):
        # A title may itself be an expected word, so among equals the fuller row wins.
        at = max(range(len(top)), key=lambda i: (matches[i], _filled(top[i][1]) > 1))
    else:
        usual = Counter(_filled(cells) for _, cells in reversed(rows)).most_common(1)[0][0]
        least = max(2, usual - 1) if usual > 1 else 1
        at = next((i for i, (_, cells) in enumerate(top) if _filled(cells) >= least), 0)
    return Layout(sheet, *rows[at], below=rows[at + 1 :], matches=matches[at])


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _reach(cells: list[str]) -> int:
    """How many cells there are up to the last that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)
