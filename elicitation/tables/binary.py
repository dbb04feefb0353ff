"""Files that are not text: told apart by their content, since names are often wrong."""

import io
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from elicitation.notices import InputError, quoted
from elicitation.tables import limits, unpack
from elicitation.tables.sheets import Sheet

_KINDS = {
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
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LEAST_SECONDS = 30
_BYTES_A_SECOND = 100_000


def binary_sheets(data: bytes, name: str, wanted: str | None) -> list[Sheet] | None:
    """The visible sheets of a binary file, or the wanted one; None if the file may be text."""
    for called, start in _FOREIGN.items():
        if start.match(data):
            raise InputError(
                f"{name}: this is {called}, not a table that can be read; "
                "save the table as CSV or as an Excel workbook (.xlsx)"
            )
    kind = next((kind for kind, start in _KINDS.items() if start.match(data)), None)
    if wanted is not None and kind != "workbook":
        raise InputError(f"{name}: only a workbook has sheets; leave out --sheet")
    if kind is None:
        return None
    if data.startswith(b"PK"):
        _check_archive(data, name)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        _unpack(data, kind, folder, name)
        listed = json.loads((folder / "sheets.json").read_text())
        sheets = [
            Sheet(
                place=f"{name}, sheet {quoted(about['name'])}" if len(listed) > 1 else name,
                data=(folder / f"{i}.csv").read_bytes(),
                name=about.get("name", ""),
                converted=True,
                first_row=about.get("first_row", 1),
                value_labels=about.get("value_labels", {}),
            )
            for i, about in enumerate(listed)
            if (
                about["name"].strip().casefold() == wanted.strip().casefold()
                if wanted is not None
                else not about.get("hidden")
            )
        ]
    if wanted is not None and not sheets:
        names = ", ".join(quoted(about["name"]) for about in listed)
        raise InputError(f"{name}: no sheet {quoted(wanted)} has any cells; choose from: {names}")
    return sheets


def _check_archive(data: bytes, name: str) -> None:
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise _damaged(name, "workbook") from None
    size = sum(part.file_size for part in parts)
    allowed = max(limits.HARMLESS_UNPACKED_BYTES, limits.MOST_SWELLING * len(data))
    if size > min(allowed, limits.MOST_UNPACKED_BYTES):
        raise InputError(
            f"{name}: this workbook unpacks to {size / 2**20:,.0f} MB, far more than its own "
            "size; save the sheet that you need as CSV"
        )
    if not _WORKBOOK_PARTS & {part.filename.replace("\\", "/").lower() for part in parts}:
        raise InputError(
            f"{name}: this is a zip archive or a document, not a workbook; "
            "give the table itself, as CSV or as an Excel workbook (.xlsx)"
        )


def _unpack(data: bytes, kind: str, folder: Path, name: str) -> None:
    (folder / "input").write_bytes(data)
    most = [str(limits.MOST_ROWS), str(2 * limits.MOST_BYTES)]
    try:
        status = subprocess.run(
            [sys.executable, "-P", unpack.__file__, kind, str(folder), *most],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            timeout=_LEAST_SECONDS + len(data) / _BYTES_A_SECOND,
        ).returncode
    except subprocess.TimeoutExpired:
        raise _damaged(name, kind) from None
    if status == unpack.TOO_LARGE:
        raise InputError(
            f"{name}: the table holds more than {limits.MOST_ROWS:,} rows or "
            f"{2 * limits.MOST_BYTES // 2**20} MB of text; split it, or drop unused columns"
        )
    if status:
        raise _damaged(name, kind)


def _damaged(name: str, kind: str) -> InputError:
    return InputError(
        f"{name}: this looks like {_CALLED[kind]}, but it is damaged, locked by a password or "
        "spread over too many cells; open it and save the table as CSV"
    )
