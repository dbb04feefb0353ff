"""The way from granian to Django: ASGI outside, and WSGI on a few lasting threads inside.

Granian's own WSGI interface passes on a body that was cut short as if it were whole, and holds a
thread for as long as a sender stalls. Django's own ASGI handler starts a thread, and so opens a
database connection, for every request.
"""

import asyncio
import io
import sys
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple, cast
from urllib.parse import unquote_to_bytes
from wsgiref.types import WSGIApplication, WSGIEnvironment

from django.http import HttpResponse, HttpResponseBase

from equipoise import views
from equipoise.middleware import interview_post
from equipoise.serving.bodies import SILENCE_SECONDS, BodyReader, CutShortError, Message, Receive

Send = Callable[[Message], Awaitable[None]]

#: One works while the other waits for its commit. More would only compete for the interpreter.
_INTERVIEW_THREADS = 2
#: A larger body waits in a temporary file.
_BODY_BYTES_IN_MEMORY = 2**16
#: A smaller reply is sent in one piece, so a slow reader of pages and static files holds no thread.
_REPLY_BYTES_IN_MEMORY = 2**20
#: Browsers pause a download while they ask where to save it.
_PAUSED_DOWNLOAD_SECONDS = 15 * SILENCE_SECONDS


class Reply(NamedTuple):
    status: int
    headers: list[tuple[str, str]]
    content: bytes = b""

    def opening(self) -> Message:
        headers = [(name.encode(), text.strip().encode("latin-1")) for name, text in self.headers]
        return {"type": "http.response.start", "status": self.status, "headers": headers}


class Gateway:
    """An ASGI application. Django sees a request only once its whole body has arrived.

    Interviews' posts have threads of their own, so that long exports never hold an answer up.
    """

    def __init__(self, django: WSGIApplication, *, threads: int, bodies: BodyReader) -> None:
        self._django, self._bodies = django, bodies
        self._threads = ThreadPoolExecutor(threads)
        self._interview_threads = ThreadPoolExecutor(_INTERVIEW_THREADS)

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if reply := await self._reply(_environ(scope), receive, send):
            await send(reply.opening())
            await send(_piece(reply.content, last=True))

    async def _reply(self, environ: WSGIEnvironment, receive: Receive, send: Send) -> Reply | None:
        chunked = environ.pop("HTTP_TRANSFER_ENCODING", None)
        announced = None if chunked else int(environ.get("CONTENT_LENGTH", 0))
        with _room_for(announced) as body:
            try:
                size = 0 if announced == 0 else await self._bodies.read(receive, body, announced)
            except CutShortError:
                return _refusal(views.incomplete(400))
            except TimeoutError:
                return _refusal(views.incomplete(408))
            except OSError:  # There is no room for the temporary file.
                return _refusal(views.unavailable())
            environ |= {"CONTENT_LENGTH": str(size), "wsgi.input": body}
            loop = asyncio.get_running_loop()
            is_post = interview_post(environ["REQUEST_METHOD"], environ["PATH_INFO"])
            threads = self._interview_threads if is_post else self._threads
            return await loop.run_in_executor(threads, self._answer, environ, loop, send)

    def _answer(
        self, environ: WSGIEnvironment, loop: asyncio.AbstractEventLoop, send: Send
    ) -> Reply | None:
        """A long reply is sent from here, since an export reads from its own thread's snapshot."""
        started: list[Reply] = []

        def start_response(status: str, headers: list[tuple[str, str]], _: Any = None) -> Any:
            started.append(Reply(int(status[:3]), headers))

        with closing(cast(HttpResponseBase, self._django(environ, start_response))) as response:
            if isinstance(response, HttpResponse):
                return started[0]._replace(content=response.content)
            pieces, first = iter(cast(Iterator[bytes], response)), bytearray()
            for piece in pieces:
                first += piece
                # A reply that reports its progress asks, as it asks nginx, not to be held back.
                if len(first) > _REPLY_BYTES_IN_MEMORY or response.has_header("X-Accel-Buffering"):
                    _stream(started[0], chain([bytes(first)], pieces), loop, send)
                    return None
            return started[0]._replace(content=bytes(first))


def _stream(
    reply: Reply, pieces: Iterator[bytes], loop: asyncio.AbstractEventLoop, send: Send
) -> None:
    """A reply that breaks off lacks its last piece, so the browser knows that it failed."""

    async def deliver(message: Message) -> bool:
        with suppress(TimeoutError, OSError, RuntimeError):  # The reader has stalled or left.
            async with asyncio.timeout(_PAUSED_DOWNLOAD_SECONDS):
                await send(message)
            return True
        return False

    body = map(partial(_piece, last=False), filter(None, pieces))
    for message in chain([reply.opening()], body, [_piece(b"", last=True)]):
        if not asyncio.run_coroutine_threadsafe(deliver(message), loop).result():
            return


def _piece(content: bytes, *, last: bool) -> Message:
    return {"type": "http.response.body", "body": content, "more_body": not last}


def _room_for(announced: int | None) -> IO[bytes]:
    small = announced is not None and announced <= _BODY_BYTES_IN_MEMORY
    return io.BytesIO() if small else SpooledTemporaryFile(_BODY_BYTES_IN_MEMORY)


def _refusal(page: HttpResponse) -> Reply:
    return Reply(page.status_code, [*page.items(), ("Connection", "close")], page.content)


def _environ(scope: Message) -> WSGIEnvironment:
    environ: WSGIEnvironment = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(scope["raw_path"]).decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "REMOTE_ADDR": scope["client"][0],
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.errors": sys.stderr,
    }
    for name, value in scope["headers"]:
        if b"_" in name:  # It would pass for the proxy's header of the same name with hyphens.
            continue
        key, text = name.decode("latin-1").upper().replace("-", "_"), value.decode("latin-1")
        if key in ("CONTENT_LENGTH", "CONTENT_TYPE"):
            environ[key] = text
        elif (key := f"HTTP_{key}") in environ:
            environ[key] += f"; {text}" if key == "HTTP_COOKIE" else f",{text}"
        else:
            environ[key] = text
    return environ
