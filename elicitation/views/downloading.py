"""A download that says how far it has got, for `static/js/downloads.js`.

The reply is lines of JSON: any number with `news`, and then one with either `error` or `size`.
The file follows that one. So the server keeps no record of downloads under way.
"""

import json
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait

from django.db import connection
from django.http import StreamingHttpResponse

from elicitation.exports import Export, Progress
from elicitation.notices import InputError, Page
from elicitation.tables.writer import download_name

Maker = Callable[[Callable[[Progress], None]], Export]
_SECONDS_BETWEEN_NEWS = 0.3


class _AbandonedError(Exception):
    """The browser has left, so the file is not needed."""


def with_progress(make: Maker) -> StreamingHttpResponse:
    """`make` is given a function to tell its progress to, and makes the whole file."""
    headers = {"X-Accel-Buffering": "no"}
    return StreamingHttpResponse(_reply(make), "application/x-progress", headers=headers)


def refusal(problem: InputError) -> str:
    return f"Nothing was downloaded: {Page().word_all(problem.notices)}"


def _reply(make: Maker) -> Iterator[bytes]:
    latest: dict[str, object] = {"news": "Starting", "share": 0}
    abandoned = threading.Event()

    def note(progress: Progress) -> None:
        if abandoned.is_set():
            raise _AbandonedError
        latest.update(news=str(progress), share=progress.done / progress.total)

    def work() -> Export:
        try:
            return make(note)
        finally:
            connection.close()  # This thread's own.

    with ThreadPoolExecutor(1) as thread:
        making = thread.submit(work)
        try:
            while wait([making], _SECONDS_BETWEEN_NEWS).not_done:
                yield _line(latest)
        finally:
            abandoned.set()
    try:
        file = making.result()
    except InputError as problem:
        yield _line({"error": refusal(problem)})
    else:
        yield _line(
            {"name": download_name(file.name), "type": file.content_type, "size": file.size}
        )
        yield from file.content


def _line(cells: dict[str, object]) -> bytes:
    return json.dumps(dict(cells)).encode() + b"\n"
