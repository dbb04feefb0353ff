"""The one reader and the one writer of users' files."""

from elicitation.notices import quoted
from elicitation.tables.arguments import add_table_arguments, parse_columns, table_options
from elicitation.tables.cells import clean, column_key, is_missing, read_yes
from elicitation.tables.columns import ByColumn, Column
from elicitation.tables.datasets import legal_names
from elicitation.tables.reader import Table, read_table
from elicitation.tables.writer import (
    FORMATS,
    content_disposition,
    csv_text,
    save_table,
    write_table,
)

__all__ = [
    "FORMATS",
    "ByColumn",
    "Column",
    "Table",
    "add_table_arguments",
    "clean",
    "column_key",
    "content_disposition",
    "csv_text",
    "is_missing",
    "legal_names",
    "parse_columns",
    "quoted",
    "read_table",
    "read_yes",
    "save_table",
    "table_options",
    "write_table",
]
