"""What the tests of reading valuations share."""

import pytest

from elicitation.instruments import Instrument, Item
from elicitation.notices import InputError
from elicitation.tables import TABLE_OPTIONS
from elicitation.valuations.files import open_valuations, read_valuations

TWO = Instrument(
    items=[
        Item(
            name="walk", dimension="walk", levels=["Walks freely", "Needs a stick", "Cannot walk"]
        ),
        Item(name="ache", dimension="ache", levels=["No ache", "Mild ache", "Bad ache"]),
    ]
)
VALUES = {"21": 0.9, "12": 0.8, "22": 0.7, "31": 0.6, "13": 0.5, "33": 0.1}


def read(source, instrument=TWO, **options):
    opening = {name: options.pop(name) for name in TABLE_OPTIONS if name in options}
    source = source.encode() if isinstance(source, str) else source
    table = open_valuations(source, instrument, "v.csv", **opening)
    return read_valuations(table, instrument, **options)


def refusal(source, instrument=TWO, **options):
    with pytest.raises(InputError) as caught:
        read(source, instrument, **options)
    return caught.value.notices[0]


def follow(cure):
    """A cure as options of `read`."""
    return {{"usual_method": "method"}.get(cure.option, cure.option): cure.value}


def codes(reading, severity=None):
    return [each.code for each in reading.notices if severity in (None, each.severity)]


def contents(reading, *names):
    names = names or ("respondent", "state", "value")
    return list(zip(*(getattr(reading.valuations, name).tolist() for name in names), strict=True))


def text(*rows):
    return "\n".join(row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
