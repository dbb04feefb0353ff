"""Open a user's file as a table of text."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import chain, dropwhile, islice
from pathlib import Path

from elicitation.notices import (
    CommandLine,
    Cure,
    InputError,
    Notice,
    Place,
    error,
    load_notices,
    quoted,
    warning_sentences,
)
from elicitation.tables import limits
from elicitation.tables.binary import binary_sheets
from elicitation.tables.cells import clean, column_key, is_missing, read_number, rearm
from elicitation.tables.encodings import find_encoding
from elicitation.tables.layout import Layout, best_sheet, text_layout
from elicitation.tables.sheets import Columns, Row, Sheet

Source = str | os.PathLike[str] | bytes

_HEADINGS_LISTED = 20
_CELLS_A_BLOCK = 50_000


class Table:
    """Headings, and rows of text that are split as they are asked for.

    `name` starts messages, `header` has the headings as typed, and `notices` are for the user.
    Wherever a method takes a column's name, it is our name, which `columns` may map to another.
    A column in `ignore` is never found by its name, and a cell in `missing` is read as a blank.
    """

    def __init__(
        self,
        layout: Layout,
        columns: Mapping[str, str],
        notices: list[Notice],
        *,
        ignore: Iterable[str] = (),
        missing: Iterable[str] = (),
    ) -> None:
        self._sheet = layout.sheet
        self._header_row = layout.header_row
        self._escaped = not self._sheet.converted and b"'" in self._sheet.data
        self.decimal_comma = layout.decimal_comma()
        self.name = self._sheet.place
        self.header = tuple(rearm(name) if self._escaped else name for name in layout.headings())
        self.columns = dict(columns)
        self.notices = notices
        self.missing = tuple(missing)
        self._missing = set(map(self._code, self.missing))
        if len(self.header) > limits.MOST_COLUMNS:
            raise InputError(
                f"{self.name}: the table has {len(self.header):,} columns, and the limit is "
                f"{limits.MOST_COLUMNS:,}; remove those that are not needed"
            )
        self._keys = [column_key(name) for name in self.header]
        self._mapped = {column_key(ours): theirs for ours, theirs in columns.items()}
        self._taken = {column_key(theirs) for theirs in columns.values()}
        self.ignored = {self._keys.index(k) for k in map(column_key, ignore) if k in self._keys}
        for ours in columns:
            self.require(ours)

    @property
    def warnings(self) -> list[str]:
        return list(warning_sentences(self.notices))

    def rows(self, *, keep_blank: bool = False) -> Iterator[Row]:
        """Each row's number in the file and its cells, one a heading. It can be called again.

        Blank rows are passed over, and so are the headings where joined files repeat them.
        `keep_blank` keeps rows of blank cells, for a table whose rows are known only by position.
        """
        width, escaped = len(self.header), self._escaped
        header = list(self.header)
        last = header[-1]
        above = self._header_row - self._sheet.first_row + 1
        most = self._header_row + limits.MOST_ROWS
        blanks: list[Row] = []
        for number, cells in islice(self._sheet.records(), above, None):
            if not (cells and cells[0].strip()) and not "".join(cells).strip():
                if keep_blank and (len(cells) or 1) == width and number <= most:
                    blanks.append((number, cells))
                continue
            if blanks:
                yield from ((at, [""] * width) for at, _ in blanks)
                blanks = []
            if number > most:
                raise InputError(
                    f"{self.name}: there are more than {limits.MOST_ROWS:,} rows; split the file"
                )
            if len(cells) != width:
                cells = self._to_width(number, cells)
            if cells[-1] == last and width > 1 and list(map(clean, cells)) == header:
                continue
            yield number, [rearm(c) if c[:1] == "'" else c for c in cells] if escaped else cells
        # Empty lines that end a file, and the unused foot of a sheet, are no rows.
        if not self._sheet.converted:
            yield from ((at, [""] * width) for at, cells in blanks if cells)

    def blocks(self, *, keep_blank: bool = False) -> Iterator[tuple[Sequence[int], Columns]]:
        """What `rows` gives, some thousands at a time: their numbers, and a list a column."""
        width, done = len(self.header), self._header_row
        plain = self._sheet.plain_columns(done - self._sheet.first_row + 1, width)
        for columns in [None] if self._escaped else plain:
            if columns is None or not self._all_count(columns, done):
                break
            yield range(done + 1, done + 1 + len(columns[0])), columns
            done += len(columns[0])
        else:
            return
        rows = dropwhile(lambda row: row[0] <= done, self.rows(keep_blank=keep_blank))
        while block := list(islice(rows, _CELLS_A_BLOCK // width + 1)):
            cells = list(chain.from_iterable(cells for _, cells in block))
            yield [number for number, _ in block], [cells[at::width] for at in range(width)]

    def _all_count(self, columns: Columns, done: int) -> bool:
        """Whether none of these rows is blank, repeats the headings, or lies past the limit."""
        first = columns[0]
        unsure = () if all(map(str.strip, first)) else zip(*columns, strict=True)
        return (
            done + len(first) <= self._header_row + limits.MOST_ROWS
            and self.header[-1] not in columns[-1]
            and all(row[0].strip() or "".join(row).strip() for row in unsure)
        )

    def _to_width(self, number: int, cells: list[str]) -> list[str]:
        width = len(self.header)
        if extra := next((cell for cell in cells[width:] if cell.strip()), ""):
            cure = "give that column a heading"
            if not self._sheet.converted:
                mark = self._sheet.delimiter
                cure += f", or put quotation marks round a cell that holds {mark!r}"
                cure += " (a decimal comma, perhaps)" if mark == "," else ""
            raise self.error(
                number, None, f"{quoted(extra)} lies beyond the last of {width} headings; {cure}"
            )
        return cells[:width] + [""] * (width - len(cells))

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
                self._header_row or None,
                None,
                f"columns {found[0] + 1} and {found[1] + 1} are both called {quoted(theirs)}; "
                "rename or remove one",
            )
        return found[0] if found else None

    def require(self, name: str) -> int:
        """The position of a column that must be there."""
        position = self.find(name)
        if position is not None:
            return position
        theirs = self._mapped.get(column_key(name), name)
        listed = ", ".join(quoted(heading) for heading in self.header[:_HEADINGS_LISTED])
        listed += " and more" if len(self.header) > _HEADINGS_LISTED else ""
        near = get_close_matches(column_key(theirs), self._keys, n=1)
        guess = self.header[self._keys.index(near[0])] if near else "HEADING"
        raise InputError(
            f"{self.name}: there is no column {quoted(theirs)}; the headings are {listed}. "
            f"Add or rename the column, or say which it is with --columns {name}={guess}"
        )

    def number(self, text: str) -> float | None:
        """A cell as a number, None if it is missing. Give an error its place with `error`."""
        if self._missing and self._code(text) in self._missing:
            return None
        return read_number(text, decimal_comma=self.decimal_comma)

    def is_missing(self, text: str) -> bool:
        """Whether a cell is blank, or holds one of the codes that the user declared missing."""
        return is_missing(text) or (bool(self._missing) and self._code(text) in self._missing)

    def _code(self, text: str) -> float | str | None:
        """A cell as it is compared with the missing codes, so that -99.0 matches -99."""
        try:
            return read_number(text, decimal_comma=self.decimal_comma)
        except InputError:
            return clean(text).casefold()

    def value_labels(self, position: int) -> Mapping[str, str]:
        """What the codes in a Stata or SPSS column stand for. The cells hold the codes."""
        return self._sheet.value_labels.get(self.header[position], {})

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


def read_table(
    source: Source,
    name: str | None = None,
    *,
    expect: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    ignore: Iterable[str] = (),
    missing: Iterable[str] = (),
) -> Table:
    """Open a path ('-' is standard input), or the bytes of an upload called `name`.

    `expect` lists the columns that the caller will look for, required or not: they show which
    sheet and row hold the headings. `columns` maps our names to the file's.
    """
    if isinstance(source, bytes):
        name, data = name or "the file", source
    else:
        name = name or ("standard input" if source == "-" else os.fspath(source))
        data = read_bytes(source, name)
    if len(data) > limits.MOST_BYTES:
        raise _too_large(name)
    columns = columns or {}
    expected = {column_key(heading) for heading in (*expect, *columns.values())} - {""}
    warnings: list[str] = []
    sheets = binary_sheets(data, name, sheet)
    if sheets is None:
        encoding, warnings = find_encoding(data, name, encoding)
        # Old Windows programs end a file with Ctrl-Z.
        data = data.removesuffix(b"\x1a") if data.endswith(b"\n\x1a") else data
        layout = text_layout(Sheet(name, data, encoding), expected)
    else:
        layout = best_sheet(sheets, expected, name)
    if layout is None or not layout.headings():
        if sheets is None:
            for _ in Sheet(name, data, encoding or "utf-8").records():
                pass  # a fault that hid the rows is a better message than "empty"
        raise InputError(f"{name}: the file is empty; give a row of headings, then the data")
    if sheets and len(sheets) > 1:
        warnings.append(
            f"{name} has {len(sheets)} sheets, and only {quoted(layout.sheet.name)} was read."
        )
    return Table(
        layout, columns, list(load_notices(None, warnings)), ignore=ignore, missing=missing
    )


def read_bytes(source: str | os.PathLike[str], name: str) -> bytes:
    if source == "-":
        return sys.stdin.buffer.read(limits.MOST_BYTES + 1)
    path = Path(source)
    try:
        size = path.stat().st_size
        if size <= limits.MOST_BYTES:
            with path.open("rb") as file:  # a pipe has no size
                return file.read(size or limits.MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file; check its name and folder") from None
    except IsADirectoryError:
        raise InputError(f"{name}: this is a folder; name a file in it") from None
    except (OSError, ValueError) as fault:
        cause = getattr(fault, "strerror", None) or fault
        raise InputError(
            f"{name}: the file cannot be read ({cause}); check its name and permissions, "
            "and close it in other programs"
        ) from None
    raise _too_large(name)


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name}: the file is larger than {limits.MOST_BYTES // 2**20} MB; "
        "split it, or drop unused columns"
    )
