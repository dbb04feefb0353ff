"""Pausing the worker's long sums while interviews keep the machine busy.

The lowest priority is not enough. A core that runs such a process does not look idle to Linux, so
the web server's processes are left to share another core, and answers queue up there.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

#: The machine is busy when programs of ordinary priority use more than this share of it.
BUSY = 0.5
#: On a busy machine the work goes on in short spells, so that a fit still ends.
SPELL_SECONDS, PAUSE_SECONDS = 0.02, 0.2
#: Linux counts processor time in hundredths of a second, so a shorter look would be too rough.
_LOOK_SECONDS = 0.25


class Watch:
    """Whether the machine was busy between the last two looks at it."""

    def __init__(self) -> None:
        self._looked, self._used, self._busy = time.monotonic(), ordinary_seconds(), False

    def is_busy(self) -> bool:
        if (passed := time.monotonic() - self._looked) >= _LOOK_SECONDS:
            before, self._used, self._looked = self._used, ordinary_seconds(), time.monotonic()
            self._busy = self._used - before > BUSY * passed * (os.cpu_count() or 1)
        return self._busy


def ordinary_seconds() -> float:
    """The processor time of the whole machine so far, without that of lowered priority."""
    import psutil

    times = psutil.cpu_times()
    return float(times.user + times.system)


def giving_way(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    """Call the function. Only a process at the lowest priority, as the worker is, ever pauses."""
    if not _has_lowest_priority() or threading.current_thread() is not threading.main_thread():
        return function(task)
    watch = _watch()

    def pause(*_: object) -> None:
        if watch.is_busy():
            time.sleep(PAUSE_SECONDS)

    signal.signal(signal.SIGVTALRM, pause)
    signal.setitimer(signal.ITIMER_VIRTUAL, SPELL_SECONDS, SPELL_SECONDS)
    try:
        return function(task)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


@cache
def _watch() -> Watch:
    return Watch()


def _has_lowest_priority() -> bool:
    return sys.platform == "linux" and os.sched_getscheduler(0) == os.SCHED_IDLE
