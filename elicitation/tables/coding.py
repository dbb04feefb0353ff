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
    marks = np.flatnonzero(line_ends | (letters == ord(delimiter)))
    rows = int(np.count_nonzero(line_ends))
    if len(marks) != rows * width or not line_ends[marks[width - 1 :: width]].all():
        return None
    # From here on, these arrays have one row for each of the file's columns.
    ends = marks.reshape(rows, width).T.copy()
    del marks
    starts = np.empty_like(ends)
    starts[0, 0], starts[0, 1:], starts[1:] = -1, ends[-1, :-1], ends[:-1]
    starts += 1
    lengths, first = np.subtract(ends, starts, out=ends), letters[starts[0]]
    visible = (first > ord(" ")) & (first <= ord("~")) & (lengths[0] > 0)
    if lengths.max() > _LONGEST_CELL or not visible.all():
        return None
    # The eight bytes that start at each position of the text, as one number.
    words = np.ndarray(len(padded) - _WORD, "<u8", padded, strides=1)
    columns = {}
    for at in set(positions):
        if (lengths[at] == 1).all():
            columns[at] = _distinct_letters(letters[starts[at]].tobytes())
        elif column := _distinct(words, starts[at], lengths[at]):
            columns[at] = column
        else:
            return None
    return rows, columns


def _distinct_letters(cells: bytes) -> Distinct:
    """A column with one byte in each cell, as levels and indicators have, needs no hash."""
    present = np.bincount(np.frombuffer(cells, np.uint8)).nonzero()[0]
    found = bytes(sorted(present.tolist(), key=cells.index))
    codes = cells.translate(bytes.maketrans(found, bytes(range(len(found)))))
    return list(found.decode()), np.frombuffer(codes, np.uint8).astype(np.int32)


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
    if len(first) < len(key):
        if len(parts) > 1 and any((part[first][codes] != part).any() for part in parts):
            return None
        parts = [part[first] for part in parts]
    cells = np.column_stack([*parts, np.full(len(first), 10, "<u8")])
    return cells.tobytes().translate(None, b"\0").decode().split("\n")[:-1], codes


def first_appearances(key: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """The first row of each distinct number, in order, and each row's place among those."""
    count = len(key)
    if key.max() < max(count, 256):
        group = key.astype(np.intp)
    else:
        order = key.argsort()
        ordered = key[order]
        if (differs := ordered[1:] != ordered[:-1]).all():
            return np.arange(count), np.arange(count, dtype=np.int32)
        group = np.zeros(count, np.intp)
        group[order[1:]] = differs.cumsum()
    earliest = np.full(int(group.max()) + 1, count)
    np.minimum.at(earliest, group, np.arange(count))
    first = np.sort(earliest[earliest < count])
    code = np.zeros(len(earliest), np.int32)
    code[group[first]] = np.arange(len(first))
    return first, code[group]
