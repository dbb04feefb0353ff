"""Search a whole file for lines that may repeat its headings, far faster than splitting it."""

import string
from collections.abc import Iterator, Set

from elicitation.tables.cells import clean, column_key
from elicitation.tables.headings import is_figure
from elicitation.tables.layout import Layout

_BYTES_A_CHUNK = 1 << 17
_HEADINGS_SOUGHT = 5
# Spaces, marks between words and quotes, then the bytes of a byte-order mark and a hard space.
_IGNORED = b" _.-\"'\xef\xbb\xbf\xc2\xa0"
_NOT_LETTERS = bytes(byte for byte in range(128) if not chr(byte).isalpha()) + _IGNORED


def lines_with_headings(layout: Layout, expected: Set[str]) -> Iterator[tuple[int, str]]:
    """The lines of data in which a cell is one of the main headings, each with its number."""
    marks = bytes(set(f",;\t|\r\n{layout.sheet.delimiter}".encode()))
    folding = bytes.maketrans(
        string.ascii_uppercase.encode() + marks,
        string.ascii_lowercase.encode() + b"," * len(marks),
    )
    ignored = _IGNORED.translate(None, marks)

    def as_cells(text: bytes) -> bytes:
        return b"," + text.translate(folding, ignored) + b","

    sample = "".join("".join(cells) for _, cells in layout.below).lower()
    names = _main_headings(layout, expected, sample)
    spellings = {each.encode() for n in names for each in (n, n.lower(), n.upper(), n.title())}
    sought = {as_cells(name): name.translate(folding, _NOT_LETTERS) for name in spellings}
    signs = _signs(list(sought.values()), sample.encode())
    data, start = layout.data_in_utf8()
    counted, number = start, layout.first_data_row
    while start < len(data):
        end = data.find(b"\n", start + _BYTES_A_CHUNK) + 1 or len(data)
        # Each test is dearer than the one before, and most chunks fail the first.
        if any(data.find(sign, start, end) >= 0 for sign in signs):
            chunk = data[start:end]
            letters = chunk.translate(folding, _NOT_LETTERS)
            likely = [cell for cell, its_letters in sought.items() if its_letters in letters]
            folded = as_cells(chunk) if likely else b""
            if present := [cell for cell in likely if cell in folded]:
                counted, number = start, number + data.count(b"\n", counted, start)
                for at, line in enumerate(chunk.splitlines(), number):
                    if any(map(as_cells(line).__contains__, present)):
                        yield at, line.decode()
        start = end


def _main_headings(layout: Layout, expected: Set[str], sample: str) -> list[str]:
    """A few headings, of which any later row of headings will have at least one."""
    words = [name for name in map(clean, layout.header) if name and not is_figure(name)]
    needed = [name for name in words if column_key(name) in expected]
    ranked = dict.fromkeys([*words[:1], *needed[:2], *needed[-1:], *words[-1:], *words])
    # A heading that is also part of the data, as `id` is of `id_17`, is slow to look for.
    return sorted(ranked, key=lambda name: name.lower() in sample)[:_HEADINGS_SOUGHT]


def _signs(words: list[bytes], sample: bytes) -> set[bytes]:
    """A letter of each word, in both cases, and if possible one that the data seem to lack."""
    chosen: set[bytes] = set()
    for word in words:
        letters = [word[at : at + 1] for at in range(len(word))] or [b""]
        chosen.add(min(letters, key=lambda letter: (letter in sample, letter not in chosen)))
    return chosen | {letter.upper() for letter in chosen}
