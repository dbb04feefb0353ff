"""The first release's way to read a weights table. `reading.open_value_set` also says how."""

from elicitation.instruments import Instrument
from elicitation.tables import Table
from scoring.valuesets.reading import open_value_set
from scoring.valuesets.valueset import ValueSet

WEIGHTS_COLUMNS = ("parameter", "estimate", "value")


def read_weights(table: Table, instrument: Instrument, *, name: str, most: str = "") -> ValueSet:
    """Open the table with `expect=WEIGHTS_COLUMNS`. `most` gives each item's first severe level."""
    return open_value_set(table, instrument, name=name, most=most).value_set
