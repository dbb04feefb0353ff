"""Files that were joined end to end, each part with its own row of headings."""

import csv
from collections import Counter, deque
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field
from itertools import islice

from elicitation.notices import InputError, Notice, Place, error, quoted, remark, warning
from elicitation.tables.cells import clean, column_key, rearm
from elicitation.tables.dialect import DELIMITER_MARKS
from elicitation.tables.headings import (
    Headings,
    filled_width,
    further_headings,
    has_subheadings,
    is_figure,
    list_rows,
    squeezed,
    with_subheadings,
)
from elicitation.tables.layout import Layout
from elicitation.tables.scan import lines_with_headings
from elicitation.tables.sheets import Row

_ROWS_AHEAD = 12
_NAMES_LISTED = 8


@dataclass(frozen=True)
class Part:
    """`positions` says where each of the table's columns is in this part's rows, if anywhere."""

    width: int
    positions: tuple[int | None, ...]

    def align(self, cells: list[str]) -> list[str]:
        return ["" if at is None else cells[at] for at in self.positions]


@dataclass
class Joins:
    """`header` has the columns of every part, and `parts` is keyed by each part's heading row."""

    header: list[str]
    parts: dict[int, Part] = field(default_factory=dict)
    skipped: set[int] = field(default_factory=set)
    notices: list[Notice] = field(default_factory=list)


def find_joins(layout: Layout, header: list[str], expected: Set[str]) -> Joins:
    """Find every later row of headings, and match its columns with the first row's by name."""
    joins = Joins(list(header))
    named = {layout.header_row: header}
    for number, names, further in _later_headings(layout, header, expected):
        named[number] = names
        joins.skipped |= {number, *further}
    if len(named) == 1:
        return joins
    first = _numbered(header)
    columns = dict(zip(first, header, strict=True))
    for number, names in named.items():
        own = dict(zip(_numbered(names), names, strict=True))
        lacking = [columns[key] for key in first if key not in own]
        new = [name for key, name in own.items() if name and key not in first]
        if new and (needed := [name for name in lacking if column_key(name) in expected]):
            raise _cannot_align(Place(layout.sheet.place, number), needed, new)
        columns |= {key: name for key, name in own.items() if key not in columns}
    joins.header = list(columns.values())
    for number, names in named.items():
        at = {key: position for position, key in enumerate(_numbered(names))}
        joins.parts[number] = Part(len(names), tuple(map(at.get, columns)))
    joins.notices = list(_notices(joins, layout.sheet.place))
    return joins


def _numbered(names: Sequence[str]) -> list[tuple[str, int]]:
    """Columns that share a name, or have none, are matched in their order."""
    seen: Counter[str] = Counter()
    keys = []
    for key in map(squeezed, names):
        seen[key] += 1
        keys.append((key, seen[key]))
    return keys


def _later_headings(
    layout: Layout, header: list[str], expected: Set[str]
) -> Iterator[tuple[int, list[str], list[int]]]:
    """Each such row's number and names, and the rows beside it that are not data either."""
    if len(header) == 1 and column_key(header[0]) not in expected:
        return
    forms = [Headings(header, layout.below), Headings(layout.header, layout.below)]
    first_cells = _first_cells(layout, forms, expected)
    if not first_cells:
        return
    rows = (row for row in layout.data_records(strict=False) if "".join(row[1]).strip())
    ahead: deque[Row] = deque()
    behind: deque[Row] = deque(maxlen=len(layout.above))
    while row := ahead.popleft() if ahead else next(rows, None):
        number, cells = row
        if cells[0] not in first_cells or not _are_headings(cells := _unmarked(cells), forms):
            behind.append(row)
            continue
        ahead.extend(islice(rows, _ROWS_AHEAD - len(ahead)))
        further = further_headings(cells, list(ahead))
        skipped = [ahead.popleft() for _ in range(further.count if layout.further else 0)]
        if not skipped and further.certain and further.count:
            skipped = [ahead.popleft() for _ in range(further.count)]
        names = [clean(rearm(cell)) for cell in cells]
        if skipped and has_subheadings(cells, skipped[0][1]):
            names = with_subheadings(cells, skipped[0][1])
        elif layout.above and behind and has_subheadings(behind[-1][1], cells):
            names = with_subheadings(behind[-1][1], cells)
        while behind and _is_title(behind[-1][1], layout):
            skipped.append(behind.pop())
        behind.clear()
        names = [""] * layout.has_row_names() + names
        width = max(filled_width(names), len(header) if not header[-1] else 0)
        yield number, (names + [""] * width)[:width], [at for at, _ in skipped]


