"""Instruments, and a short way to open a table that is given as text."""

from itertools import product

import pytest

from elicitation.instruments import Instrument, Item
from elicitation.notices import InputError
from scoring.valuesets.reading import open_value_set

TEXTS = {
    "walk": ("Walks freely", "Needs a stick", "Cannot walk"),
    "ache": ("No ache", "Mild ache", "Bad ache"),
}
PAIR = Instrument(items=[Item(name=n, dimension=n, levels=texts) for n, texts in TEXTS.items()])
LEVELS = (
    "parameter,estimate\nlevel:walk:2,0.1\nlevel:walk:3,0.4\nlevel:ache:2,0.2\nlevel:ache:3,0.5\n"
)
ANSWERS = ["11", "21", "22", "33"]


def instrument_of(names, levels):
    return Instrument(items=[Item(name=n, dimension=n, levels=[""] * levels) for n in names])


EQ5D = instrument_of(["MO", "SC", "UA", "PD", "AD"], 3)


def every_state(instrument):
    levels = product(*(range(1, item.worst + 1) for item in instrument.items))
    return list(map(instrument.code, levels))


def read(text, instrument=PAIR, **options):
    return open_value_set(text.encode(), instrument, file_name="mine.csv", **options)


def scores(reading, states=ANSWERS):
    return reading.value_set.utilities(states).tolist()


def codes(notices, severity="warning"):
    return [notice.code for notice in notices if notice.severity == severity]


def refusal(text, instrument=PAIR, **options):
    with pytest.raises(InputError) as caught:
        read(text, instrument, **options)
    return caught.value.notices[0]


def cured(notice, number=0):
    """The options that a notice's cure asks for."""
    return {notice.cures[number].option: notice.cures[number].value}
