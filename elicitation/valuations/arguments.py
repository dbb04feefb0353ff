"""The command-line options of every command that reads valuations."""

from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from elicitation.instruments import Instrument
from elicitation.tables import add_table_arguments, table_options
from elicitation.valuations.choices import CHOICE_CODINGS
from elicitation.valuations.files import Reading, open_valuations, read_valuations
from elicitation.valuations.layouts import LAYOUTS, SCALES
from elicitation.valuations.table import METHODS

#: The options that `add_valuation_arguments` adds to those of any table.
READING_OPTIONS = ("layout", "usual_method", "choice_coding", "scale", "trust_values")


def add_valuation_arguments(parser: ArgumentParser, *method_flags: str) -> None:
    """The file, and the options on how to read it. `method_flags` also set the usual method."""
    add = parser.add_argument
    add("valuations", metavar="VALUATIONS", help="a CSV, TSV, Excel, Stata or SPSS file")
    add_table_arguments(parser)
    add("--layout", choices=LAYOUTS, help=f"if the guess is wrong. {_explained(LAYOUTS)}")
    add(
        "--usual-method",
        *method_flags,
        choices=METHODS,
        help="for the rows that name none (default: tto, unless the headings show another)",
    )
    add(
        "--choice-coding",
        choices=CHOICE_CODINGS,
        help=f"how a cell says which state was chosen. {_explained(CHOICE_CODINGS)}",
    )
    add("--scale", choices=SCALES, help="disutility reads each value as 1 - utility")
    add(
        "--trust-values",
        action="store_true",
        help="take the values as they are, even if they look like years, disutilities or codes",
    )


def _explained(labels: Mapping[Any, str]) -> str:
    return " ".join(f"{name}: {label}." for name, label in labels.items())


def valuations_from_options(
    options: Mapping[str, Any],
    instrument: Instrument,
    content: bytes | None = None,
    name: str | None = None,
) -> Reading:
    """Read the file that the options name, or its `content` if that has been read already."""
    source = options["valuations"] if content is None else content
    return read_valuations(
        open_valuations(source, instrument, name, **table_options(options)),
        instrument,
        scale=options.get("scale"),
        trust_values=options.get("trust_values", False),
        method=options.get("usual_method"),
        layout=options.get("layout"),
        choice_coding=options.get("choice_coding"),
        weights=options.get("weights"),
    )
