"""What to tell the user about a file's arrangement: what was guessed, and what was not read."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, error, quoted, remark, warning
from elicitation.tables import Table, column_key
from elicitation.valuations.headings import squeezed
from elicitation.valuations.layouts import LAYOUTS, WIDE_LAYOUTS, Arrangement
from elicitation.valuations.table import COLUMNS

_MAX_LISTED = 12
# These change a fit too much to be guessed, so their usual other headings are only pointed out.
_OTHER_HEADINGS = {
    "weight": (
        *("wt", "wgt", "pweight", "pw", "sampleweight", "samplingweight", "surveyweight"),
        *("popweight", "designweight"),
    ),
    "excluded": ("fbflagged", "flagged", "drop", "dropped"),
    "repeat": ("retest",),
}


def check_arrangement(table: Table, instrument: Instrument, found: Arrangement) -> None:
    """Refuse an arrangement that lacks a column, or has a guess that could well be wrong."""
    other_layout = Cure("layout", None, "If the file is laid out in another way")
    headings = listed(table.header)
    for role in found.lacking:
        free = {column_key(h): h for h in table.header if h not in found.columns.values()}
        near = get_close_matches(column_key(role.name), free, n=1)
        text = (
            f"there is no column {quoted(role.name)}; the headings are {headings}. The file was "
            f"taken to have {_described(found)}. Add or rename the column."
        )
        if role.name == "state" and instrument.items:
            names = listed([item.name for item in instrument.items])
            text += f" If each item has a column, head those with the items' names: {names}."
        cure = Cure(
            "columns", {role.name: free[near[0]] if near else "HEADING"}, "To say which it is"
        )
        raise InputError(error("missing-column", text, cure, other_layout, place=table.at()))
    if found.layout in WIDE_LAYOUTS and set(found.positions) <= set(COLUMNS):
        example = next((role.name for role in found.roles[1:] if role.main), "STATE")
        text = f"no column of values was found among {headings}, in a file of {_described(found)}."
        cure = Cure("columns", {example: "HEADING"}, "To say which they are")
        raise InputError(error("missing-column", text, cure, other_layout, place=table.at()))
    for name, candidates in found.unsure.items():
        text = f"there is no column {quoted(name)}; it could be {listed(candidates, ' or ')}."
        cure = Cure("columns", {name: candidates[0]}, f"If it is {quoted(candidates[0])}")
        raise InputError(error("ambiguous-column", text, cure, place=table.at()))


def describe_arrangement(
    table: Table, found: Arrangement, extras: Collection[str], *, guess: bool
) -> Iterator[Notice]:
    """With `guess` off, a person has chosen every column and needs no word on the others."""
    place = table.at()
    if found.layout != "long":
        text = f"the file was read as {_described(found)}."
        if valued := [
            found.columns[r.name] for r in found.roles if r.state and r.name in found.columns
        ]:
            text += f" The values came from {listed(valued)}."
        yield remark("layout", text, place=place)
    shown = [role for role in found.roles if role.name in found.guessed and not role.state]
    if pairs := [f"{quoted(found.columns[r.name])} as {r.name}" for r in shown if r.name != "pair"]:
        text = f"these columns were guessed: {_joined(pairs)}."
        yield remark("guessed-columns", text, Cure("columns", None, "To name others"), place=place)
    if found.unread:
        text = (
            f"{listed(found.unread)} may hold further valuations, but "
            f"{'was' if len(found.unread) == 1 else 'were'} not read as such."
        )
        cure = Cure("ignore", found.unread, "If that is right")
        yield warning("unread-valuations", text, cure, place=place)
    if guess:
        yield from _near_misses(table, found, extras)


def _near_misses(table: Table, found: Arrangement, extras: Collection[str]) -> Iterator[Notice]:
    absent = [r.name for r in found.roles if r.name in COLUMNS and r.name not in found.positions]
    for heading in extras:
        near, letters = get_close_matches(column_key(heading), absent, 1, 0.85), squeezed(heading)
        usual = [name for name in absent if letters in _OTHER_HEADINGS.get(name, ())]
        for name in near or usual:
            text = f"the column {quoted(heading)} was not read as '{name}'."
            cure = Cure("columns", {name: heading}, "If it is that")
            yield (warning if near else remark)("unread-column", text, cure, place=table.at())


def _described(found: Arrangement) -> str:
    return LAYOUTS[found.layout].lower()


def listed(headings: Collection[str], separator: str = ", ") -> str:
    return _joined([quoted(heading) for heading in headings], separator)


def _joined(parts: list[str], separator: str = ", ") -> str:
    more = len(parts) - _MAX_LISTED
    return separator.join(parts[:_MAX_LISTED]) + (f" and {more:,} more" if more > 0 else "")
