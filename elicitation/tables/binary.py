"""Files that are not text: told apart by their content, since names are often wrong."""

import io
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from elicitation.notices import Cure, InputError, Place, error, quoted
from elicitation.tables import limits, unpack
from elicitation.tables.dialect import FileKind
from elicitation.tables.sheets import Sheet, Variable

_KINDS: dict[FileKind, re.Pattern[bytes]] = {
    "workbook": re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    "dta": re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"),
    "sav": re.compile(rb"\$FL[23]"),
}
_CALLED = {"workbook": "a workbook", "dta": "a Stata file", "sav": "an SPSS file"}
_FOREIGN = {
    "a PDF document": re.compile(rb"%PDF-"),
    "a picture": re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a"),
    "a compressed file or an R data file": re.compile(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc|Rar!"),
    "a Parquet file": re.compile(rb"PAR1\x15"),
    "a web page or XML": re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)", re.I),
    "JSON": re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"'),
    "a word processor's document": re.compile(rb"\{\\rtf"),
}
_WORKBOOK_PARTS = {"workbook.xml", "workbook.bin", "content.xml"}
_MIN_SECONDS = 30
_BYTES_A_SECOND = 100_000


def binary_sheets(data: bytes, name: str, wanted: str | None) -> list[Sheet] | None:
    """The visible sheets of a binary file, or the wanted one; None if the file may be text."""
    for called, start in _FOREIGN.items():
        if start.match(data):
            text = (
                f"this is {called}, not a table that can be read; "
                "save the table as CSV or as an Excel workbook (.xlsx)"
            )
            raise _refusal("not-a-table", name, text)
    kind = next((kind for kind, start in _KINDS.items() if start.match(data)), None)
    if wanted is not None and kind != "workbook":
        cure = Cure("sheet", remove=True)
        raise _refusal("not-a-workbook", name, "only a workbook has sheets", cure)
    if kind is None:
        return None
    found = list(_sheets(data, kind, name))
    if wanted is None:
        return [sheet for sheet, hidden in found if not hidden]
    for sheet, _ in found:
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            return [sheet]
    names = ", ".join(quoted(sheet.name) for sheet, _ in found)
    text = f"no sheet {quoted(wanted)} has any cells; choose from: {names}"
    raise _refusal("unknown-sheet", name, text)


def sheet_names(content: bytes) -> tuple[str, ...]:
    """The sheets of a workbook that have any cells. Any other file, or a damaged one, has none."""
    if not _KINDS["workbook"].match(content):
        return ()
    try:
        return tuple(sheet.name for sheet, _ in _sheets(content, "workbook", ""))
    except InputError:
        return ()


def _sheets(data: bytes, kind: FileKind, name: str) -> Iterator[tuple[Sheet, bool]]:
    """Each sheet, and whether it is hidden."""
    if data.startswith(b"PK"):
        _check_archive(data, name)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        _unpack(data, kind, folder, name)
        listed: list[dict[str, Any]] = json.loads((folder / "sheets.json").read_text())
        for i, about in enumerate(listed):
            sheet = Sheet(
                place=f"{name}, sheet {quoted(about['name'])}" if len(listed) > 1 else name,
                data=(folder / f"{i}.csv").read_bytes(),
                kind=kind,
                first_row=1 if kind == "workbook" else 0,
                name=about.get("name", ""),
                siblings=tuple(each["name"] for each in listed if "name" in each),
                figures_as_text={int(at): rows for at, rows in about.get("codes", {}).items()},
                variables=[Variable(**variable) for variable in about.get("variables", ())],
            )
            yield sheet, about.get("hidden", False)


def _check_archive(data: bytes, name: str) -> None:
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise _damaged(name, "workbook") from None
    size = sum(part.file_size for part in parts)
    allowed = max(limits.HARMLESS_UNPACKED_BYTES, limits.MAX_COMPRESSION_RATIO * len(data))
    if size > min(allowed, limits.MAX_UNPACKED_BYTES):
        text = (
            f"this workbook unpacks to {size / 2**20:,.0f} MB, far more than its own size; "
            "save the sheet that you need as CSV"
        )
        raise _refusal("too-large", name, text)
    # The format lets a workbook keep its parts in any folder.
    if not _WORKBOOK_PARTS & {re.split(r"[/\\]", part.filename.lower())[-1] for part in parts}:
        text = (
            "this is a zip archive or a document, not a workbook; "
            "give the table itself, as CSV or as an Excel workbook (.xlsx)"
        )
        raise _refusal("not-a-table", name, text)


def _unpack(data: bytes, kind: FileKind, folder: Path, name: str) -> None:
    (folder / "input").write_bytes(data)
    sizes = [str(limits.MAX_ROWS), str(2 * limits.MAX_BYTES)]
    try:
        status = subprocess.run(
            [sys.executable, "-P", unpack.__file__, kind, str(folder), *sizes],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            timeout=_MIN_SECONDS + len(data) / _BYTES_A_SECOND,
        ).returncode
    except subprocess.TimeoutExpired:
        raise _damaged(name, kind) from None
    if status == unpack.TOO_LARGE:
        text = (
            f"the table holds more than {limits.MAX_ROWS:,} rows or "
            f"{2 * limits.MAX_BYTES // 2**20} MB of text; split it, or drop unused columns"
        )
        raise _refusal("too-large", name, text)
    if status:
        raise _damaged(name, kind)


def _damaged(name: str, kind: FileKind) -> InputError:
    text = (
        f"this looks like {_CALLED[kind]}, but it is damaged, locked by a password or "
        "spread over too many cells; open it and save the table as CSV"
    )
    return _refusal("damaged-file", name, text)


def _refusal(code: str, name: str, text: str, *cures: Cure) -> InputError:
    return InputError(error(code, text, *cures, place=Place(name)))
