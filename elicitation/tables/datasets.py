"""Write Stata and SPSS files."""

import datetime
import math
import pickle
import re
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from elicitation.notices import InputError, error
from elicitation.tables.columns import Column, Rows, cell_moment, cell_number, cell_text, cut_text
from elicitation.tables.splicing import FileTemplate

Cells = list[list[Any]]
"""One list a column."""

ROWS_A_PART = 5_000
# pyreadstat's name for format 118, which every edition of Stata has opened since version 14.
_STATA_VERSION = 14
_NUMERIC = ("integer", "number", "boolean")
_MOMENTS = ("date", "datetime", "clock")
# How each kind is shown in Stata, and in SPSS. Any other kind is stored as text.
_DISPLAY_FORMATS = {
    "integer": ("%12.0g", "F12.0"),
    "boolean": ("%12.0g", "F12.0"),
    "number": ("%10.0g", "F10.4"),
    "date": ("%td", "DATE11"),
    "datetime": ("%tc", "DATETIME20"),
    "clock": ("%tcHH:MM:SS", "TIME8"),
}
_STATA_EPOCH = datetime.datetime.fromisoformat("1960-01-01")
_SPSS_EPOCH = datetime.datetime.fromisoformat("1582-10-14")
_LONGEST_IN_A_RECORD = 2045
_LONGEST_SPSS_TEXT = 32_767
# SPSS pads every cell of a column to its longest, so one long text can fill a disk.
_MAX_BYTES_A_COLUMN = 500 * 2**20
_LONGEST_NAME = 32
# In bytes, for Stata and for SPSS. Stata's variable labels also end at 80 characters.
_LONGEST_LABEL, _LONGEST_VALUE_LABEL = (320, 255), (32_000, 120)
_STATA_LABEL_LETTERS = 80
_MAX_STATA_CODE = 2_147_483_620
_LONGEST_TITLE = 64
_RESERVED = re.compile(
    r"all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with"  # SPSS
    r"|byte|double|float|if|in|int|long|str\d*|strl|using",  # Stata
    re.IGNORECASE,
)


def legal_names(names: Sequence[str]) -> list[str]:
    """Distinct names that both Stata and SPSS take. One that they take already is kept."""
    wanted = [_legal(name) for name in names]
    legal = list(wanted)
    taken: set[str] = set()
    for i in sorted(range(len(names)), key=lambda i: wanted[i] != names[i]):
        count = 1
        while legal[i].casefold() in taken:
            count += 1
            legal[i] = f"{wanted[i][: _LONGEST_NAME - len(str(count)) - 1]}_{count}"
        taken.add(legal[i].casefold())
    return legal


def _legal(name: str) -> str:
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    plain = re.sub(r"\W+", "_", letters, flags=re.ASCII).strip("_")
    if not plain[:1].isalpha() or _RESERVED.fullmatch(plain):
        plain = f"v_{plain}"
    return plain[:_LONGEST_NAME].rstrip("_")


