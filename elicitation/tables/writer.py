"""Write typed rows in any of the formats that users open."""

import os
import re
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote

from elicitation.notices import InputError, Notice, Place, error, quoted, warning
from elicitation.tables.cells import disarm
from elicitation.tables.columns import (
    Block,
    Column,
    Plain,
    Repeated,
    Rows,
    cell_text,
    in_blocks,
    spread,
)
from elicitation.tables.datasets import write_data_set
from elicitation.tables.workbooks import write_workbook

_BYTES_A_CHUNK = 1 << 16
_LONGEST_FILE_NAME = 120
# Spreadsheets may split at semicolons and tabs too, and so start a formula in mid-text.
_NEEDS_QUOTES = re.compile(r'[,"\r\n]|[;\t]\s*[=+@-]')
# A dash that might start a formula: it neither follows a word nor starts a plain number.
_NOT_A_MINUS = re.compile(r"-(?<!\w-)(?!\d+(?:\.\d+)?(?:e-\d+)?$)", re.MULTILINE)


@dataclass(frozen=True)
class Format:
    label: str
    extension: str
    content_type: str


FORMATS = {
    "csv": Format("CSV", ".csv", "text/csv; charset=utf-8"),
    "excel-csv": Format("CSV for Excel", ".csv", "text/csv; charset=utf-8"),
    "xlsx": Format(
        "Excel", ".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    ),
    "dta": Format("Stata", ".dta", "application/x-stata-dta"),
    "sav": Format("SPSS", ".sav", "application/x-spss-sav"),
}


def csv_text(columns: Sequence[Column], rows: Rows, *, line_end: str = "\n") -> Iterator[str]:
    """CSV in pieces, as for standard output."""
    yield _csv_lines([[column.name] for column in columns], columns, line_end)
    for block in in_blocks(rows):
        yield _csv_lines(block, columns, line_end)


def _csv_lines(block: Block, columns: Sequence[Column], line_end: str) -> str:
    texts: list[Sequence[str]] = []
    for _, run in groupby(zip(block, columns, strict=True), lambda pair: _sharing(pair[0])):
        pairs = list(run)
        if isinstance(first := pairs[0][0], Repeated):
            parts = (_column_texts(cast(Repeated, c).distinct, column) for c, column in pairs)
            texts.append(spread(list(map(",".join, zip(*parts, strict=True))), first.places))
        else:
            texts += (_column_texts(*pair) for pair in pairs)
    if len(columns) == 1:  # an empty line would be no row at all
        texts = [[text or '""' for text in texts[0]]]
    return line_end.join(map(",".join, zip(*texts, strict=True))) + line_end


def _sharing(cells: Sequence[object]) -> int | None:
    """The same for columns that repeat in step."""
    return id(cells.places) if isinstance(cells, Repeated) else None


def _column_texts(cells: Sequence[Any], column: Column) -> Sequence[str]:
    """Most columns need no escaping, which one look at their joined text can tell."""
    if isinstance(cells, Plain):
        return cells
    try:
        joined = "\n".join(cells)
    except TypeError:
        cells = [cell_text(cell, column.kind) for cell in cells]
        joined = "\n".join(cells)
    if (
        joined.isascii()
        and not any(mark in joined for mark in ',;"\r\t=+@')
        and joined.count("\n") == len(cells) - 1
        and not ("-" in joined and _NOT_A_MINUS.search(joined))
    ):
        return cells
    escaped = {text: _quote(disarm(text)) for text in set(cells)}
    return list(map(escaped.__getitem__, cells))


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_table(
    columns: Sequence[Column],
    rows: Rows,
    format: str = "csv",
    *,
    title: str = "Data",
    notices: list[Notice] | None = None,
) -> Iterator[bytes]:
    """A file's bytes in pieces. `title` names the sheet, or labels the data set.

    CSV is made as it is read. The other formats are made during this call, so that an error
    comes before a download starts. A text that is too long for the format is cut and says so at
    its end, and a warning is added to `notices`.
    """
    if format == "csv":
        return (text.encode("utf-8", "replace") for text in csv_text(columns, rows))
    if format == "excel-csv":
        texts = enumerate(csv_text(columns, rows, line_end="\r\n"))
        return (text.encode("utf-8" if i else "utf-8-sig", "replace") for i, text in texts)
    if format not in FORMATS:
        text = f"{quoted(format)} is not a format; choose from: {', '.join(FORMATS)}"
        raise InputError(error("unknown-format", text))
    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name) / f"table.{format}"
    try:
        write = write_workbook if format == "xlsx" else write_data_set
        cut = write(path, columns, rows, title)
    except BaseException:
        folder.cleanup()
        raise
    if notices is not None:
        notices += (_cut_warning(name, count, FORMATS[format]) for name, count in cut.items())
    return _read_and_remove(path, folder)


