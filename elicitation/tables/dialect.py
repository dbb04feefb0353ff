"""How a file was read, and the choices that a user has in it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from elicitation.notices import InputError, Place, error, quoted

FileKind = Literal["text", "workbook", "dta", "sav", "frame"]

# Each of these menus leads from an option's value to its label.
DELIMITERS = {
    "comma": "Comma",
    "semicolon": "Semicolon",
    "tab": "Tab",
    "bar": "Vertical bar",
    "space": "Space",
}
DECIMALS = {"point": "Point, as in 0.25", "comma": "Comma, as in 0,25"}
LABEL_CHOICES = {
    "auto": "Labels where they name levels, and otherwise codes",
    "labels": "The value labels",
    "codes": "The stored codes",
}
ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}

DELIMITER_MARKS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}


@dataclass(frozen=True)
class Dialect:
    """A field that has the name of an option of `read_table` can be passed back as that option.

    `encoding` and `delimiter` are blank unless the file is text. `header_row` is 0 in the formats
    whose names are not a row. `skipped_rows` held further headings, and so are not data.
    """

    kind: FileKind
    sheets: tuple[str, ...]
    sheet: str
    encoding: str
    delimiter: str
    decimal: str
    header_row: int
    first_data_row: int
    skipped_rows: tuple[int, ...]


def delimiter_name(mark: str) -> str:
    return next((name for name, each in DELIMITER_MARKS.items() if each == mark), mark)


def delimiter_mark(given: str) -> str:
    """The character that a user named or typed."""
    if len(given) == 1 and not given.isalnum() and given not in '"\r\n\0':
        return given
    check_choice("delimiter", given, DELIMITERS)
    return DELIMITER_MARKS[given]


def check_choice(option: str, given: str, choices: Collection[str]) -> None:
    if given not in choices:
        text = f"{quoted(str(given))} is not known; choose from: {', '.join(choices)}"
        raise InputError(error("unknown-choice", text, place=Place(option=option)))
