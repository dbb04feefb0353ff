"""From a user's options to a table that can be scored, for the commands and Python alike."""

from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from elicitation.tables import TABLE_OPTIONS, add_table_arguments, read_table, table_options
from elicitation.tables.arguments import as_names, parse_names
from scoring.valuesets.files import published_names
from scoring.valuesets.layout import expected_headings
from scoring.valuesets.provenance import mapping_notices
from scoring.valuesets.reading import ValueSetReading
from scoring.valuesets.reading.arguments import add_value_set_arguments
from scoring.valuesets.scored import FIRST_CODES, ScoredTable

#: These share their names with options of the answers, so they begin with value_set_.
VALUE_SET_TABLE_OPTIONS = ("layout", "columns", "scale", "sheet", "encoding")
#: What `add_scoring_arguments` adds beside the answers and the value set, by its Python name.
SCORING_OPTIONS = (
    *("mapping", "first_code", "reverse", "strict", "range"),
    *TABLE_OPTIONS,
    *("instrument", "most", "signs", "increments"),
    *(f"value_set_{name}" for name in VALUE_SET_TABLE_OPTIONS),
)


def add_scoring_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("answers", metavar="ANSWERS", help="a table with a state column, or a column an item")
    add(
        "--value-set",
        required=True,
        metavar="FILE|NAME",
        help="a value-set file, a weights table, a look-up table, or one of: "
        + ", ".join(published_names()),
    )
    add("--strict", action="store_true", help="fail, and write nothing, if a row cannot be scored")
    add(
        "--range",
        action="store_true",
        help="add the limits of the value set's range of uncertainty, for a sensitivity analysis",
    )
    add(
        "--first-code",
        type=int,
        choices=FIRST_CODES,
        default=1,
        help="the code of an item's first answer (default: 1)",
    )
    add(
        "--reverse",
        type=parse_names,
        action="extend",
        metavar="ITEM,...|all",
        help="the items whose codes run from the worst level to the best",
    )
    add(
        "--mapping",
        metavar="NAME",
        help="for raw SF-36 answers: item-20 takes social functioning from item 20, not 32",
    )
    add_table_arguments(parser)
    add_value_set_arguments(parser)


def open_answers(
    source: Any, reading: ValueSetReading, options: Mapping[str, Any], name: str | None = None
) -> ScoredTable:
    """`source` is whatever `read_table` takes, and `options` has each of SCORING_OPTIONS."""
    value_set, mapping = reading.value_set, options["mapping"]
    how = table_options(options)
    columns = {str(ours): str(theirs) for ours, theirs in how.pop("columns").items()}
    expected = [*expected_headings(value_set), *columns.values()]
    return ScoredTable(
        value_set,
        read_table(source, name, expect=expected, **how),
        columns,
        mapping,
        first_code=1 if options["first_code"] is None else options["first_code"],
        reverse=as_names(options["reverse"]),
        strict=bool(options["strict"]),
        with_range=bool(options["range"]),
        about=[*reading.notices, *mapping_notices(value_set, mapping)],
    )
