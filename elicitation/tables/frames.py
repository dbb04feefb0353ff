"""A data frame, or a dict of columns, as a sheet."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

from elicitation.notices import InputError, Place, error
from elicitation.tables.sheets import Sheet
from elicitation.tables.unpack import as_text

_BLANKS = ("NAType", "NaTType")


def is_frame(source: object) -> bool:
    return isinstance(source, Mapping) or hasattr(source, "columns")


def frame_sheet(frame: Any, name: str) -> Sheet:
    """As in Stata and SPSS, the names are not a row, so the first observation is row 1."""
    levels = [n for n in getattr(getattr(frame, "index", None), "names", ()) if n is not None]
    if named := [level for level in levels if level not in frame.columns]:
        frame = frame.reset_index(named)
    pairs = list(frame.items() if hasattr(frame, "items") else frame.to_dict().items())
    columns = [_texts(cells) for _, cells in pairs]
    if len(set(map(len, columns))) > 1:
        text = "the columns differ in length; give each one entry a row"
        raise InputError(error("uneven-columns", text, place=Place(name)))
    file = io.StringIO(newline="")
    writer = csv.writer(file)
    writer.writerow(str(heading) for heading, _ in pairs)
    writer.writerows(zip(*columns, strict=True))
    return Sheet(name, file.getvalue().encode("utf-8", "replace"), kind="frame", first_row=0)


def _texts(cells: Any) -> list[str]:
    if isinstance(cells, str | bytes) or not isinstance(cells, Iterable):
        cells = [cells]
    elif isinstance(cells, Mapping):  # This is what pandas' `to_dict` gives.
        cells = cells.values()
    stored = str(getattr(cells, "dtype", "")).lower()
    if stored == "float32":  # Its 0.4 would otherwise become 0.4000000059604645.
        cells = [cell if _is_blank(cell) else float(str(cell)) for cell in cells.__array__()]
    elif hasattr(cells, "tolist") and not stored.startswith("datetime"):
        cells = cells.tolist()
    return ["" if _is_blank(cell) else as_text(cell) for cell in cells]


def _is_blank(cell: object) -> bool:
    return cell is None or type(cell).__name__ in _BLANKS
