"""Write Stata and SPSS files."""

import datetime
import math
import pickle
import re
import tempfile
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from elicitation.notices import InputError
from elicitation.tables.columns import Column, Rows, cell_number, cell_text
from elicitation.tables.splicing import Mould

Cells = list[list[Any]]
"""One list a column."""

ROWS_A_PART = 5_000
_NUMERIC = ("integer", "number")
_LONGEST_IN_A_RECORD = 2045
_LONGEST_NAME = 32
_LONGEST_LABEL = 80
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


def write_data_set(path: Path, columns: Sequence[Column], rows: Rows, title: str) -> None:
    """The path's extension says which of the two. A changed name lives on as the label.

    pyreadstat writes only whole tables, so a long one is written in parts, which are then joined.
    """
    stata, stream = path.suffix == ".dta", iter(rows)

    def written(cells: Cells) -> bytes:
        _write(path, columns, cells, title)
        return path.read_bytes()

    with tempfile.TemporaryFile() as spool:
        sizes, widest = [], [""] * len(columns)
        while part := list(islice(stream, ROWS_A_PART)):
            cells = [_plain(*pair) for pair in zip(zip(*part, strict=True), columns, strict=True)]
            pickle.dump(cells, spool)
            sizes.append(len(part))
            for place, texts in enumerate(cells):
                if columns[place].kind not in (*_NUMERIC, "date"):
                    widest[place] = max({widest[place], *texts}, key=_width)
        spool.seek(0)
        parts: Iterator[Cells] = (pickle.load(spool) for _ in sizes)
        # Stata keeps very long texts outside the records; and dates may turn out to be texts.
        apart = stata and max(map(_width, widest), default=0) >= _LONGEST_IN_A_RECORD
        if len(sizes) < 2 or apart or any(column.kind == "date" for column in columns):
            by_column = list(zip(*parts, strict=True)) or [()] * len(columns)
            return _write(path, columns, [list(chain(*each)) for each in by_column], title)

        first = [[0.0 if c.kind in _NUMERIC else w] for c, w in zip(columns, widest, strict=True)]
        sample = written(first)
        mould = Mould(sample, len(written([cell * 2 for cell in first])) - len(sample), stata)
        with (whole := path.with_suffix(".whole")).open("wb") as file:
            file.write(mould.head(sum(sizes)))
            for size, cells in zip(sizes, parts, strict=True):
                led = [lead + rest for lead, rest in zip(first, cells, strict=True)]
                file.write(mould.records(written(led), size))
            file.write(mould.tail)
        whole.replace(path)


def _width(text: str) -> int:
    return len(text.encode("utf-8", "replace"))


def _write(path: Path, columns: Sequence[Column], cells: Cells, title: str) -> None:
    import pandas as pd
    import pyreadstat

    named = dict(zip(legal_names([column.name for column in columns]), columns, strict=True))
    frame = pd.DataFrame(
        {
            name: _series(values, column)
            for (name, column), values in zip(named.items(), cells, strict=True)
        }
    )
    stata = path.suffix == ".dta"
    whole = "%12.0g" if stata else "F12.0"
    write: Any = pyreadstat.write_dta if stata else pyreadstat.write_sav
    try:
        write(
            frame,
            path,
            file_label=_cut(title, _LONGEST_TITLE),
            column_labels=[_cut(c.label or c.name, _LONGEST_LABEL) or None for c in columns],
            variable_value_labels={
                name: {code: _cut(label, _LONGEST_LABEL) for code, label in c.value_labels.items()}
                for name, c in named.items()
                if c.value_labels and c.kind in _NUMERIC
            },
            variable_format={
                name: whole if c.kind == "integer" else "%10.0g" if stata else "F10.4"
                for name, c in named.items()
                if c.kind in _NUMERIC
            },
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        program = "Stata" if stata else "SPSS"
        raise InputError(f"{program} cannot hold this table ({error}); choose CSV") from None


def _plain(cells: Sequence[object], column: Column) -> list[Any]:
    if column.kind in _NUMERIC:
        return [n if n is None or math.isfinite(n) else None for n in map(cell_number, cells)]
    return list(cells) if column.kind == "date" else _texts(cells, column)


def _texts(cells: Sequence[object], column: Column) -> list[str]:
    """Times are text too, since neither program's own times have an offset."""
    return [cell_text(cell, column.kind).replace("\0", " ") for cell in cells]


def _series(cells: list[Any], column: Column) -> Any:
    import pandas as pd

    if column.kind == "date" and not all(type(c) is datetime.date or c is None for c in cells):
        cells = _texts(cells, column)
    return pd.Series(cells, dtype=float if column.kind in _NUMERIC else object)


def _cut(text: str, most_bytes: int) -> str:
    return " ".join(text.split()).encode("utf-8", "replace")[:most_bytes].decode("utf-8", "ignore")
