"""The web server's processes."""

import gc
import os
from collections.abc import Iterable
from contextlib import closing
from typing import cast
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.db import connections
from django.http import HttpResponse
from django.urls import get_resolver
from granian import Granian
from granian.constants import HTTPModes, Interfaces
from granian.log import LogLevels

from equipoise.serving.processes import PARENT, leave_with_parent

#: Each thread keeps one database connection.
THREADS = 4
#: Open connections a process; every respondent's browser keeps a few.
CONNECTIONS = 2048


def run(host: str, port: int, workers: int) -> None:
    get_resolver().reverse_dict  # noqa: B018  Load the views once, before the processes fork.
    connections.close_all()
    os.environ[PARENT] = str(os.getpid())
    Granian(
        f"{__name__}:application",
        factory=True,
        interface=Interfaces.WSGI,
        http=HTTPModes.http1,
        websockets=False,
        address=host,
        port=port,
        workers=workers,
        blocking_threads=THREADS,
        blocking_threads_idle_timeout=600,
        backpressure=CONNECTIONS,
        respawn_failed_workers=True,
        respawn_interval=0.2,
        workers_kill_timeout=3,
        log_level=LogLevels.error,
        log_dictconfig={"loggers": {"_granian": {"level": "ERROR", "propagate": True}}},
    ).serve()


def application() -> WSGIApplication:
    from equipoise import wsgi

    leave_with_parent()
    gc.freeze()  # Searching the loaded libraries for garbage would hold up every request.

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """Granian sends a list at once, and anything else piece by piece, which costs more."""
        response = wsgi.application(environ, start_response)
        if not isinstance(response, HttpResponse):
            return cast(Iterable[bytes], response)
        with closing(response):
            return [response.content]

    return answer