def write_data_set(path: Path, columns: Sequence[Column], rows: Rows, title: str) -> Counter[str]:
    """The path's extension says which of the two. Gives the number of texts cut, by column.

    pyreadstat writes only whole tables, so a long one is written in parts, which are then joined.
    """
    stata, stream = path.suffix == ".dta", iter(rows)
    columns = list(columns)
    cut: Counter[str] = Counter()
    with tempfile.TemporaryFile() as spool:
        sizes, widths = [], [0] * len(columns)
        while part := list(islice(stream, ROWS_A_PART)):
            cells = [_plain(*pair) for pair in zip(zip(*part, strict=True), columns, strict=True)]
            pickle.dump(cells, spool)
            sizes.append(len(part))
            for position, column in enumerate(columns):
                if column.kind not in _NUMERIC:
                    texts = set(cells[position])
                    widths[position] = max(widths[position], *map(_width, texts))
                    if column.kind in _MOMENTS and not _all_moments(texts, column):
                        columns[position] = replace(column, kind="text")
        if not stata:
            limit = max(_LONGEST_IN_A_RECORD, _MAX_BYTES_A_COLUMN // max(1, sum(sizes)))
            widths = [min(width, limit, _LONGEST_SPSS_TEXT) for width in widths]

        def parts() -> Iterator[Cells]:
            spool.seek(0)
            for _ in sizes:
                stored = zip(pickle.load(spool), columns, widths, strict=True)
                yield [_stored(*each, stata=stata, cut=cut) for each in stored]

        # Stata keeps very long texts outside the records, and such files cannot be joined.
        if len(sizes) < 2 or (stata and max(widths, default=0) >= _LONGEST_IN_A_RECORD):
            whole = list(zip(*parts(), strict=True)) or [()] * len(columns)
            _write(path, columns, [list(chain(*each)) for each in whole], title)
        else:
            _write_in_parts(path, columns, parts(), widths, sum(sizes), title)
    return +cut


def _write_in_parts(
    path: Path,
    columns: Sequence[Column],
    parts: Iterator[Cells],
    widths: Sequence[int],
    count: int,
    title: str,
) -> None:
    """Each part is led by a row as wide as any, which gives them all the same layout."""

    def written(cells: Cells) -> bytes:
        _write(path, columns, cells, title)
        return path.read_bytes()

    first: Cells = [
        [0.0 if column.kind in _DISPLAY_FORMATS else "x" * width]
        for column, width in zip(columns, widths, strict=True)
    ]
    sample = written(first)
    record_size = len(written([cell * 2 for cell in first])) - len(sample)
    template = FileTemplate(sample, record_size, stata=path.suffix == ".dta")
    with (whole := path.with_suffix(".whole")).open("wb") as file:
        file.write(template.head(count))
        for cells in parts:
            led = [lead + rest for lead, rest in zip(first, cells, strict=True)]
            file.write(template.records(written(led), len(cells[0])))
        file.write(template.tail)
    whole.replace(path)


def _write(path: Path, columns: Sequence[Column], cells: Cells, title: str) -> None:
    """A name that had to be changed lives on as the label."""
    import pandas as pd
    import pyreadstat

    named = dict(zip(legal_names([column.name for column in columns]), columns, strict=True))
    frame = pd.DataFrame(
        {
            name: pd.Series(values, dtype=float if column.kind in _DISPLAY_FORMATS else object)
            for (name, column), values in zip(named.items(), cells, strict=True)
        }
    )
    stata = path.suffix == ".dta"
    program = 0 if stata else 1
    labels = [c.label or c.name * (c.name != name) for name, c in named.items()]
    letters = _STATA_LABEL_LETTERS if stata else None
    write: Any = pyreadstat.write_sav
    if stata:
        write = partial(pyreadstat.write_dta, version=_STATA_VERSION)
    try:
        write(
            frame,
            path,
            file_label=_shortened(title, _LONGEST_TITLE),
            column_labels=[
                _shortened(label, _LONGEST_LABEL[program], letters) or None for label in labels
            ],
            variable_value_labels={
                name: {
                    code: _shortened(label, _LONGEST_VALUE_LABEL[program])
                    for code, label in held.items()
                }
                for name, column in named.items()
                if (held := _value_labels(column, stata))
            },
            variable_format={
                name: _DISPLAY_FORMATS[column.kind][program]
                for name, column in named.items()
                if column.kind in _DISPLAY_FORMATS
            },
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as fault:
        text = f"{'Stata' if stata else 'SPSS'} cannot hold this table ({fault}); choose CSV"
        raise InputError(error("unwritable-table", text)) from None


def _value_labels(column: Column, stata: bool) -> dict[Any, str]:
    """Those that the program can hold. Stata labels only whole numbers of up to 31 bits."""

    def is_held(code: object) -> bool:
        if isinstance(code, str):
            return column.kind == "text" and not stata
        whole = isinstance(code, int) and abs(code) <= _MAX_STATA_CODE
        return column.kind in _NUMERIC and (whole or not stata)

    return {code: label for code, label in column.value_labels.items() if is_held(code)}


def _plain(cells: Sequence[object], column: Column) -> list[Any]:
    """Numbers, or else texts. A `time` stays text, since neither program's own have an offset."""
    if column.kind in _NUMERIC:
        return [n if n is None or math.isfinite(n) else None for n in map(cell_number, cells)]
    return [cell_text(cell, column.kind).replace("\0", " ") for cell in cells]


def _all_moments(texts: set[str], column: Column) -> bool:
    try:
        moments = [cell_moment(text, column.kind) for text in texts]
    except ValueError:
        return False
    return all(m.year > _SPSS_EPOCH.year for m in moments if isinstance(m, datetime.date))


def _stored(
    cells: list[Any], column: Column, width: int, *, stata: bool, cut: Counter[str]
) -> list[Any]:
    """The cells as the file holds them: dates as numbers, and texts no wider than `width`."""
    if column.kind in _NUMERIC:
        return cells
    if column.kind in _MOMENTS:
        numbers = {text: _elapsed(cell_moment(text, column.kind), stata) for text in set(cells)}
        return [numbers[text] for text in cells]
    if width < _LONGEST_IN_A_RECORD:
        return cells
    shorter = [cut_text(text, width) for text in cells]
    cut[column.name] += sum(short != text for short, text in zip(shorter, cells, strict=True))
    return shorter


def _elapsed(moment: datetime.date | datetime.time | None, stata: bool) -> float | None:
    """SPSS counts seconds from its epoch. Stata counts days for a date, and else milliseconds."""
    if moment is None:
        return None
    epoch = _STATA_EPOCH if stata else _SPSS_EPOCH
    unit = datetime.timedelta(milliseconds=1 if stata else 1000)
    if isinstance(moment, datetime.time):
        return (datetime.datetime.combine(epoch, moment) - epoch) / unit
    if isinstance(moment, datetime.datetime):
        return (moment - epoch) / unit
    return (moment - epoch.date()) / (datetime.timedelta(days=1) if stata else unit)


def _width(text: str) -> int:
    return len(text.encode("utf-8", "replace"))


def _shortened(label: str, max_bytes: int, max_letters: int | None = None) -> str:
    """A label on one line, which ends in an ellipsis if it had to be cut."""
    label = " ".join(label.split())
    if _width(label) <= max_bytes and label == label[:max_letters]:
        return label
    start = label[: max_letters - 1] if max_letters else label
    return start.encode("utf-8", "replace")[: max_bytes - _width("…")].decode(errors="ignore") + "…"