def _cut_warning(column: str, count: int, format: Format) -> Notice:
    texts = "1 text was" if count == 1 else f"{count:,} texts were"
    text = f"{texts} too long for {format.label}, and cut with a note at the end. CSV holds it all."
    return warning("text-cut", text, place=Place(column=column))


def _read_and_remove(path: Path, folder: "tempfile.TemporaryDirectory[str]") -> Iterator[bytes]:
    with folder, path.open("rb") as file:
        while chunk := file.read(_BYTES_A_CHUNK):
            yield chunk


def save_table(
    path: str | os.PathLike[str],
    columns: Sequence[Column],
    rows: Rows,
    format: str | None = None,
    *,
    title: str = "Data",
    notices: list[Notice] | None = None,
) -> None:
    """Write a file, in the format of its extension unless one is given."""
    chosen = format or format_of(path)

    def content() -> Iterator[bytes]:
        yield from write_table(columns, rows, chosen, title=title, notices=notices)

    save_file(path, content())


def format_of(path: str | os.PathLike[str]) -> str:
    """The format that a file's extension asks for; CSV if it names no other."""
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension in ("xls", "ods", "tsv", "zsav", "json"):
        text = f".{extension} files are not written; end the name in .csv, .xlsx, .dta or .sav"
        raise InputError(error("unknown-format", text, place=Place(os.fspath(path))))
    return extension if extension in FORMATS else "csv"


def save_file(path: str | os.PathLike[str], content: Iterable[bytes]) -> None:
    """An error on the way leaves any earlier file of that name as it was."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            with target.open("wb") as file:
                file.writelines(content)
            return
        real = target.resolve()
        with tempfile.TemporaryDirectory(dir=real.parent, prefix=".part-") as folder:
            draft = Path(folder) / "draft"
            with draft.open("wb") as file:
                file.writelines(content)
            if real.exists():
                draft.chmod(real.stat().st_mode)
            draft.replace(real)
    except OSError as fault:
        text = (
            f"the file cannot be written ({fault.strerror}); check that its folder exists, "
            "and that no other program has the file open"
        )
        raise InputError(error("unwritable-file", text, place=Place(str(target)))) from None


def download_name(file_name: str) -> str:
    """A name that any file system takes."""
    name = "".join(c if c.isprintable() and c not in '"\\/:*?<>|%;' else "_" for c in file_name)
    stem, extension = re.split(r"(?=\.\w{1,8}$)|$", name.strip(" "), maxsplit=1)
    return (stem[:_LONGEST_FILE_NAME].strip(". ") or "download") + extension


def content_disposition(file_name: str) -> str:
    """The header that makes a browser save a download under this name, whatever it holds."""
    name = download_name(file_name)
    unaccented = "".join(
        c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c)
    )
    plain = re.sub(r"[^\w .()-]", "_", unaccented, flags=re.ASCII)
    header = f'attachment; filename="{plain}"'
    return header if plain == name else f"{header}; filename*=UTF-8''{quote(name, safe='')}"
