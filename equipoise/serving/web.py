"""The web server's processes."""

import gc
import os
import resource
from contextlib import suppress

from django.conf import settings
from django.core.cache import close_caches
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, connections, reset_queries
from django.urls import get_resolver
from granian import Granian
from granian.constants import HTTPModes, Interfaces, Loops
from granian.log import LogLevels

from equipoise.serving.bodies import BodyReader
from equipoise.serving.gateway import Gateway
from equipoise.serving.processes import PARENT, leave_with_parent
from equipoise.views import max_body_bytes

#: The threads for all but interviews' posts. Each thread keeps one database connection.
THREADS = 4
#: Open connections a process; every respondent's browser keeps a few.
MAX_CONNECTIONS = 4096
#: At Python's default of 700, the garbage collector searches the live objects of every request.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def run(host: str, port: int, workers: int) -> None:
    get_resolver().reverse_dict  # noqa: B018  Load the views once, before the processes fork.
    connections.close_all()
    os.environ[PARENT] = str(os.getpid())
    Granian(
        f"{__name__}:application",
        factory=True,
        interface=Interfaces.ASGINL,
        loop=Loops.uvloop,
        http=HTTPModes.http1,
        websockets=False,
        address=host,
        port=port,
        workers=workers,
        backpressure=_connection_limit(),
        respawn_failed_workers=True,
        respawn_interval=0.2,
        workers_kill_timeout=3,
        log_level=LogLevels.error,
        log_dictconfig={"loggers": {"_granian": {"level": "ERROR", "propagate": True}}},
    ).serve()


def application() -> Gateway:
    from equipoise import wsgi

    leave_with_parent()
    _drop_idle_receivers()
    gc.freeze()  # Searching the loaded libraries for garbage would hold up every request.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    bodies = BodyReader(max_bytes=max_body_bytes(), max_waiting=_connection_limit() // 4)
    return Gateway(wsgi.application, threads=THREADS, bodies=bodies)


def _drop_idle_receivers() -> None:
    """Django's tidying around each request, where it has nothing to do here.

    No cache is used, queries are logged only for debugging, and a broken database connection is
    closed when its request ends, so the next request need not look again.
    """
    request_finished.disconnect(close_caches)
    request_started.disconnect(close_old_connections)
    if not settings.DEBUG:
        request_started.disconnect(reset_queries)


def _connection_limit() -> int:
    """Half of the files that a process may open, once that limit has been raised if it can be."""
    wanted, (allowed, ceiling) = 2 * MAX_CONNECTIONS, resource.getrlimit(resource.RLIMIT_NOFILE)
    if allowed == resource.RLIM_INFINITY or allowed >= wanted:
        return MAX_CONNECTIONS
    with suppress(ValueError, OSError):
        raised = wanted if ceiling == resource.RLIM_INFINITY else min(wanted, ceiling)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, ceiling))
        allowed = raised
    return allowed // 2
