"""A user's table, once it is open: its headings, its rows, and what its cells mean."""

from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import chain, count, dropwhile, islice

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from elicitation.notices import (
    CommandLine,
    Cure,
    InputError,
    Notice,
    Place,
    error,
    quoted,
    warning_sentences,
)
from elicitation.tables import limits
from elicitation.tables.cells import clean, column_key, is_missing, read_number, rearm
from elicitation.tables.coding import Distinct, split_coded
from elicitation.tables.columns import Column
from elicitation.tables.dialect import Dialect, delimiter_name
from elicitation.tables.joined import Joins, Part
from elicitation.tables.kinds import infer_kinds
from elicitation.tables.layout import Layout
from elicitation.tables.sheets import Columns, Row

Block = tuple[Sequence[int], Columns]

_HEADINGS_LISTED = 20
_CELLS_A_BLOCK = 50_000
# This rounds as `float` does, and reads long decimals four times as fast.
_FLOATS = TypeAdapter(list[float])


class Table:
    """Headings, and rows of text that are split as they are asked for.

    `name` starts messages, `header` has the headings as typed, and `notices` are for the user.
    Wherever a method takes a column's name, it is our name, which `columns` may map to another.
    A column in `ignore` is never found by its name, and a cell in `missing` is read as a blank.
    `labels` says whether the value labels of a Stata or SPSS file count, or its codes.
    """

    def __init__(
        self,
        layout: Layout,
        joins: Joins,
        columns: Mapping[str, str],
        notices: list[Notice],
        *,
        ignore: Iterable[str] = (),
        missing: Iterable[str] = (),
        decimal: str | None = None,
        labels: str = "auto",
    ) -> None:
        self._layout, self._sheet, self._joins = layout, layout.sheet, joins
        self._escaped = self._sheet.is_escaped()
        self.name = self._sheet.place
        self.header = tuple(joins.header)
        self.columns = dict(columns)
        self.notices = notices
        self.labels = labels
        marks = layout.decimal_marks() if decimal is None else set()
        usual = "comma" if self._sheet.delimiter == ";" and not marks else "point"
        self._decimal = decimal or ("comma" if marks == {","} else usual)
        self._decimal_given = decimal is not None
        self._comma_proved = marks == {","} and not self._sheet.converted
        self.decimal_comma = self._decimal == "comma"
        self.missing = tuple(missing)
        self._missing = set(map(self._code, self.missing))
        if len(self.header) > limits.MAX_COLUMNS:
            text = (
                f"the table has {len(self.header):,} columns, and the limit is "
                f"{limits.MAX_COLUMNS:,}; remove those that are not needed"
            )
            raise self.error(None, None, text, code="too-large")
        self._keys = [column_key(name) for name in self.header]
        self._mapped = {column_key(ours): theirs for ours, theirs in columns.items()}
        self._taken = {column_key(theirs) for theirs in columns.values()}
        self.ignored = self._positions_to_ignore(ignore)
        for ours in columns:
            self.require(ours)

    @property
    def warnings(self) -> list[str]:
        return list(warning_sentences(self.notices))

    @property
    def dialect(self) -> Dialect:
        sheet, layout = self._sheet, self._layout
        return Dialect(
            kind=sheet.kind,
            sheets=sheet.siblings,
            sheet=sheet.name,
            encoding="" if sheet.converted else sheet.encoding.removesuffix("-sig"),
            delimiter="" if sheet.converted else delimiter_name(sheet.delimiter),
            decimal=self._decimal,
            header_row=layout.header_row,
            first_data_row=layout.first_data_row,
            skipped_rows=tuple(sorted({*(n for n, _ in layout.further), *self._joins.skipped})),
        )

    def rows(self, *, keep_blank: bool = False) -> Iterator[Row]:
        """Each row's number in the file and its cells, one a heading. It can be called again.

        Blank rows are passed over, and so are the headings where joined files repeat them.
        `keep_blank` keeps rows of blank cells, for a table whose rows are known only by position.
        """
        escaped, skipped, parts = self._escaped, self._joins.skipped, self._joins.parts
        part = parts.get(self._layout.header_row)
        width = part.width if part else len(self.header)
        last = self._layout.header_row + limits.MAX_ROWS
        blanks: list[Row] = []
        for number, cells in self._layout.data_records():
            if not (cells and cells[0].strip()) and not "".join(cells).strip():
                if keep_blank and (len(cells) or 1) == width and number <= last:
                    blanks.append((number, cells))
                continue
            if blanks:
                yield from ((at, [""] * len(self.header)) for at, _ in blanks)
                blanks = []
            if number > last:
                text = f"there are more than {limits.MAX_ROWS:,} rows; split the file"
                raise self.error(None, None, text, code="too-large")
            if part and number in skipped:
                part = parts.get(number, part)
                width = part.width
                continue
            if len(cells) != width:
                cells = self._to_width(number, cells, width)
            if part:
                cells = part.align(cells)
            yield number, [rearm(c) if c[:1] == "'" else c for c in cells] if escaped else cells
        # Empty lines that end a file, and the unused foot of a sheet, are no rows.
        if self._sheet.kind != "workbook":
            yield from ((at, [""] * len(self.header)) for at, cells in blanks if cells)

    def blocks(self, *, keep_blank: bool = False) -> Iterator[Block]:
        """What `rows` gives, some thousands at a time: their numbers, and a list a column."""
        width, done = len(self.header), self._layout.first_data_row - 1
        part = self._joins.parts.get(self._layout.header_row)
        uneven = any(each.width != width for each in self._joins.parts.values())
        plain = self._sheet.plain_columns(done - self._sheet.first_row + 1, width)
        for columns in [None] if self._escaped or uneven else plain:
            if columns is None or not self._all_count(columns, done):
                break
            numbers = range(done + 1, done + 1 + len(columns[0]))
            if part is None:
                yield numbers, columns
            else:
                block, part = self._aligned(numbers, columns, part)
                if block[0]:
                    yield block
            done = numbers[-1]
        else:
            return
        rows = dropwhile(lambda row: row[0] <= done, self.rows(keep_blank=keep_blank))
        while some := list(islice(rows, _CELLS_A_BLOCK // width + 1)):
            cells = list(chain.from_iterable(cells for _, cells in some))
            yield [number for number, _ in some], [cells[at::width] for at in range(width)]

    def coded(self, positions: Collection[int]) -> tuple[NDArray[np.int32], dict[int, Distinct]]:
        """The numbers of what `rows` gives, and these columns as distinct texts and codes."""
        layout, sheet = self._layout, self._sheet
        if not (self._escaped or self._joins.parts or sheet.padded):
            data, start = layout.data_in_utf8()
            found = split_coded(data[start:], sheet.delimiter, len(self.header), positions)
            if found and layout.first_data_row + found[0] <= limits.MAX_ROWS:
                return layout.first_data_row + np.arange(found[0], dtype=np.int32), found[1]
        places = {at: defaultdict[str, int](count().__next__) for at in positions}
        codes = {at: array("i") for at in places}
        row_numbers = array("i")
        for numbers, columns in self.blocks():
            row_numbers.extend(numbers)
            for at, seen in places.items():
                codes[at].extend(map(seen.__getitem__, columns[at]))
        return np.array(row_numbers, np.int32), {
            at: (list(seen), np.array(codes[at], np.int32)) for at, seen in places.items()
        }

    def _aligned(self, numbers: range, columns: Columns, part: Part) -> tuple[Block, Part]:
        """A block of joined files without its rows of headings, and the part in which it ends."""
        kept: list[int] = []
        aligned: Columns = [type(cells)() for cells in columns]
        start = 0
        for number in [*sorted(self._joins.skipped.intersection(numbers)), numbers.stop]:
            end = number - numbers.start
            kept += numbers[start:end]
            for cells, at in zip(aligned, part.positions, strict=True):
                cells += [""] * (end - start) if at is None else columns[at][start:end]
            if number in numbers:
                part = self._joins.parts.get(number, part)
            start = end + 1
        return (kept, aligned), part

    def _all_count(self, columns: Columns, done: int) -> bool:
        """Whether none of these rows is blank, or lies past the limit."""
        first = columns[0]
        unsure = () if all(map(str.strip, first)) else zip(*columns, strict=True)
        return done + len(first) <= self._layout.header_row + limits.MAX_ROWS and all(
            row[0].strip() or "".join(row).strip() for row in unsure
        )

    def _to_width(self, number: int, cells: list[str], width: int) -> list[str]:
        if extra := next((cell for cell in cells[width:] if cell.strip()), ""):
            cure = "give that column a heading"
            if not self._sheet.converted:
                mark = self._sheet.delimiter
                cure += f", or put quotation marks round a cell that holds {mark!r}"
                cure += " (a decimal comma, perhaps)" if mark == "," else ""
            text = f"{quoted(extra)} lies beyond the last of {width} headings; {cure}"
            raise self.error(number, None, text, code="long-row")
        return cells[:width] + [""] * (width - len(cells))

    def _positions_to_ignore(self, names: Iterable[str]) -> set[int]:
        keys = set()
        for name in names:
            if column_key(name) not in self._keys:
                text = f"there is no column {quoted(name)} to pass over; {self._list_headings()}"
                place = Place(self.name, option="ignore")
                raise InputError(error("unknown-column", text, place=place))
            keys.add(column_key(name))
        return {position for position, key in enumerate(self._keys) if key in keys - self._taken}

    def find(self, name: str) -> int | None:
        """The position of a column, or None if the file has none of that name."""
        key = column_key(name)
        if key not in self._mapped and key in self._taken:
            return None
        theirs = self._mapped.get(key, name)
        key = column_key(theirs)
        found = [i for i, heading in enumerate(self._keys) if heading == key]
        found = [i for i in found if i not in self.ignored]
        if len(found) > 1 and column_key(name) in self._mapped:
            found = [i for i in found if self.header[i] == theirs] or found
        if len(found) > 1:
            raise self.error(
                self._layout.header_row or None,
                None,
                f"columns {found[0] + 1} and {found[1] + 1} are both called {quoted(theirs)}; "
                "rename or remove one",
                code="duplicate-column",
            )
        return found[0] if found else None

    def require(self, name: str) -> int:
        """The position of a column that must be there."""
        position = self.find(name)
        if position is not None:
            return position
        theirs = self._mapped.get(column_key(name), name)
        text = f"there is no column {quoted(theirs)}; {self._list_headings()}"
        if column_key(theirs) in (self._keys[at] for at in self.ignored):
            text = f"the column {quoted(theirs)} is needed, so it cannot be passed over"
            cure = Cure("ignore", remove=True)
        elif column_key(name) in self._mapped:
            cure = Cure("columns", None, "To name one of those")
        else:
            near = get_close_matches(column_key(theirs), self._keys, n=1)
            guess = self.header[self._keys.index(near[0])] if near else "HEADING"
            text += ". Add or rename the column"
            cure = Cure("columns", {name: guess}, "Or, to say which it is")
        raise self.error(None, None, text, cure, code="missing-column")

    def _list_headings(self) -> str:
        listed = ", ".join(quoted(heading) for heading in self.header[:_HEADINGS_LISTED])
        return f"the headings are {listed}" + " and more" * (len(self.header) > _HEADINGS_LISTED)

    def number(self, text: str) -> float | None:
        """A cell as a number, None if it is missing. Give an error its place with `error`."""
        if self._missing and self._code(text) in self._missing:
            return None
        return self._read_number(text)

    def plain_numbers(self, texts: Sequence[str]) -> NDArray[np.float64] | None:
        """What `number` gives for all these cells, at once; None if any needs a closer look."""
        if self._missing or self._decimal_given or self._comma_proved:
            return None
        if "".join(texts).encode().translate(None, b"0123456789.+-eE"):
            return None
        try:
            read = _FLOATS.validate_python([t or "nan" for t in texts] if "" in texts else texts)
        except ValueError:
            return None
        numbers = np.fromiter(read, float, len(read))
        return None if np.isinf(numbers).any() else numbers

    def _read_number(self, text: str) -> float | None:
        return read_number(
            text,
            decimal_comma=self.decimal_comma,
            declared=self._decimal_given and not self._sheet.converted,
            doubt_point=self._comma_proved,
        )

    def is_missing(self, text: str) -> bool:
        """Whether a cell is blank, or holds one of the codes that the user declared missing."""
        return is_missing(text) or (bool(self._missing) and self._code(text) in self._missing)

    def _code(self, text: str) -> float | str | None:
        """A cell as it is compared with the missing codes, so that -99.0 matches -99."""
        try:
            return self._read_number(text)
        except InputError:
            return clean(text).casefold()

    def value_labels(self, position: int) -> Mapping[str, str]:
        """What the codes in a Stata or SPSS column stand for. The cells hold the codes."""
        variables = self._sheet.variables
        return variables[position].value_labels if position < len(variables) else {}

    def typed_columns(self) -> list[Column]:
        """Each column with its type and labels, so that a writer can give its cells back as they
        came. Where the file declares no types, this takes a pass over the rows.
        """
        if len(self._sheet.variables) == len(self.header):
            declared = zip(self._sheet.variables, self.header, strict=True)
            return [variable.column(name) for variable, name in declared]
        stored = self._sheet.converted
        kinds = infer_kinds(
            (columns for _, columns in self.blocks()),
            len(self.header),
            decimal_comma=self.decimal_comma and not stored,
            stored=stored,
        )
        for position in self._columns_of_codes():
            kinds[position] = "text"
        return [Column(name, kind) for name, kind in zip(self.header, kinds, strict=True)]

    def _columns_of_codes(self) -> Iterator[int]:
        """The columns in which a workbook stores as text what would pass for a number."""
        joins = self._joins
        starts = [*joins.parts] or [self._layout.header_row]
        for at, numbers in self._sheet.figures_as_text.items():
            for number in numbers:
                if number >= self._layout.first_data_row and number not in joins.skipped:
                    part = joins.parts.get(max(start for start in starts if start < number))
                    positions = part.positions if part else range(len(self.header))
                    if at in positions:
                        yield positions.index(at)

    def at(self, row: int | None = None, position: int | None = None) -> Place:
        """The place of a notice about this file, or about one of its rows, columns or cells."""
        column = None if position is None else self.header[position] or position + 1
        return Place(self.name, row, column)

    def place(self, row: int | None, position: int | None) -> str:
        """The same place in words, as a message begins."""
        return CommandLine().place(self.at(row, position))

    def error(
        self,
        row: int | None,
        position: int | None,
        cause: object,
        *cures: Cure,
        code: str = "bad-cell",
    ) -> InputError:
        """`cause` is a sentence, or an `InputError` that lacks its place."""
        place = self.at(row, position)
        if isinstance(cause, InputError):
            return InputError(
                *(replace(n, place=place, cures=n.cures + cures) for n in cause.notices)
            )
        return InputError(error(code, str(cause), *cures, place=place))
