"""The command-line options of every command that reads a table."""

import re
from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from elicitation.notices import InputError, quoted
from elicitation.tables.cells import column_key


def parse_columns(text: str | None) -> dict[str, str]:
    """'respondent=ID,state=healthstate' as a map from our names to the file's."""
    columns: dict[str, str] = {}
    # A comma with no '=' before the next one belongs to a heading.
    for pair in re.split(r",(?=[^,=]*=)", (text or "").strip(", ")):
        if not pair:
            continue
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not ours or not theirs:
            raise InputError(
                f"--columns: {quoted(pair)} is not a pair; write NAME=HEADING, as in "
                "respondent=ID,state=healthstate"
            )
        if column_key(ours) in map(column_key, columns):
            raise InputError(f"--columns: {quoted(ours)} is given twice; keep one")
        columns[ours] = theirs
    return columns


def parse_names(text: str) -> tuple[str, ...]:
    """The entries of a list that is written with commas."""
    return tuple(name.strip() for name in text.split(",") if name.strip())


def add_table_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--columns",
        action="append",
        metavar="NAME=HEADING,...",
        help="the file's own headings, as in respondent=ID,state=healthstate",
    )
    parser.add_argument(
        "--ignore",
        type=parse_names,
        action="extend",
        metavar="COLUMN,...",
        help="pass over columns that only share a name with ours",
    )
    parser.add_argument(
        "--missing",
        type=parse_names,
        action="extend",
        metavar="CODE,...",
        help="read cells that hold these codes as blank",
    )
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook to read")
    parser.add_argument(
        "--encoding", metavar="NAME", help="a text file's code page, if the guess is wrong"
    )


def table_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those parsed options, as keyword arguments of `read_table`."""
    given = options["columns"] or ""
    return {
        "columns": parse_columns(given if isinstance(given, str) else ",".join(given)),
        "sheet": options["sheet"],
        "encoding": options["encoding"],
        "ignore": tuple(options["ignore"] or ()),
        "missing": tuple(options["missing"] or ()),
    }
