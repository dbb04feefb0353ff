"""Receiving a request's body whole, or not at all.

Bodies are received on the event loop, where waiting for one costs no thread.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import IO, Any

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]

#: A sender who is silent for this long is taken to be gone.
SILENCE_SECONDS = 20.0
#: After those first seconds a body must keep up this mean rate, which any working line exceeds.
MIN_BYTES_A_SECOND = 500


class CutShortError(Exception):
    """The connection ended before the body did."""


class BodyReader:
    """At most `max_waiting` bodies are awaited at once, so some connections always stay free.

    When another comes, the one that has been silent for longest times out early.
    """

    def __init__(self, *, max_bytes: int, max_waiting: int, silence: float = SILENCE_SECONDS):
        self._max_bytes, self._max_waiting, self._silence = max_bytes, max_waiting, silence
        self._waiting: dict[asyncio.Timeout, None] = {}  # The longest silent comes first.

    async def read(self, receive: Receive, body: IO[bytes], announced: int | None) -> int:
        """Write the body to a file and return its size, or raise CutShortError or TimeoutError.

        Whatever lies beyond `max_bytes` is counted but not kept. It is still received, because a
        browser shows no reply until it has sent everything.
        """
        clock = asyncio.get_running_loop().time
        started, size = clock(), 0
        async with asyncio.timeout_at(started + self._silence) as deadline:
            self._make_room(started)
            try:
                while True:
                    self._waiting[deadline] = None
                    message = await receive()
                    self._waiting.pop(deadline, None)
                    if message["type"] != "http.request":
                        raise CutShortError
                    size += len(chunk := message.get("body", b""))
                    if max(size, announced or 0) <= self._max_bytes:
                        body.write(chunk)
                    if not message.get("more_body"):
                        break
                    earned = started + size / MIN_BYTES_A_SECOND
                    deadline.reschedule(min(clock(), earned) + self._silence)
            finally:
                self._waiting.pop(deadline, None)
        if announced not in (None, size):
            raise CutShortError
        body.seek(0)
        return size

    def _make_room(self, now: float) -> None:
        if len(self._waiting) >= self._max_waiting:
            longest_silent = next(iter(self._waiting))
            del self._waiting[longest_silent]
            if not longest_silent.expired():
                longest_silent.reschedule(now)
