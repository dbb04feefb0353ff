"""The command-line options of every command that reads a table."""

import re
from argparse import ArgumentParser
from collections.abc import Iterable, Mapping
from typing import Any

from elicitation.notices import InputError, Place, error, quoted
from elicitation.tables.cells import column_key
from elicitation.tables.dialect import DECIMALS, DELIMITERS, LABEL_CHOICES

#: The options of `read_table` that a user can give.
TABLE_OPTIONS = (
    *("columns", "ignore", "missing", "labels", "sheet", "encoding"),
    *("header_row", "first_data_row", "delimiter", "decimal"),
)


def parse_columns(text: str | None) -> dict[str, str]:
    """'respondent=ID,state=healthstate' as a map from our names to the file's."""
    columns: dict[str, str] = {}
    # A comma with no '=' before the next one belongs to a heading.
    for pair in re.split(r",(?=[^,=]*=)", (text or "").strip(", ")):
        if not pair:
            continue
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not ours or not theirs:
            raise _bad_columns(
                f"{quoted(pair)} is not a pair; write NAME=HEADING, as in "
                "respondent=ID,state=healthstate"
            )
        if column_key(ours) in map(column_key, columns):
            raise _bad_columns(f"{quoted(ours)} is given twice; keep one")
        columns[ours] = theirs
    return columns


def _bad_columns(text: str) -> InputError:
    return InputError(error("bad-columns", text, place=Place(option="columns")))


def parse_names(text: str) -> tuple[str, ...]:
    """The entries of a list that is written with commas."""
    return tuple(name.strip() for name in text.split(",") if name.strip())


def as_names(given: Iterable[object] | float | None) -> tuple[str, ...]:
    """A list as Python callers may give it: as entries, as one number, or as text with commas."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(map(str, given))
    return () if given is None else parse_names(str(given))


def add_table_arguments(parser: ArgumentParser) -> None:
    # By default argparse takes -99 for a value, but -99,-98 for a flag that it does not know.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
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
    parser.add_argument(
        "--labels",
        choices=LABEL_CHOICES,
        help="whether a Stata or SPSS file's value labels count, or its codes (default: auto)",
    )
    parser.add_argument(
        "--header-row", type=int, metavar="N", help="the row of headings, if the guess is wrong"
    )
    parser.add_argument(
        "--first-data-row", type=int, metavar="N", help="the first row that is not headings"
    )
    parser.add_argument(
        "--delimiter",
        metavar="|".join(DELIMITERS),
        help="what parts a text file's cells, if the guess is wrong",
    )
    parser.add_argument("--decimal", choices=DECIMALS, help="the file's decimal mark")


def table_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those parsed options, as keyword arguments of `read_table`."""
    given = options.get("columns") or ""
    if not isinstance(given, Mapping):
        given = parse_columns(given if isinstance(given, str) else ",".join(given))
    return {name: options.get(name) for name in TABLE_OPTIONS} | {
        "columns": dict(given),
        "ignore": as_names(options.get("ignore")),
        "missing": as_names(options.get("missing")),
        "labels": options.get("labels") or "auto",
    }
