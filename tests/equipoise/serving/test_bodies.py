"""The deadlines on a body, on a clock that jumps ahead whenever everything waits."""

import asyncio
import io
import selectors

import pytest

from equipoise.serving.bodies import SILENCE_SECONDS, BodyReader, CutShortError


class Hurried(asyncio.SelectorEventLoop):
    now = 0.0

    def __init__(self):
        loop = self

        class Selector(selectors.DefaultSelector):
            def select(self, timeout=None):
                loop.now += timeout
                return super().select(0)

        super().__init__(Selector())

    def time(self):
        return self.now


def run(work):
    with asyncio.Runner(loop_factory=Hurried) as runner:
        return runner.run(work)


async def read(pieces, size, pause, reader=None, announced=None):
    """The size that was read, and what was kept of it."""
    left, body = pieces, io.BytesIO()

    async def receive():
        nonlocal left
        await asyncio.sleep(pause)
        left -= 1
        return {"type": "http.request", "body": b"x" * size, "more_body": left > 0}

    reader = reader or BodyReader(max_bytes=10**7, max_waiting=10)
    return await reader.read(receive, body, announced), len(body.read())


def test_a_slow_but_steady_upload_may_take_an_hour():
    assert run(read(pieces=360, size=10_000, pause=10)) == (3_600_000, 3_600_000)


@pytest.mark.parametrize(
    ("size", "pause"), [(10**6, SILENCE_SECONDS + 1), (1, 1)], ids=["stalled", "trickling"]
)
def test_a_body_that_does_not_keep_up_is_given_up(size, pause):
    with pytest.raises(TimeoutError):
        run(read(100, size, pause))


def test_a_body_that_is_shorter_than_announced_is_refused():
    with pytest.raises(CutShortError):
        run(read(1, 7, 0, announced=8))


def test_a_huge_body_is_counted_and_not_kept():
    assert run(read(3, 10**7, 0, announced=3 * 10**7)) == (3 * 10**7, 0)


def test_in_a_crowd_the_longest_silent_make_room():
    async def crowd():
        reader = BodyReader(max_bytes=10**7, max_waiting=3)
        bodies = [asyncio.create_task(read(50, 1000, 0.1, reader))]
        for _ in range(4):
            await asyncio.sleep(1)
            bodies.append(asyncio.create_task(read(1, 1, 10, reader)))
        return await asyncio.gather(*bodies, return_exceptions=True)

    assert list(map(type, run(crowd()))) == [tuple, TimeoutError, TimeoutError, tuple, tuple]
