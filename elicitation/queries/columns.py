"""Stored valuations, read as columns.

Rows that share their texts are packed by Postgres into one value, which numpy takes whole. That
spares making a Python object of every cell, which is most of the time that reading by rows takes.
"""

from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np
from django.db import connection, transaction
from numpy.typing import NDArray

from elicitation.models import StoredValuation
from elicitation.queries.lookups import run_sql
from elicitation.valuations.table import Texts

_SHARED = {
    **dict.fromkeys(("method", "state", "upper", "lower", "other", "section", "side"), object),
    **dict.fromkeys(("repeat", "excluded", "practice", "censored", "worse_than_dead"), bool),
    "query": object,
    "floor": float,
    "batch_id": float,
}
_KEYS = ("id", "respondent_id")
_NUMBERS = (
    *("value", "raw", "weight", "task", "bracket_low", "bracket_high", "seconds", "moves"),
    *("anchor_gap", "first_value", "first_raw", "changes"),
)
_BYTES_A_NUMBER = 8
_PACKED = ", ".join(
    f"string_agg(int8send({name}), '')"
    if name in _KEYS
    else f"string_agg(float8send(coalesce({name}::float8, 'NaN')), '')"
    for name in (*_KEYS, *_NUMBERS)
)
# A group's aggregates all meet its rows in the same order.
_QUERY = f"""
    SELECT {", ".join(_SHARED)}, {_PACKED}{{extras}}
    FROM {StoredValuation._meta.db_table}
    WHERE respondent_id = ANY(%s::bigint[])
    GROUP BY {", ".join(_SHARED)}, extras IS NULL
"""
_ALL_EXTRAS = ", json_agg(extras) FILTER (WHERE extras IS NOT NULL)"
_ONE_EXTRA = ", json_agg(coalesce(extras ->> %s::text, '')) FILTER (WHERE extras IS NOT NULL)"


def read_columns(
    respondent_ids: Sequence[int], extras: Sequence[str] | None = None
) -> tuple[dict[str, NDArray[Any]], dict[str, Texts]]:
    """These respondents' rows, in order of respondent and task. A blank number is NaN.

    The second part has the other columns of imported rows: those named in `extras`, or else all.
    """
    query = _QUERY.format(extras=_ALL_EXTRAS if extras is None else _ONE_EXTRA * len(extras))
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        # Postgres expects far more groups than there are, and would sort: three times as slow.
        cursor.execute("SET LOCAL enable_sort = off")
        ids = f"{{{','.join(map(str, respondent_ids))}}}"
        packs = run_sql(query, [*(extras or ()), ids], bulk=True).fetchall()
        cursor.execute("SET LOCAL enable_sort = DEFAULT")

    sizes = [len(pack[len(_SHARED)]) // _BYTES_A_NUMBER for pack in packs]
    columns: dict[str, NDArray[Any]] = {}
    for place, name in enumerate((*_KEYS, *_NUMBERS), start=len(_SHARED)):
        form = "i8" if name in _KEYS else "f8"
        columns[name] = np.frombuffer(b"".join(p[place] for p in packs), f">{form}").astype(form)
    order = np.lexsort((columns["id"], columns["task"], columns["respondent_id"]))
    columns = {name: column[order] for name, column in columns.items()}
    pack_of = np.repeat(np.arange(len(packs)), sizes)[order]
    for place, (name, kind) in enumerate(_SHARED.items()):
        columns[name] = np.array([pack[place] for pack in packs], dtype=kind)[pack_of]

    def unpacked(place: int, blank: object) -> list[Any] | None:
        parts = [pack[len(_SHARED) + len(_KEYS) + len(_NUMBERS) + place] for pack in packs]
        filled = (part or [blank] * size for part, size in zip(parts, sizes, strict=True))
        return list(chain.from_iterable(filled)) if any(map(any, filter(None, parts))) else None

    if extras is None:
        return columns, _spread(unpacked(0, {}) or [], order)
    named = {name: unpacked(place, "") for place, name in enumerate(extras)}
    return columns, {name: _column(cells)[order] for name, cells in named.items() if cells}


def _spread(records: list[dict[str, str]], order: NDArray[np.intp]) -> dict[str, Texts]:
    """One column a key, as keys first appear in that order. Records are read where they lie."""
    if not records:
        return {}
    keys = _column(list(map(tuple, records)))[order]
    names = dict.fromkeys(chain.from_iterable(dict.fromkeys(keys.tolist())))
    return {
        name: _column(list(map(dict.get, records, repeat(name), repeat(""))))[order]
        for name in names
    }


def _column(cells: list[Any]) -> Texts:
    """Equal cells become one object, which saves memory and makes every later pass faster."""
    seen: dict[Any, Any] = {}
    return np.fromiter(map(seen.setdefault, cells, cells), object, len(cells))
