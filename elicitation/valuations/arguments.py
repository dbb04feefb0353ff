"""The command-line options of every command that reads valuations."""

from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from elicitation.instruments import Instrument
from elicitation.tables import add_table_arguments, read_table, table_options
from elicitation.valuations.files import SCALES, VALUATION_COLUMNS, Reading, read_valuations


def add_valuation_arguments(parser: ArgumentParser) -> None:
    """The file, and the options on how to read it."""
    parser.add_argument(
        "valuations", metavar="VALUATIONS", help="a CSV, TSV, Excel, Stata or SPSS file"
    )
    add_table_arguments(parser)
    parser.add_argument(
        "--scale",
        choices=SCALES,
        default="utility",
        help="disutility reads each value as 1 - utility",
    )
    parser.add_argument(
        "--trust-values",
        action="store_true",
        help="take the values as they are, even if they look like years or disutilities",
    )


def valuations_from_options(options: Mapping[str, Any], instrument: Instrument) -> Reading:
    table = read_table(options["valuations"], expect=VALUATION_COLUMNS, **table_options(options))
    return read_valuations(
        table, instrument, scale=options["scale"], trust_values=options["trust_values"]
    )
