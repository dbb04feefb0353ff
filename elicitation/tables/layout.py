"""Where the table is in a file: which sheet, which delimiter, and which row holds the headings."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from itertools import chain, islice

from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, remark, warning
from elicitation.tables.cells import clean, column_key, decimal_mark
from elicitation.tables.headings import (
    Headings,
    filled_width,
    further_headings,
    has_subheadings,
    is_figure,
    list_rows,
    with_subheadings,
)
from elicitation.tables.sheets import Row, Sheet

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*\r?\n?', re.IGNORECASE)
_ROWS_SAMPLED = 300
_ROWS_ABOVE_HEADER = 30
_COLUMNS_SAMPLED = 200


@dataclass(frozen=True)
class Layout:
    """The filled rows of a sheet, in order: `above`, `header`, `further`, then the data.

    `below` is a sample of the data, and `matches` counts the expected headings in `header`.
    """

    sheet: Sheet
    header_row: int
    header: list[str]
    below: list[Row]
    matches: int
    above: Sequence[Row] = ()
    further: Sequence[Row] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def plausibility(self) -> tuple[float, ...]:
        """What ranks the ways of splitting a text: the expected headings, then the regularity."""
        width = len(self.header)
        alike = [len(cells) == width for _, cells in self.below]
        share = (1 + sum(alike)) / (1 + len(alike)) if width > 1 else 0
        # Where joined parts differ in their delimiter, the first part decides.
        early = 1 / self.header_row if self.matches > 1 and any(alike[:1]) else 0
        return (self.matches, early, share, not any(map(is_figure, self.header)), width)

    @property
    def first_data_row(self) -> int:
        return (self.further[-1][0] if self.further else self.header_row) + 1

    def data_records(self, *, strict: bool = True) -> Iterator[Row]:
        skip = self.first_data_row - self.sheet.first_row
        return islice(self.sheet.records(strict=strict), skip, None)

    def data_in_utf8(self) -> tuple[bytes, int]:
        """The sheet in UTF-8, and where in it the first row of data starts."""
        sheet, data = self.sheet, self.sheet.data
        if not sheet.encoding.startswith("utf-8"):
            data = data.decode(sheet.encoding).encode("utf-8", "replace")
        marked = sheet.encoding == "utf-8-sig" and data.startswith(codecs.BOM_UTF8)
        reader = csv.reader(sheet.lines(), **sheet.splitting(False))
        for _ in islice(reader, self.first_data_row - sheet.first_row):
            pass
        above = "".join(islice(sheet.lines(), reader.line_num)).encode("utf-8", "replace")
        return data, len(codecs.BOM_UTF8) * marked + len(above)

    def headings(self) -> list[str]:
        """One heading a column, blank where the file gives none."""
        names = [clean(cell) for cell in self.header]
        if self.further and has_subheadings(names, self.further[0][1]):
            names = with_subheadings(names, self.further[0][1])
        elif self._continues_row_above():
            names = with_subheadings(self.above[-1][1], names)
        if self.has_row_names():
            return ["", *names]
        if filled_width(names) == len(names):
            return names
        used = max(
            (filled_width(cells[: len(names)]) for _, cells in self._first_part()), default=0
        )
        return names[: max(used, filled_width(names))]

    def decimal_marks(self) -> set[str]:
        """The decimal marks that the first rows prove the file to use."""
        cells = list(chain.from_iterable(row[:_COLUMNS_SAMPLED] for _, row in self.below))
        with_comma = (cell for cell in cells if "," in cell) if "," in "".join(cells) else ()
        others = (cell for cell in cells if "." in cell or not cell.isascii())
        return {
            mark
            for mark, candidates in ((",", with_comma), (".", others))
            if mark in map(decimal_mark, candidates)
        }

    def has_row_names(self) -> bool:
        """R's write.table numbers the rows, in quotes, and gives that column no heading."""
        if not self.below or len(self.below[0][1]) != len(self.header) + 1:
            return False
        rows = self._first_part()
        if not rows or any(len(row) != len(self.header) + 1 for _, row in rows):
            return False
        names = [row[0] for _, row in rows]
        line = next(islice(self.sheet.lines(), rows[0][0] - 1, None), "")
        numbered = all(map(str.isdigit, names)) and len(set(names)) == len(names) > 1
        return numbered and (line.startswith('"') or self.sheet.delimiter != ",")

    def _first_part(self) -> list[Row]:
        """The sampled rows, up to any place where a file that was joined to this one starts."""
        headings = Headings(self.header, self.below)
        later = (i for i, (_, cells) in enumerate(self.below) if headings.repeated_in(cells))
        return self.below[: next(later, None)]

    def _continues_row_above(self) -> bool:
        return bool(self.above) and has_subheadings(self.above[-1][1], self.header)

    def noting_rows_above(self) -> "Layout":
        """Say what stood above the headings, which were found rather than given."""
        if not self.above:
            return self
        place, numbers = Place(self.sheet.place), [number for number, _ in self.above]
        text = f"The headings were found in row {self.header_row}, "
        cure = Cure("header_row", None, "If they are in another row")
        enough = max(2, _filled(self.header) - 1)
        if any(_filled(cells) >= enough and any(map(is_figure, cells)) for _, cells in self.above):
            text += f"so {list_rows(numbers)} went unread, though there seem to be data there."
            sure = Cure("header_row", self.header_row, "If that is right")
            notice = warning("rows-above-headings", text, cure, sure, place=place)
        elif self._continues_row_above():
            text += f"and the columns that have none there took theirs from row {numbers[-1]}."
            notice = remark("further-headings", text, place=place)
        else:
            text += f"and the text in {list_rows(numbers)} was passed over."
            notice = remark("title-rows", text, place=place)
        return replace(self, notices=(*self.notices, notice))

    def without_further_headings(self, first_data_row: int | None) -> "Layout":
        """Set apart the rows between the headings and the data, whose start may be given."""
        if first_data_row is not None:
            return self._starting_at(first_data_row)
        found = further_headings(self.header, self.below)
        if not found.count:
            return self
        further, below = self.below[: found.count], self.below[found.count :]
        numbers = [number for number, _ in further]
        example = next(cell for cell in further[0][1] if cell.strip())
        text = (
            f"{list_rows(numbers).capitalize()}, starting with {quoted(example)}, "
            f"{'were' if found.count > 1 else 'was'} read as further headings and not as data."
        )
        place = Place(self.sheet.place)
        if found.certain:
            notice = remark("further-headings", text, place=place)
        else:
            notice = warning(
                "further-headings",
                text,
                Cure("first_data_row", numbers[0], "If it holds data"),
                Cure("first_data_row", numbers[-1] + 1, "If that is right"),
                place=place,
            )
        return replace(self, further=further, below=below, notices=(*self.notices, notice))

    def _starting_at(self, first: int) -> "Layout":
        if first <= self.header_row:
            text = f"the data cannot start in row {first}; give {self.header_row + 1} or more"
            raise InputError(error("bad-row", text, place=Place(option="first_data_row")))
        further: list[Row] = []
        below: list[Row] = []
        for row in self.data_records(strict=False):
            if "".join(row[1]).strip():
                (further if row[0] < first else below).append(row)
                if len(below) == _ROWS_SAMPLED:
                    break
        if not further:
            return self
        if not below:
            text = f"there are no data in row {first} or below it"
            raise InputError(error("bad-row", text, place=Place(option="first_data_row")))
        text = f"As asked, the data were read from row {first}, and not from the rows above it."
        notice = remark("further-headings", text, place=Place(self.sheet.place))
        return replace(self, further=further, below=below, notices=(*self.notices, notice))