def _are_headings(cells: list[str], forms: list[Headings]) -> bool:
    return any(form.repeated_in(cells) for form in forms)


def _unmarked(cells: list[str]) -> list[str]:
    """A later file's byte-order mark hides the quotation marks round its first heading."""
    if cells and cells[0].startswith('\ufeff"'):
        return [cells[0][1:].strip('"'), *cells[1:]]
    return cells


def _is_title(cells: list[str], layout: Layout) -> bool:
    """Whether a row above later headings is like one that stood above the first."""
    alone = filled_width(cells) == 1 and not is_figure(cells[0])
    return any(
        list(map(clean, cells)) == list(map(clean, title)) or (alone and filled_width(title) == 1)
        for _, title in layout.above
    )


def _first_cells(layout: Layout, forms: list[Headings], expected: Set[str]) -> set[str]:
    """How the later rows of headings begin. For most files this finds none, and is quick."""
    sheet, found = layout.sheet, set()
    if any("\n" in cell or "\r" in cell for cell in layout.header):
        found = {*layout.header, f"\ufeff{layout.header[0]}"}  # Their lines are not whole rows.
    for number, line in lines_with_headings(layout, expected):
        for mark in dict.fromkeys([sheet.delimiter, *"".join(DELIMITER_MARKS.values()).strip()]):
            try:
                cells = next(csv.reader([line], delimiter=mark, skipinitialspace=sheet.padded))
            except csv.Error:
                break
            if _are_headings(_unmarked(cells), forms):
                if mark != sheet.delimiter:
                    raise _other_delimiter(Place(sheet.place, number), mark)
                found.add(cells[0])
            if len(cells) > 1 or sheet.converted:
                break
    return found


def _notices(joins: Joins, file: str) -> Iterator[Notice]:
    first, *later = joins.parts
    text = (
        f"The headings come again in {list_rows(later)}, as in files that were joined. "
        "Each part was read by its own headings."
    )
    if others := sorted(joins.skipped.difference(later)):
        text += f" Further headings in {list_rows(others)} were passed over."
    yield remark("joined-files", text, place=Place(file))
    absences = {
        number: [n for n, at in zip(joins.header, part.positions, strict=True) if n and at is None]
        for number, part in joins.parts.items()
    }
    if numbers := [number for number, absent in absences.items() if absent]:
        names = list(dict.fromkeys(name for absent in absences.values() for name in absent))
        yield warning(
            "joined-columns-differ",
            f"The joined parts do not all have {_listed(names)}. A column is blank where a part "
            f"lacks it, which is under the headings in {list_rows(numbers)}. If two of these are "
            "the same column, give them the same heading.",
            place=Place(file, None if first in numbers else numbers[0]),
        )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:_NAMES_LISTED])) + " and more" * (
        len(names) > _NAMES_LISTED
    )


def _cannot_align(place: Place, lacking: list[str], new: list[str]) -> InputError:
    text = (
        f"another file seems to start here, but its headings lack {_listed(lacking)} and have "
        f"{_listed(new)} instead; give each column the same heading in every part"
    )
    return InputError(error("joined-cannot-align", text, place=place))


def _other_delimiter(place: Place, mark: str) -> InputError:
    text = (
        f"another file seems to start here, with {mark!r} between its cells; "
        "save every part with the same delimiter before joining them"
    )
    return InputError(error("joined-cannot-align", text, place=place))
