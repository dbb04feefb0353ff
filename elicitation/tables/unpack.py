"""Turn a workbook, a Stata file or an SPSS file into CSV: `unpack.py KIND FOLDER ROWS BYTES`.

The libraries that parse these formats are native code, and a damaged file can crash them or make
them ask for all memory. So this runs as a process of its own. It reads FOLDER/input, and writes
0.csv, 1.csv and so on, and sheets.json to describe them.
"""

import contextlib
import csv
import datetime
import json
import re
import shutil
import sys
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

TOO_LARGE = 3
_MAX_MEMORY = 6 * 1024**3
_EXACT_DIGITS = 1e15
_EXACT_IN_SINGLE = 2**24
_SECONDS_A_DAY = 86_400
_CODES_NOTED = 50
_FIGURE = re.compile(r"\s*(-?[\d.]+([eE][+-]\d+)?|\d{4}-\d\d-\d\d.*|[\d:.]{8,}|TRUE|FALSE)\s*")
_TIME_KINDS = {datetime.date: "date", datetime.datetime: "datetime", datetime.time: "clock"}

Grid = tuple[dict[str, Any], Iterable[Sequence[object]]]


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        if cell != cell:
            return ""
        if abs(cell) >= _EXACT_DIGITS:  # its last digits are lost, and it must not pass as a code
            return repr(float(cell)) if abs(cell) >= 10 * _EXACT_DIGITS else f"{cell:.15e}"
        return str(int(cell)) if cell.is_integer() else repr(float(cell))
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return "" if cell is None else str(cell)


def _workbook(path: Path) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def opened(source: Path) -> CalamineWorkbook:
        with source.open("rb") as file:
            return CalamineWorkbook.from_filelike(file)

    try:
        book = opened(path)
    except CalamineError:
        book = opened(_repacked(path))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            hidden = about.visible != SheetVisibleEnum.Visible
            if sheet.start is not None:
                codes: dict[int, list[int]] = {}
                rows = _noting_codes(sheet.iter_rows(), codes)
                yield {"name": about.name, "hidden": hidden, "codes": codes}, rows


def _repacked(path: Path) -> Path:
    """The same parts in a new zip file.

    Calamine refuses a zip file whose time stamps disagree or have an unusual form, though
    spreadsheets open it. Python's reader ignores them, and still checks each part's content.
    """
    copy = path.with_name("repacked")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        for part in old.infolist():
            with old.open(part) as source, new.open(part.filename, "w", force_zip64=True) as target:
                shutil.copyfileobj(source, target)
    return copy


def _noting_codes(
    rows: Iterable[Sequence[object]], codes: dict[int, list[int]]
) -> Iterator[Sequence[object]]:
    """Note, by column, the first rows that store as text what would pass for another type."""
    for number, row in enumerate(rows, start=1):
        for position, cell in enumerate(row):
            if isinstance(cell, str) and cell and _FIGURE.fullmatch(cell):
                noted = codes.setdefault(position, [])
                if len(noted) < _CODES_NOTED:
                    noted.append(number)
        yield row


def _single(cell: object) -> object:
    """Stata's default type keeps seven digits: 0.4 is stored as 0.4000000059604645."""
    import numpy as np

    if not isinstance(cell, float):
        return cell
    return f"{cell:.7e}" if abs(cell) > _EXACT_IN_SINGLE else float(str(np.float32(cell)))


def _data_set(path: Path, kind: str, max_rows: int) -> Iterator[Grid]:
    import pyreadstat

    def read(**options: Any) -> Any:
        reader: Any = pyreadstat.read_dta if kind == "dta" else pyreadstat.read_sav
        return reader(path, output_format="dict", **options)

    if (read(metadataonly=True)[1].number_rows or 0) > max_rows:
        sys.exit(TOO_LARGE)
    data, about = read()
    # The first reading leaves declared missing values blank, and a second tells what they were.
    gaps = [name for name, cells in data.items() if None in cells]
    clocks = [name for name, cells in data.items() if _type_of(cells) is datetime.time]
    raw = {}
    if again := list({*gaps, *clocks}):
        raw = read(usecols=again, user_missing=True, disable_datetime_conversion=True)[0]
    variables = []
    for name, cells in data.items():
        stored = about.readstat_variable_types[name]
        pairs = list(zip(cells, raw[name], strict=True)) if name in raw else []
        missing = Counter(as_text(code) for cell, code in pairs if cell is None)
        missing.pop("", None)
        durations = kind == "sav" and name in clocks
        if durations and any(cell and not 0 <= code < _SECONDS_A_DAY for cell, code in pairs):
            # These are lengths of time, which would wrap round as times of day.
            data[name] = [None if cell is None else seconds for cell, seconds in pairs]
        elif stored == "float":
            data[name] = list(map(_single, cells))
        labels = about.variable_value_labels.get(name, {})
        variables.append(
            {
                "kind": "text" if stored == "string" else _kind(data[name]),
                "label": about.column_names_to_labels.get(name) or "",
                "value_labels": {
                    as_text(code): str(label)
                    for code, label in labels.items()
                    if isinstance(code, str) == (stored == "string") and code == code
                },
                "missing": {"." * (kind == "dta") + code: n for code, n in sorted(missing.items())},
            }
        )

    def rows() -> Iterator[Sequence[object]]:
        yield list(data)
        yield from zip(*data.values(), strict=True)

    yield {"variables": variables}, rows()


def _type_of(cells: Sequence[object]) -> type:
    return type(next((cell for cell in cells if cell is not None), None))


def _kind(cells: Sequence[Any]) -> str:
    """The `Kind` of a column that is not text."""
    if kind := _TIME_KINDS.get(_type_of(cells)):
        return kind
    whole = all(float(cell).is_integer() for cell in set(cells) if cell is not None)
    return "integer" if whole else "number"


def main(kind: str, folder: Path, max_rows: int, max_bytes: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError, OSError):  # a lower limit is set, or none can be
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    source = folder / "input"
    grids = _workbook(source) if kind == "workbook" else _data_set(source, kind, max_rows)
    sheets: list[dict[str, Any]] = []
    size = 0
    for about, rows in grids:
        with (folder / f"{len(sheets)}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            for row in rows:
                size += writer.writerow(map(as_text, row))
                if size > max_bytes:
                    sys.exit(TOO_LARGE)
        sheets.append(about)
    (folder / "sheets.json").write_text(json.dumps(sheets))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
