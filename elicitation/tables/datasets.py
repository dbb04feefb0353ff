"""Write Stata and SPSS files, which are made in memory."""

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from elicitation.errors import InputError
from elicitation.tables.columns import Column, Rows, cell_number, cell_text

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
    """The path's extension says which of the two. A changed name lives on as the label."""
    import pandas as pd
    import pyreadstat

    cells = list(zip(*rows, strict=True)) or [()] * len(columns)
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
                if c.value_labels and c.kind in ("integer", "number")
            },
            variable_format={
                name: whole if c.kind == "integer" else "%10.0g" if stata else "F10.4"
                for name, c in named.items()
                if c.kind in ("integer", "number")
            },
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        program = "Stata" if stata else "SPSS"
        raise InputError(f"{program} cannot hold this table ({error}); choose CSV") from None


def _series(cells: Sequence[object], column: Column) -> Any:
    import pandas as pd

    if column.kind in ("number", "integer"):
        numbers = map(cell_number, cells)
        return pd.Series(
            [n if n is None or math.isfinite(n) else None for n in numbers], dtype=float
        )
    if column.kind == "date" and all(type(c) is datetime.date or c is None for c in cells):
        return pd.Series(cells, dtype=object)
    # Times are text too, since neither program's own times have an offset.
    return pd.Series([cell_text(c, column.kind).replace("\0", " ") for c in cells], dtype=object)


def _cut(text: str, most_bytes: int) -> str:
    return " ".join(text.split()).encode("utf-8", "replace")[:most_bytes].decode("utf-8", "ignore")
