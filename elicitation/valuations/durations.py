"""How long each life of a choice lasts, from the columns in which files give it."""

from dataclasses import replace

import numpy as np

from elicitation.notices import Cure, quoted, remark, warning
from elicitation.valuations.cells import Cells, Integers
from elicitation.valuations.headings import opposite_sides, squeezed, words

#: The extra columns that hold the length of the life in `state`, and of that in `other`.
DURATIONS = ("years", "other_years")
_WORDS = {"years", "year", "yrs", "duration", "dur", "lifeyears", "ly", "survival", "lifespan"}
_OTHER_UNITS = {"seconds", "secs", "ms", "minutes", "days", "weeks", "months"}
# These may be lengths of life too, but their headings do not say that they are in years.
_DOUBTFUL_WORDS = {*_WORDS, "time", "t", "length", "life", "days", "weeks", "months"}


def read_side_by_side(cells: Cells) -> None:
    """Take two columns such as `duration_A` and `duration_B`, unless the file has our own."""
    if cells.columns.keys().isdisjoint(DURATIONS):
        names = {squeezed(name): name for name in _candidates(cells)}
        for first, second in opposite_sides(names)[:1]:
            _take(cells, names[first], names[second])
    if cells.columns.keys().isdisjoint(DURATIONS):
        names = {squeezed(name): name for name in _headed(cells, _DOUBTFUL_WORDS)}
        for first, second in opposite_sides(names)[:1]:
            a, b = cells.heading(names[first]), cells.heading(names[second])
            text = (
                f"{quoted(a)} and {quoted(b)} may be the lengths of the two lives, but were not "
                "read as such, so the choices count as between lives that are equally long."
            )
            lead = "If they are, and are given in years"
            cure = Cure("columns", dict(zip(DURATIONS, (a, b), strict=True)), lead)
            cells.notices.append(warning("durations-unread", text, cure, place=cells.table.at()))


def read_from_two_rows(cells: Cells, first: Integers, second: Integers) -> None:
    """Give the first row of each choice the second row's duration, as `other_years`."""
    if "other_years" in cells.columns:
        return
    # A duration that is the same on both rows of every choice may be the time that it took.
    differing = [
        name
        for name in _candidates(cells)
        if (cells[name].codes[first] != cells[name].codes[second]).any()
    ]
    if name := "years" if "years" in cells.columns else next(iter(differing), ""):
        column = cells[name]
        codes = np.full(len(cells), len(column.texts))
        codes[first] = column.codes[second]
        cells.columns["other_years"] = replace(column, texts=[*column.texts, ""], codes=codes)
        _take(cells, name, "other_years")


def _candidates(cells: Cells) -> list[str]:
    return [name for name in _headed(cells, _WORDS) if _OTHER_UNITS.isdisjoint(words(name))]


def _headed(cells: Cells, wanted: set[str]) -> list[str]:
    def fits(own: list[str]) -> bool:
        sides = (word.removesuffix(side) for word in own for side in ("", "a", "b"))
        return not wanted.isdisjoint(sides)

    return [name for name in cells.columns if name[0] != "\0" and fits(words(name))]


def _take(cells: Cells, first: str, second: str) -> None:
    for ours, theirs in zip(DURATIONS, (first, second), strict=True):
        cells.columns[ours] = cells.columns.pop(theirs)
    headings = " and ".join(map(quoted, dict.fromkeys(map(cells.heading, DURATIONS))))
    text = f"the length of each life was read from {headings}, in years."
    cure = cells.ignoring("years", "If that is something else", "other_years")
    cells.notices.append(remark("durations-read", text, cure, place=cells.table.at()))
