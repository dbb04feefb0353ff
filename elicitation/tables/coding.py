"""Split plain delimited text straight into each column's distinct texts and their codes.

Working on the bytes with numpy makes no string for a cell that repeats, and is about three times
faster than splitting the text. Whatever is not plain is left to the `csv` module.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

#: A column's distinct texts in order of first appearance, and each row's place among them.
Distinct = tuple[list[str], NDArray[np.int32]]

_WORD = 8
_LONGEST_CELL = 8 * _WORD
_MAX_BYTES = 32 * 2**20  # Beyond this, reading in blocks saves much memory.
_MASKS = np.array([(1 << 8 * count) - 1 for count in range(_WORD + 1)], dtype="<u8")
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def split_coded(
    data: bytes, delimiter: str, width: int, positions: Iterable[int]
) -> tuple[int, dict[int, Distinct]] | None:
    """The number of rows in this UTF-8 text, and these columns; None unless it is plain.

    Plain text has no quotes, only short cells, and `width` cells on each line, of which the first
    starts with a visible ASCII character, so that no row is blank.
    """
    if len(data) > _MAX_BYTES or not delimiter.isascii() or b'"' in data or b"\0" in data:
        return None
    if b"\r" in data and b"\r" in (data := data.replace(b"\r\n", b"\n")):
        return None
    padded = data.rstrip(b"\n") + b"\n" + bytes(_LONGEST_CELL + _WORD)
    letters = np.frombuffer(padded, np.uint8)
    line_ends = letters == ord("\n")
    ends = np.flatnonzero(line_ends | (letters == ord(delimiter)))
    rows = int(np.count_nonzero(line_ends))
    if len(ends) != rows * width or not line_ends[ends[width - 1 :: width]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    lengths, first = ends - starts, letters[starts[::width]]
    visible = (first > ord(" ")) & (first <= ord("~")) & (lengths[::width] > 0)
    if lengths.max() > _LONGEST_CELL or not visible.all():
        return None
    # The eight bytes that start at each position of the text, as one number.
    words = np.ndarray(len(padded) - _WORD, "<u8", padded, strides=1)
    columns = {}
    for at in set(positions):
        if (column := _distinct(words, starts[at::width], lengths[at::width])) is None:
            return None
        columns[at] = column
    return rows, columns


def _distinct(
    words: NDArray[np.uint64], starts: NDArray[np.intp], lengths: NDArray[np.intp]
) -> Distinct | None:
    """None in the very rare case that two different cells share a hash."""
    parts = [
        words[starts + offset] & _MASKS.take(lengths - offset, mode="clip")
        for offset in range(0, int(lengths.max()) or 1, _WORD)
    ]
    key = parts[0]
    for part in parts[1:]:
        key = (key ^ (key >> np.uint64(29))) * _MIXER + part
    first, codes = first_appearances(key)
    if len(parts) > 1 and any((part[first][codes] != part).any() for part in parts):
        return None
    cells = np.column_stack([*(part[first] for part in parts), np.full(len(first), 10, "<u8")])
    return cells.tobytes().translate(None, b"\0").decode().split("\n")[:-1], codes


def first_appearances(key: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """The first row of each distinct number, in order, and each row's place among those."""
    count = len(key)
    if key.max() < max(count, 256):
        group = key.astype(np.intp)
    else:
        order = np.argsort(key)
        group = np.zeros(count, np.intp)
        group[order[1:]] = np.cumsum(np.diff(key[order]) != 0)
    earliest = np.full(int(group.max()) + 1, count)
    np.minimum.at(earliest, group, np.arange(count))
    first = np.sort(earliest[earliest < count])
    code = np.zeros(len(earliest), np.int32)
    code[group[first]] = np.arange(len(first))
    return first, code[group]
