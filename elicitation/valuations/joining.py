"""One person's rows from several sources: an interview, and any number of imported files.

What describes the person, such as age or a sampling weight, holds for all of their rows, whichever
source gave it. Stored rows are never changed for this, so undoing an import takes its part away.
Each person is dealt with alone, so the result is the same however the people are batched.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicitation.notices import Notice, quoted, remark, warning
from elicitation.valuations.cells import Floats, Integers, Mask, counted
from elicitation.valuations.columns import KNOWN_EXTRAS
from elicitation.valuations.headings import words
from elicitation.valuations.table import Texts, factorize, groups
from elicitation.valuations.weights import NO_WEIGHTS

#: Ends the name of the column that keeps a value in which an earlier source is followed.
LATER = " (later file)"
_ABOUT_THE_TASK = {*KNOWN_EXTRAS, "mode", "status"} - {"group", "language"}
_OCCASION_WORDS = {
    *("wave", "round", "visit", "session", "occasion", "phase", "timepoint", "date", "file"),
    *("task", "order", "trial", "block", "method", "seconds", "duration"),
}


def describes_people(name: str) -> bool:
    """Whether a column of this name could be about the person, and not the task or occasion."""
    own = name not in _ABOUT_THE_TASK and not name.endswith(LATER)
    return own and _OCCASION_WORDS.isdisjoint(words(name))


@dataclass(frozen=True)
class Sources:
    """`rows` are those of people with several sources. A part is one person's rows from one source.

    `part` has each such row's part, and `owner` each part's person. Parts are in order of time.
    """

    rows: Integers
    part: Integers
    owner: Integers

    @classmethod
    def of(cls, who: Integers, batch: Floats) -> "Sources":
        """`batch` has each row's import, or NaN for a row from an interview, which comes first."""
        order = np.nan_to_num(batch, nan=-1).astype(np.int64) + 1
        rows = np.zeros(0, np.intp)
        if len(order) and order.min() < order.max():
            one = np.zeros(who.max() + 1, np.int64)
            one[who] = order
            rows = np.flatnonzero(np.isin(who, who[order != one[who]]))
        part = groups(who[rows], order[rows])
        return cls(rows, part, groups(who[rows])[np.unique(part, return_index=True)[1]])

    def stated(self, column: NDArray[Any], blank: Mask) -> tuple[Integers, Mask]:
        """For each part, a row with the one value that it gives, or -1; and whether it is blank."""
        cells = column[self.rows]
        codes = factorize(cells)[1] if cells.dtype == object else groups(cells)
        first = np.unique(self.part, return_index=True)[1]
        empty = np.bincount(self.part, ~blank[self.rows]) == 0
        varies = np.bincount(self.part, codes != codes[first][self.part]) > 0
        return np.where(empty | varies, -1, self.rows[first]), empty

    def earliest(self, stated: Integers) -> Integers:
        """For each part, the row of its person's first stated value, or -1."""
        found = np.full(len(stated), -1)
        people, first = np.unique(self.owner[stated >= 0], return_index=True)
        found[people] = stated[stated >= 0][first]
        return found[self.owner]

    def share(self, column: NDArray[Any], blank: Mask, yields: Mask | None = None) -> NDArray[Any]:
        """Fill the blank parts, and the rows that yield, with the person's first stated value."""
        stated, empty = self.stated(column, blank)
        source = self.earliest(stated)[self.part]
        wanted = empty[self.part] if yields is None else empty[self.part] | yields[self.rows]
        wanted &= source >= 0
        shared = column.copy()
        shared[self.rows[wanted]] = column[source[wanted]]
        return shared

    def differing(self, column: NDArray[Any], blank: Mask) -> Mask:
        """The rows of each part that states another value than its person's first."""
        stated = self.stated(column, blank)[0]
        found = np.zeros(len(column), dtype=bool)
        found[self.rows] = ((stated >= 0) & (column[stated] != column[self.earliest(stated)]))[
            self.part
        ]
        return found


def join(
    sources: Sources, columns: Mapping[str, Texts], weight: Floats
) -> tuple[dict[str, Texts], Floats]:
    """The columns and weights with each person's own on all of their rows.

    A source that gave no weights has 1 throughout.
    """
    joined = dict(columns)
    if not len(sources.rows):
        return joined, weight
    for name in filter(describes_people, columns):
        later = columns.get(name + LATER)
        yields = None if later is None else later != ""
        joined[name] = sources.share(columns[name], columns[name] == "", yields)
    return joined, sources.share(weight, weight == 1)


def describe_join(
    sources: Sources, who: Integers, columns: Mapping[str, Texts], weight: Floats
) -> Iterator[Notice]:
    """What `join` does to these columns, and what it cannot settle."""

    def people(rows: Mask) -> str:
        return counted(len(np.unique(who[rows])), "respondent")

    joined, weights = join(sources, columns, weight)
    shared = []
    for name in filter(describes_people, columns if len(sources.rows) else ()):
        before, after = columns[name], joined[name]
        if ((before == "") & (after != "")).any():
            shared.append(quoted(name))
        if (overruled := (before != "") & (before != after)).any():
            text = (
                f"A later file gives another {quoted(name)} for {people(overruled)}. The earlier "
                f"one is used, and the later is kept as {quoted(name + LATER)}. Check that the "
                "same identifiers mean the same people."
            )
            yield warning("background-differs", text)
        if (left := sources.differing(after, after == "")).any():
            text = (
                f"{quoted(name)} differs between the sources of {people(left)}. Each row keeps its "
                "own, so the column is not treated as a description of the respondents."
            )
            yield warning("background-by-row", text)
    if shared:
        text = f"Where one of a respondent's sources lacks {', '.join(shared)}, another's was used."
        yield remark("background-shared", text)
    if (filled := weights != weight).any():
        text = f"The sampling weight of {people(filled)} holds for their unweighted rows too."
        yield remark("weights-shared", text, NO_WEIGHTS)
    if len(sources.rows) and (left := sources.differing(weights, weights == 1)).any():
        text = (
            f"The files give different sampling weights for {people(left)}, and each row keeps "
            "its own. A person should have one."
        )
        yield warning("weights-differ", text, NO_WEIGHTS)
