"""The one reader and the one writer of users' files."""

from elicitation.notices import quoted
from elicitation.tables.arguments import (
    TABLE_OPTIONS,
    add_table_arguments,
    parse_columns,
    parse_names,
    table_options,
)
from elicitation.tables.binary import sheet_names
from elicitation.tables.cells import clean, column_key, is_missing, read_yes
from elicitation.tables.columns import ByColumn, Column
from elicitation.tables.datasets import legal_names
from elicitation.tables.dialect import DECIMALS, DELIMITERS, ENCODINGS, LABEL_CHOICES, Dialect
from elicitation.tables.reader import read_side_table, read_table
from elicitation.tables.table import Table
from elicitation.tables.writer import (
    FORMATS,
    content_disposition,
    csv_text,
    format_of,
    save_table,
    write_table,
)

__all__ = [
    "DECIMALS",
    "DELIMITERS",
    "ENCODINGS",
    "FORMATS",
    "LABEL_CHOICES",
    "TABLE_OPTIONS",
    "ByColumn",
    "Column",
    "Dialect",
    "Table",
    "add_table_arguments",
    "clean",
    "column_key",
    "content_disposition",
    "csv_text",
    "format_of",
    "is_missing",
    "legal_names",
    "parse_columns",
    "parse_names",
    "quoted",
    "read_side_table",
    "read_table",
    "read_yes",
    "save_table",
    "sheet_names",
    "table_options",
    "write_table",
]
