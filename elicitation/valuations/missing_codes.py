"""Numbers that stand for a missing answer, such as -99, among real values."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from elicitation.notices import Cure, Notice, error, quoted
from elicitation.valuations.cells import Cells, Floats, Mask, counted
from elicitation.valuations.levels import means_no_answer
from elicitation.valuations.table import Valuations

# A trade-off of 9 years against 1 gives -9, so one digit is a code only where it stands alone.
_SHORT_CODES = (7, 8, 9, 9.9, 9.99)
_LONG_CODES = (
    *(55, 66, 77, 88, 95, 96, 97, 98, 99, 99.9, 99.99, 999.9, 999.99),
    *(int(digit * count) for digit in "56789" for count in range(3, 10)),
    *(10**count - less for count in range(3, 10) for less in (2, 3, 4, 5)),
)
_MAX_ORDINARY = 3.0
_MAX_NUMBER = 1e6


def find_missing_codes(
    cells: Cells, rows: Valuations, used: Mask, typed: Floats, typed_raw: Floats
) -> Iterator[tuple[Notice, Mask]]:
    """At most one notice a column, with its rows. The `typed` numbers are as the file has them."""
    used = used & ~_within_reach(rows)
    # A raw value that a bound has turned into the row's value is an answer, unless it is huge.
    bounded = (rows.raw < -1) & (rows.raw > -100) & (rows.value >= -1) & (rows.value < 0)
    for name, numbers, among in (
        ("value", typed, used),
        ("raw", typed_raw, used & (typed_raw != typed) & ~bounded),
    ):
        coded = _coded(numbers, among, used)
        if name == "value":
            coded |= among & _labelled_as_no_answer(cells)
        if coded.any():
            codes = [f"{code:.12g}" for code in np.unique(numbers[coded]).tolist()]
            text = (
                f"{' and '.join(map(quoted, codes[:5]))} {'looks' if len(codes) == 1 else 'look'} "
                f"like a code for a missing value ({counted(int(coded.sum()), 'row')} in all)."
            )
            cure = Cure("missing", (*cells.table.missing, *codes), "To read such cells as blank")
            yield error("missing-code", text, cure, place=cells.place(name, coded)), coded


def without_the_code(notice: Notice) -> Notice:
    """The same for values that were vouched for. They are answers now, so they are not quoted."""
    text = "this value and any like it were taken as answers, but look like codes for missing ones."
    return replace(notice, text=text, cures=(Cure("missing", None, "To read them as blank"),))


def _coded(numbers: Floats, among: Mask, used: Mask) -> Mask:
    coded = np.zeros(len(numbers), dtype=bool)
    for beyond in (numbers < -1 - 1e-9, numbers > _MAX_ORDINARY):
        if not (beyond := beyond & among).any():
            continue
        size = np.abs(numbers[beyond])
        long = np.isin(size, _LONG_CODES) | (size >= _MAX_NUMBER)
        alone = (long | np.isin(size, _SHORT_CODES)).all()
        if numbers[beyond][0] < 0:
            coded[beyond] = long | alone
        else:
            # Among years or percentages, only a number beyond 100 can be told for a code.
            alone &= 2 * len(size) < used.sum()
            coded[beyond] = (long & (size > 100)) | alone
    return coded


def _within_reach(rows: Valuations) -> Mask:
    """The rows whose own task shows that so extreme a value is possible."""
    floor = -np.abs(rows.numbers("floor"))
    reached = (rows.raw < 0) & (rows.raw >= floor * (1 + 1e-6))
    if "section" in rows.extras and "task" in rows.extras:
        # An interview's rating is divided by the gap between its anchors, which may be 1 in 100.
        reached |= (rows.method == "rating") & (np.abs(rows.value) <= 100) & _from_tasks(rows)
    return reached


def _from_tasks(rows: Valuations) -> Mask:
    return np.isfinite(rows.numbers("task")) & np.isfinite(rows.numbers("worse_than_dead"))


def _labelled_as_no_answer(cells: Cells) -> Mask:
    value = cells["value"]
    codes = {code for code, label in value.labels.items() if means_no_answer(label)}
    if not codes:
        return np.zeros(len(cells), dtype=bool)
    return np.array([text in codes for text in value.texts])[value.codes]
