"""Open a user's file as a table of text."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, remark
from elicitation.tables import limits
from elicitation.tables.arguments import as_names
from elicitation.tables.binary import binary_sheets
from elicitation.tables.cells import column_key, rearm
from elicitation.tables.dialect import DECIMALS, LABEL_CHOICES, check_choice, delimiter_mark
from elicitation.tables.encodings import find_encoding
from elicitation.tables.frames import frame_sheet, is_frame
from elicitation.tables.joined import find_joins
from elicitation.tables.layout import Layout, best_sheet, text_layout
from elicitation.tables.sheets import Sheet
from elicitation.tables.table import Table

__all__ = ["Source", "Table", "read_bytes", "read_side_table", "read_table"]

Source = str | os.PathLike[str] | bytes

_COLUMNS_LISTED = 6


class Frame(Protocol):
    """A data frame, such as pandas has."""

    @property
    def columns(self) -> Any: ...


def read_table(
    source: Source | Frame | Mapping[Any, Any],
    name: str | None = None,
    *,
    expect: Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    ignore: Iterable[str] = (),
    missing: Iterable[str | float] = (),
    header_row: int | None = None,
    first_data_row: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    labels: str = "auto",
) -> Table:
    """Open a path ('-' is standard input), the bytes of an upload called `name`, or a data frame.

    `expect` lists the columns that the caller will look for, required or not: they show which
    sheet and row hold the headings. `columns` maps our names to the file's. The other options
    settle what is otherwise worked out, and the table's `dialect` says what was.
    """
    check_choice("labels", labels := labels or "auto", LABEL_CHOICES)
    if decimal := decimal or None:
        check_choice("decimal", decimal, DECIMALS)
    columns = columns or {}
    expected = {column_key(heading) for heading in (*expect, *columns.values())} - {""}
    name, sheets, notices = _open(source, name, sheet or None, encoding or None)
    if header_row and (header_row < 0 or any(each.first_row == 0 for each in sheets)):
        text = "rows count from 1" if header_row < 0 else "these columns have names of their own"
        cure = Cure("header_row", remove=True)
        text = f"the headings cannot be in row {header_row}, since {text}"
        raise InputError(error("bad-row", text, cure, place=Place(name)))
    if sheets and not sheets[0].converted:
        mark = delimiter_mark(delimiter) if delimiter else None
        layout = text_layout(sheets[0], expected, header_row, mark)
    else:
        layout = best_sheet(sheets, expected, name, header_row)
    if layout is None or not layout.headings():
        raise _no_headings(name, sheets, header_row)
    layout = layout if header_row else layout.noting_rows_above()
    layout = layout.without_further_headings(first_data_row)
    header = layout.headings()
    header = list(map(rearm, header)) if layout.sheet.is_escaped() else header
    joins = find_joins(layout, header, expected)
    notices += [*layout.notices, *joins.notices, *_declared_missing(layout)]
    return Table(
        layout,
        joins,
        columns,
        notices,
        ignore=as_names(ignore),
        missing=as_names(missing),
        decimal=decimal,
        labels=labels,
    )


def read_side_table(
    source: Source, name: str | None = None, *, expect: Iterable[str] = ()
) -> Table:
    """Open a command's second file, such as its instrument, to which no option applies."""
    try:
        table = read_table(source, name, expect=expect)
    except InputError as problem:
        problem.restate(cured_in_the_file)
        raise
    table.notices[:] = map(cured_in_the_file, table.notices)
    return table


def cured_in_the_file(notice: Notice) -> Notice:
    """Drop the cures, and where the text names no other, say what to change in the file."""
    advice = {
        "other-sheets": "To read another, save it as a file of its own.",
        "rows-above-headings": "Put the headings in the first row.",
        "further-headings": "Keep only one row of headings.",
    }.get(notice.code if notice.cures else "")
    text = f"{notice.text} {advice}" if advice else notice.text
    return Notice(notice.code, notice.severity, text, notice.place)


def _open(
    source: Any, name: str | None, sheet: str | None, encoding: str | None
) -> tuple[str, list[Sheet], list[Notice]]:
    """What the source is called, the sheets that may hold the table, and the notices so far."""
    if is_frame(source):
        name = name or "the data"
        return name, [frame_sheet(source, name)], []
    if isinstance(source, bytes):
        name, data = name or "the file", source
    else:
        name = name or ("standard input" if source == "-" else os.fspath(source))
        data = read_bytes(source, name)
    if len(data) > limits.MAX_BYTES:
        raise _too_large(name)
    if (sheets := binary_sheets(data, name, sheet)) is not None:
        return name, sheets, []
    encoding, notices = find_encoding(data, name, encoding)
    # Old Windows programs end a file with Ctrl-Z.
    data = data.removesuffix(b"\x1a") if data.endswith(b"\n\x1a") else data
    return name, [Sheet(name, data, encoding)], notices


def _no_headings(name: str, sheets: list[Sheet], header_row: int | None) -> InputError:
    if header_row:
        text = f"row {header_row} is empty, so it cannot hold the headings"
        cure = Cure("header_row", remove=True, lead="To have them found")
        return InputError(error("bad-row", text, cure, place=Place(name)))
    for sheet in sheets:
        for _ in sheet.records():
            pass  # A fault that hid the rows is a better message than "empty".
    text = "the file is empty; give a row of headings, then the data"
    return InputError(error("empty-file", text, place=Place(name)))


def _declared_missing(layout: Layout) -> Iterator[Notice]:
    named = zip(layout.header, layout.sheet.variables, strict=False)
    found = {name: variable.missing for name, variable in named if variable.missing}
    if not found:
        return
    count = sum(sum(codes.values()) for codes in found.values())
    listed = [
        f"{', '.join(list(codes)[:_COLUMNS_LISTED])} in {quoted(name)}"
        for name, codes in list(found.items())[:_COLUMNS_LISTED]
    ]
    if len(found) > _COLUMNS_LISTED:
        listed.append(f"and codes in {len(found) - _COLUMNS_LISTED} more columns")
    cells = "1 cell holds" if count == 1 else f"{count:,} cells hold"
    text = (
        f"{cells} a code that the file declares to be missing ({'; '.join(listed)}). "
        "Such a cell is read as a blank."
    )
    yield remark("declared-missing", text, place=Place(layout.sheet.place))


def read_bytes(source: str | os.PathLike[str], name: str) -> bytes:
    if source == "-":
        return sys.stdin.buffer.read(limits.MAX_BYTES + 1)
    path = Path(source)
    try:
        size = path.stat().st_size
        if size <= limits.MAX_BYTES:
            with path.open("rb") as file:  # A pipe has no size.
                return file.read(size or limits.MAX_BYTES + 1)
    except FileNotFoundError:
        code, text = "no-such-file", "there is no such file; check its name and folder"
    except IsADirectoryError:
        code, text = "unreadable-file", "this is a folder; name a file in it"
    except (OSError, ValueError) as fault:
        cause = getattr(fault, "strerror", None) or fault
        code = "unreadable-file"
        text = (
            f"the file cannot be read ({cause}); check its name and permissions, "
            "and close it in other programs"
        )
    else:
        raise _too_large(name)
    raise InputError(error(code, text, place=Place(name)))


def _too_large(name: str) -> InputError:
    text = (
        f"the file is larger than {limits.MAX_BYTES // 2**20} MB; split it, or drop unused columns"
    )
    return InputError(error("too-large", text, place=Place(name)))
