"""The answers and notes of some interviews, read as columns.

PostgreSQL packs the rows that share their short texts into a few values, as `queries/columns.py`
does for valuations.
"""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import psycopg
from django.db import connection
from numpy.typing import NDArray

from elicitation.models import Answer, Note
from elicitation.valuations.table import factorize

Places = NDArray[np.intp]

#: The act of a row that is a note.
NOTE = "note"
_PACKED = np.dtype(
    [("interview", ">i8"), ("step", ">i4"), ("task", ">i4"), ("time", ">i8"), ("seconds", ">f8")]
)
_POSTGRES_EPOCH = np.datetime64("2000-01-01", "us")
# JSON as text holds no line break. The notes come first, in the order in which they were written.
_QUERY = f"""
    SELECT time, id, '{NOTE}', text, '', author,
        int8send(interview_id) || int4send(step) || int4send(0) || timestamptz_send(time)
            || float8send('NaN'),
        '', ''
    FROM {Note._meta.db_table} WHERE interview_id = ANY(%(keys)s::bigint[])
    UNION ALL
    SELECT NULL, NULL, act, '', language, author,
        string_agg(
            int8send(interview_id) || int4send(step) || int4send(coalesce(task, 0))
                || timestamptz_send(time) || float8send(seconds),
            ''
        ),
        string_agg(coalesce(offer::text, ''), E'\\n'),
        string_agg(coalesce(choice::text, ''), E'\\n')
    FROM {Answer._meta.db_table} WHERE interview_id = ANY(%(keys)s::bigint[])
    GROUP BY act, language, author
    ORDER BY 1, 2
"""


@dataclass(frozen=True)
class Steps:
    """One entry a row in each array, in order of interview and step. A step's notes precede it."""

    #: The interview's place among those that were asked for.
    interview: Places
    step: Places
    #: 0 for none.
    task: Places
    time: NDArray[np.datetime64]
    seconds: NDArray[np.float64]
    #: These three are places in the lists that follow.
    kind: Places
    offer: Places
    choice: Places
    #: The act, the text of a note, the language and the author.
    kinds: list[tuple[str, str, str, str]]
    #: As JSON, or blank.
    offers: list[str]
    choices: list[str]


def read_steps(batches: Iterable[Sequence[Any]]) -> Iterator[tuple[Sequence[Any], Steps]]:
    """Each batch of interviews that has any steps. An interview's first cell is its key.

    The database takes as long over a batch as the caller does, so it works one batch ahead. The
    thread that waits for it shares this connection, and so this snapshot.
    """
    connection.ensure_connection()
    shared = connection.connection

    def fetch(keys: list[int]) -> list[Any]:
        cursor = psycopg.Cursor(shared)
        return cursor.execute(_QUERY, {"keys": keys}, prepare=False, binary=True).fetchall()

    with ThreadPoolExecutor(1) as waiter, connection.wrap_database_errors:
        earlier: Sequence[Any] = ()
        packs: list[Any] = []
        for batch in batches:
            coming = waiter.submit(fetch, [each[0] for each in batch])
            if packs:
                yield earlier, _unpack(packs, [each[0] for each in earlier])
            earlier, packs = batch, coming.result()
        if packs:
            yield earlier, _unpack(packs, [each[0] for each in earlier])


def _unpack(packs: Sequence[Any], interviews: Sequence[int]) -> Steps:
    rows = np.frombuffer(b"".join(pack[6] for pack in packs), _PACKED)
    kind = np.repeat(np.arange(len(packs)), [len(pack[6]) // _PACKED.itemsize for pack in packs])
    (offers, offer), (choices, choice) = (_distinct(packs, place) for place in (7, 8))
    by_key = np.argsort(interviews)
    interview = by_key[np.searchsorted(interviews, rows["interview"], sorter=by_key)]
    order = np.lexsort((rows["step"], interview))
    return Steps(
        interview=interview[order],
        step=rows["step"][order].astype(np.intp),
        task=rows["task"][order].astype(np.intp),
        time=_POSTGRES_EPOCH + rows["time"][order].astype("timedelta64[us]"),
        seconds=rows["seconds"][order].astype(np.float64),
        kind=kind[order],
        offer=offer[order],
        choice=choice[order],
        kinds=[pack[2:6] for pack in packs],
        offers=offers,
        choices=choices,
    )


def _distinct(packs: Sequence[Sequence[Any]], place: int) -> tuple[list[str], Places]:
    lines = "\n".join(pack[place] for pack in packs).split("\n")
    return factorize(np.fromiter(lines, object, len(lines)))