def text_layout(
    sheet: Sheet, expected: Set[str], header_row: int | None = None, delimiter: str | None = None
) -> Layout | None:
    """Try each delimiter; keep the one that shows most expected headings, then the neatest."""
    declared = _SEP_LINE.fullmatch(sheet.lines().readline(100))
    known, skip = delimiter or (declared[1] if declared else ""), 1 if declared else 0
    found: list[Layout] = []
    # The delimiters that do not occur would all give the same single column.
    absent = [mark for mark in _DELIMITERS if ord(mark) not in sheet.data]
    for mark in known or [mark for mark in _DELIMITERS + " " if mark not in absent[1:]]:
        if not known and mark in (" ", *absent) and any(layout.matches > 1 for layout in found):
            continue
        split = replace(sheet, delimiter=mark, padded=mark == " ")
        layout = _layout(split, expected, header_row, skip)
        if layout and any(cell.startswith(' "') for cell in layout.header):
            layout = _layout(replace(split, padded=True), expected, header_row, skip)
        if layout and (known or mark != " " or _spaced(layout, found)):
            found.append(layout)
    return max(found, key=lambda layout: layout.plausibility, default=None)


def _spaced(layout: Layout, others: list[Layout]) -> bool:
    """Titles have spaces too, so a space is the delimiter only when nothing else will do."""
    return layout.matches > 1 and not any(other.matches for other in others)


