"""The column of an instrument's table that lets a further answer be scored as one of the levels."""

import re
from collections.abc import Mapping, Sequence

from elicitation.instruments.entries import Entry
from elicitation.instruments.instrument import MAX_LEVELS, Instrument, Item
from elicitation.notices import quoted
from elicitation.tables import Table

OTHER_ANSWERS = "other_answers"


def with_other_answers(
    instrument: Instrument, table: Table, entries: Mapping[str, Sequence[Entry]]
) -> Instrument:
    """A level's row lists the codes of any further answers that are scored as that level."""
    if (position := table.find(OTHER_ANSWERS)) is None:
        return instrument
    cells = {row: found[position] for row, found in table.rows()}
    items = []
    for item in instrument.items:
        declared = [
            (code, entry)
            for entry in entries[item.name]
            if not table.is_missing(cells[entry.row])
            for code in re.split(r"[\s,;]+", cells[entry.row].strip().removesuffix(".0"))
        ]
        declared.sort(key=lambda pair: pair[0])
        for due, (code, entry) in enumerate(declared, start=item.worst + 1):
            if code != str(due) or due > MAX_LEVELS:
                text = (
                    f"{quoted(code)} cannot be a further answer to {quoted(item.name)}; their "
                    f"codes run on from {item.worst + 1} with no gap or repeat, up to {MAX_LEVELS}"
                )
                raise table.error(entry.row, position, text, code="bad-other-answer")
        levels = tuple(entry.level for _, entry in declared)
        items.append(item.model_copy(update={OTHER_ANSWERS: levels}))
    return instrument.changed(items=items)


def other_answers_cell(item: Item, level: int) -> str:
    return " ".join(str(code) for code, scored_as in item.other_codes.items() if scored_as == level)
