"""Stored valuations, read as columns.

Rows that share their texts are packed by Postgres into one value, which numpy takes whole. That
spares making a Python object of every cell, which is most of the time that reading by rows takes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django.db import connection, transaction
from numpy.typing import NDArray

from elicitation.models import StoredValuation

_SHARED = {
    **dict.fromkeys(("method", "state", "upper", "lower", "other", "section", "side"), object),
    **dict.fromkeys(("repeat", "excluded", "practice", "censored", "worse_than_dead"), bool),
}
_KEYS = ("id", "respondent_id")
_NUMBERS = (
    *("value", "raw", "weight", "task", "floor"),
    *("bracket_low", "bracket_high", "seconds", "moves"),
)
_RECORD = np.dtype([(name, ">i8" if name in _KEYS else ">f8") for name in (*_KEYS, *_NUMBERS)])
_PACKED = " || ".join(
    f"int8send({name})" if name in _KEYS else f"float8send(coalesce({name}::float8, 'NaN'))"
    for name in (*_KEYS, *_NUMBERS)
)
# The two aggregates of a group meet its rows in the same order.
_QUERY = f"""
    SELECT {", ".join(_SHARED)},
        json_agg(extras) FILTER (WHERE extras IS NOT NULL), string_agg({_PACKED}, '')
    FROM {StoredValuation._meta.db_table}
    WHERE respondent_id = ANY(%s::bigint[])
    GROUP BY {", ".join(_SHARED)}, extras IS NULL
"""


def read_columns(respondent_ids: Sequence[int]) -> dict[str, NDArray[Any]]:
    """These respondents' rows, in order of respondent and task. A blank number is NaN."""
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        # Postgres expects far more groups than there are, and would sort: four times as slow.
        cursor.execute("SET LOCAL enable_sort = off")
        cursor.execute(_QUERY, [f"{{{','.join(map(str, respondent_ids))}}}"])
        packs = cursor.fetchall()
        cursor.execute("SET LOCAL enable_sort = DEFAULT")

    sizes = [len(pack[-1]) // _RECORD.itemsize for pack in packs]
    records = np.frombuffer(b"".join(pack[-1] for pack in packs), _RECORD)
    columns = {name: records[name].astype(np.int64) for name in _KEYS}
    columns |= {name: records[name].astype(float) for name in _NUMBERS}
    columns["extras"] = np.full(len(records), None, dtype=object)
    for pack, size, end in zip(packs, sizes, np.cumsum(sizes), strict=True):
        if pack[-2]:
            columns["extras"][end - size : end] = pack[-2]

    order = np.lexsort((columns["id"], columns["task"], columns["respondent_id"]))
    pack_of = np.repeat(np.arange(len(packs)), sizes)[order]
    return {name: column[order] for name, column in columns.items()} | {
        name: np.array([pack[place] for pack in packs], dtype=kind)[pack_of]
        for place, (name, kind) in enumerate(_SHARED.items())
    }
