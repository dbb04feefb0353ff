"""Turn a workbook, a Stata file or an SPSS file into CSV: `unpack.py KIND FOLDER ROWS BYTES`.

The libraries that parse these formats are native code, and a damaged file can crash them or make
them ask for all memory. So this runs as a process of its own. It reads FOLDER/input, and writes
0.csv, 1.csv and so on, and sheets.json to describe them.
"""

import contextlib
import csv
import datetime
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

TOO_LARGE = 3
_MOST_MEMORY = 6 * 1024**3
_EXACT_DIGITS = 1e15
_EXACT_IN_SINGLE = 2**24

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
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            hidden = about.visible != SheetVisibleEnum.Visible
            if sheet.start is not None:
                yield {"name": about.name, "hidden": hidden}, sheet.iter_rows()


def _single(cell: object) -> object:
    """Stata's default type keeps seven digits: 0.4 is stored as 0.4000000059604645."""
    import numpy as np

    if not isinstance(cell, float):
        return cell
    return f"{cell:.7e}" if abs(cell) > _EXACT_IN_SINGLE else float(str(np.float32(cell)))


def _data_set(path: Path, kind: str, most_rows: int) -> Iterator[Grid]:
    import pyreadstat

    read: Any = pyreadstat.read_dta if kind == "dta" else pyreadstat.read_sav
    if (read(path, metadataonly=True, output_format="dict")[1].number_rows or 0) > most_rows:
        sys.exit(TOO_LARGE)
    data, about = read(path, output_format="dict")
    columns = [
        map(_single, cells) if about.readstat_variable_types[name] == "float" else cells
        for name, cells in data.items()
    ]
    labels = {
        name: {as_text(code): str(label) for code, label in named.items()}
        for name, named in about.variable_value_labels.items()
    }

    def rows() -> Iterator[Sequence[object]]:
        yield list(data)
        yield from zip(*columns, strict=True)

    # The names are not a row in these programs, so the first observation is row 1.
    yield {"first_row": 0, "value_labels": labels}, rows()


def main(kind: str, folder: Path, most_rows: int, most_bytes: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError, OSError):  # a lower limit is set, or none can be
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    source = folder / "input"
    grids = _workbook(source) if kind == "workbook" else _data_set(source, kind, most_rows)
    sheets: list[dict[str, Any]] = []
    size = 0
    for about, rows in grids:
        with (folder / f"{len(sheets)}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            for row in rows:
                size += writer.writerow(map(as_text, row))
                if size > most_bytes:
                    sys.exit(TOO_LARGE)
        sheets.append(about)
    (folder / "sheets.json").write_text(json.dumps(sheets))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
