"""Opening any value set that a user brings, and saying how it was read."""

from scoring.valuesets.files import is_value_set_file
from scoring.valuesets.reading.headings import (
    LAYOUTS,
    ROLES,
    guess_columns,
    guess_layout,
    roles_of,
    value_set_headings,
)
from scoring.valuesets.reading.opening import open_value_set
from scoring.valuesets.reading.result import SCALES, SIGNS, RowReading, ValueSetReading

__all__ = [
    "LAYOUTS",
    "ROLES",
    "SCALES",
    "SIGNS",
    "RowReading",
    "ValueSetReading",
    "guess_columns",
    "guess_layout",
    "is_value_set_file",
    "open_value_set",
    "roles_of",
    "value_set_headings",
]