def best_sheet(
    sheets: list[Sheet], expected: Set[str], name: str, header_row: int | None = None
) -> Layout | None:
    found = [layout for sheet in sheets if (layout := _layout(sheet, expected, header_row))]
    found = [layout for layout in found if layout.below] or found
    highest = max((layout.matches for layout in found), default=0)
    best = [layout for layout in found if layout.matches == highest]
    if len(best) > 1:
        names = ", ".join(quoted(layout.sheet.name) for layout in best)
        raise InputError(
            error(
                "ambiguous-sheet",
                f"the table could be on any of the sheets {names}; save it as a file of its own",
                Cure("sheet", best[0].sheet.name, "Or, to read the first of them"),
                place=Place(name),
            )
        )
    if not best or len(sheets) == 1:
        return best[0] if best else None
    chosen = best[0]
    text = f"Of its {len(sheets)} sheets, only {quoted(chosen.sheet.name)} was read."
    rivals = [each for each in found if each is not chosen and each.matches >= max(2, highest / 2)]
    if rivals:
        text += f" The sheet {quoted(rivals[0].sheet.name)} has some of the same headings."
        other = Cure("sheet", rivals[0].sheet.name, "To read that one")
        notice = warning("other-sheets", text, other, place=Place(name))
    else:
        notice = remark("other-sheets", text, place=Place(name))
    return replace(chosen, notices=(notice,))


def _layout(
    sheet: Sheet, expected: Set[str], header_row: int | None, skip: int = 0
) -> Layout | None:
    filled: Iterator[Row] = (
        row
        for row in islice(sheet.records(strict=False), skip, None)
        if row[0] >= (header_row or 0) - 1 and "".join(row[1]).strip()
    )
    rows = list(islice(filled, _ROWS_SAMPLED))
    if not rows:
        return None
    top = rows[: 1 if sheet.first_row == 0 else _ROWS_ABOVE_HEADER]
    matches = [len(expected & set(map(column_key, cells))) if expected else 0 for _, cells in top]
    if header_row:
        at = next((i for i, (number, _) in enumerate(top) if number == header_row), -1)
        if at < 0:
            return None
    elif most := max(matches):
        # A title may itself be an expected word, so among equals the fuller row wins.
        equals = (i for i, count in enumerate(matches) if count == most)
        at = max(equals, key=lambda i: _filled(top[i][1]) > 1)
        # Of files that were joined, a later one may have more of the expected headings.
        if at > 1:
            best = Headings(top[at][1], rows[at + 1 :])
            at = next((i for i in range(at - 1) if _heads_data(top, i, best)), at)
    else:
        usual = Counter(_filled(cells) for _, cells in reversed(rows)).most_common(1)[0][0]
        least = max(2, usual - 1) if usual > 1 else 1
        at = next((i for i, (_, cells) in enumerate(top) if _filled(cells) >= least), 0)
    return Layout(sheet, *rows[at], below=rows[at + 1 :], matches=matches[at], above=rows[:at])


def _heads_data(rows: list[Row], at: int, later: Headings) -> bool:
    shared = later.words.intersection(Headings(rows[at][1], ()).keys)
    return len(shared) > 1 and later.repeated_in(rows[at][1]) and _filled(rows[at + 1][1]) > 1


def _filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())
