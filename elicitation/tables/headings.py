"""Tell rows of headings from rows of data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from elicitation.tables.cells import clean, column_key, is_missing
from elicitation.tables.sheets import Row

# A number, a date or a time. An estimate may have stars, and its error or interval, after it.
_FIGURE = re.compile(
    r"[(+\-−–—‐‑‒－]?\s?[.,]?\d[\d.,:/T+\-\s]*+(?:[eE][+-]?\d++|Z|%|[AP]M|\))?"
    r"[\s*†‡]*+(?:[(\[±]\s*+[+\-−–]?[.,]?\d.*)?"
)
_IMPORT_ID = re.compile(r"""\s*\{\s*["']ImportId["']\s*:""")
# What Qualtrics and SurveyMonkey write in a second row, whatever the survey asked.
_QUALTRICS_LABELS = {"responseid", "responseset", "startdate", "enddate", "recordeddate"}
_NO_SUBHEADING = {"response", "openendedresponse"}
_ROWS_COMPARED = 50
_SHARE_OF_FIGURES = 0.8


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell.strip()))


def squeezed(heading: str) -> str:
    """A heading with no marks between its words, so that `Start Date` equals `StartDate`."""
    return column_key(heading).replace("_", "")


@dataclass(frozen=True)
class Headings:
    """One name a column, with a sample of the rows beneath."""

    names: Sequence[str]
    sample: Sequence[Row]

    @cached_property
    def keys(self) -> list[str]:
        return [squeezed(name) for name in self.names]

    @cached_property
    def words(self) -> set[str]:
        """The keys that a number in a cell could not equal."""
        return {key for key in self.keys if key and not is_figure(key)}

    @cached_property
    def _columns(self) -> list[list[str]]:
        """The cells of the first rows that are plainly data, since they hold a number."""
        rows = [cells for _, cells in self.sample[:_ROWS_COMPARED] if any(map(is_figure, cells))]
        return [[row[at] for row in rows if at < len(row)] for at in range(len(self.names))]

    @cached_property
    def numeric(self) -> list[int]:
        """The positions of the columns that hold numbers or dates."""
        found = []
        for position, cells in enumerate(self._columns):
            filled = [cell for cell in cells if not is_missing(cell)]
            if filled and sum(map(is_figure, filled)) >= _SHARE_OF_FIGURES * len(filled):
                found.append(position)
        return found

    def words_for_numbers(self, cells: Sequence[str]) -> list[str]:
        """The cells of this row that hold words where the other rows have numbers."""
        held = (cells[position] for position in self.numeric if position < len(cells))
        return [cell for cell in held if not is_missing(cell) and not is_figure(cell)]

    def repeated_in(self, cells: Sequence[str]) -> bool:
        """Whether a row gives these headings again, perhaps in another order or only some."""
        keys = [squeezed(cell) for cell in cells]
        filled = [key for key in keys if key]
        if not self.words.intersection(filled):
            return False
        own = [key for key in self.keys if key]
        if sorted(filled) == sorted(own):
            return True
        # An answer may be a heading's word, as where a column says which dimension is the worst.
        for position, (cell, column) in enumerate(zip(cells, self._columns, strict=False)):
            if cell in column and not is_figure(cell):
                keys[position] = ""
        in_place = any(a == b in self.words for a, b in zip(keys, self.keys, strict=False))
        if any(map(is_figure, cells)):
            # Only where state codes serve as headings can a row of headings hold numbers.
            return in_place and any(map(is_figure, own))
        shared = len(set(keys) & set(own))
        if shared >= 2 and shared > min(len(own), filled_width(cells)) / 2:
            return True
        within = [position for position in self.numeric if position < len(cells)]
        return (
            (in_place or (shared > 0 and len(own) == 2))
            and len(set(filled)) == len(filled) > 1
            and 0 < len(within) == len(self.words_for_numbers(cells))
        )


@dataclass(frozen=True)
class FurtherHeadings:
    """How many rows under the headings are not data, and whether that is beyond doubt."""

    count: int = 0
    certain: bool = True


def further_headings(names: Sequence[str], below: Sequence[Row]) -> FurtherHeadings:
    """Survey platforms put each question's wording, and their own identifiers, under its name."""
    for count, (_, cells) in enumerate(below[:2], start=1):
        if any(map(_IMPORT_ID.match, cells)):
            return FurtherHeadings(count)
    if not below:
        return FurtherHeadings()
    cells = below[0][1]
    keys = [squeezed(cell) for cell in cells]
    if has_subheadings(names, cells):
        return FurtherHeadings(1)
    if any(map(is_figure, cells)):
        return FurtherHeadings()
    headings = Headings(names, below[1:])
    pairs = [(key, own) for key, own in zip(keys, headings.keys, strict=False) if key]
    if headings.repeated_in(cells) and any(own != key in headings.words for key, own in pairs):
        return FurtherHeadings()  # Another file starts here, with its columns in another order.
    if _QUALTRICS_LABELS.intersection(keys):
        return FurtherHeadings(1)
    words = headings.words_for_numbers(cells)
    if not words or len(words) < len(headings.numeric):
        return FurtherHeadings()
    if any(key == own for key, own in pairs):
        return FurtherHeadings(1)
    # A respondent may have words in place of numbers too, but they are few and short.
    asks = any(word.rstrip().endswith("?") for word in words)
    phrases = len(pairs) > 1 and all(" " in cell.strip() for cell in cells if cell.strip())
    if len(set(words)) == len(words) and (asks or phrases or len(words) > 2):
        return FurtherHeadings(1, certain=False)
    return FurtherHeadings()


def has_subheadings(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether two rows name the columns between them, as SurveyMonkey's do.

    The lower row is blank under the respondent's details, and names the parts of each question.
    """
    if not upper or not lower or lower[0].strip() or not upper[0].strip():
        return False
    if _NO_SUBHEADING.intersection(map(squeezed, lower)):
        return not lower[1].strip() or not any(map(is_figure, lower))
    pairs = list(zip(upper, lower, strict=False))
    return (
        sum(1 for cell in upper if cell.strip()) > 1
        and any(below.strip() and not above.strip() for above, below in pairs)
        and all(above.strip() or below.strip() for above, below in pairs[: filled_width(lower)])
        and not any(map(is_figure, [*upper, *lower]))
    )


def with_subheadings(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """One name a column: that of the question's part, or else that of the question."""
    width = max(len(upper), len(lower))
    upper, lower = ([*row, *[""] * (width - len(row))] for row in (upper, lower))
    return [
        clean(below if squeezed(below) not in {"", *_NO_SUBHEADING} else above)
        for above, below in zip(upper, lower, strict=True)
    ]


def filled_width(cells: Sequence[str]) -> int:
    """How many cells there are up to the last that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def list_rows(numbers: Sequence[int], limit: int = 6) -> str:
    """Row numbers in words, as in "rows 2 and 3"."""
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    if len(numbers) > 2 and numbers[-1] - numbers[0] + 1 == len(numbers):
        return f"rows {numbers[0]} to {numbers[-1]}"
    if len(numbers) > limit:
        return f"rows {', '.join(map(str, numbers[:limit]))} and {len(numbers) - limit:,} more"
    return f"rows {', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"
