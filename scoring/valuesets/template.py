"""A weights table to fill in, for an instrument whose figures Equipoise may not ship."""

from collections.abc import Callable, Iterator

from elicitation.instruments import Instrument
from elicitation.tables import Column

TEMPLATE_COLUMNS = (Column("parameter"), Column("estimate", "number"), Column("what_to_enter"))

_Rows = Iterator[tuple[str, str]]


def _additive(instrument: Instrument) -> _Rows:
    for item in instrument.items:
        for level in range(2, item.worst + 1):
            yield f"level:{item.name}:{level}", "1 minus the level's value, where level 1 is 1"
    for name in instrument.dimensions:
        yield f"weight:{name}", "The importance at the best level. These add up to 1."
    for name in instrument.dimensions:
        about = "The importance at the worst level. If it does not vary, delete all these rows."
        yield f"bottom-weight:{name}", about


def _two_stages(instrument: Instrument) -> _Rows:
    for item in instrument.items:
        for level in range(2, item.worst):
            about = f"The disutility, where level 1 is 0 and level {item.worst} is 1"
            yield f"level:{item.name}:{level}", about
    for name, positions in instrument.dimensions.items():
        for item in (instrument.items[i] for i in positions):
            yield f"weight:{name}:{item.name}", "The item's weight w, not multiplied by k"
        yield f"k:{name}", "The scaling constant, below 0. Delete the row to have it worked out."
    for name in instrument.dimensions:
        yield f"weight:{name}", "The dimension's weight w, not multiplied by k"
    yield "k", "The overall scaling constant, below 0. Delete the row to have it worked out."
    yield "stage1:worst", "The all-worst state's utility before the second stage, where dead is 0"
    yield "stage2:model", "The second stage's coefficient on the multiplicative disutility"
    for name in instrument.dimensions:
        yield f"stage2:{name}", "The second stage's coefficient on this dimension, or 0 for none"


#: By the name of a built-in instrument: what people call it, and its model's rows.
TEMPLATES: dict[str, tuple[str, Callable[[Instrument], _Rows]]] = {
    "aqol-7d": ("AQoL-7D", _two_stages),
    "15d": ("15D", _additive),
}


def template_rows(name: str, instrument: Instrument) -> list[tuple[str, None, str]]:
    """Every estimate is blank, so a table that is not finished cannot be loaded."""
    return [(parameter, None, about) for parameter, about in TEMPLATES[name][1](instrument)]
