"""Long runs of independent fits, spread over the machine's cores."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from scoring.fitting.giving_way import giving_way

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Starting the other processes takes about a second, so shorter work is not worth sharing.
MIN_SECONDS_TO_SHARE = 3.0
# The same machine may be serving interviews, and each process holds its own copy of the data.
_MAX_CORES = 4
_IDLE_SECONDS = 20


def in_parallel(
    function: Callable[[Task], Outcome], tasks: Iterable[Task], count: int
) -> Iterator[Outcome]:
    """The outcome of each of the `count` tasks, in their order.

    The work starts in this process, and is handed to others once it proves to be long. So the
    function and the tasks must be picklable, and no outcome may depend on an earlier task.
    """
    remaining = iter(tasks)
    for done, task in enumerate(remaining, start=1):
        start = time.thread_time()
        outcome = giving_way(function, task)
        seconds = time.thread_time() - start
        yield outcome
        if count - done > 1 and seconds * (count - done) > MIN_SECONDS_TO_SHARE:
            yield from _shared(function, remaining)
            return


def _shared(function: Callable[[Task], Outcome], tasks: Iterator[Task]) -> Iterator[Outcome]:
    # Unlike multiprocessing, joblib neither forks a threaded server nor reruns a user's script.
    from joblib import Parallel, cpu_count, delayed

    pool = Parallel(
        n_jobs=min(cpu_count(), _MAX_CORES),
        return_as="generator",
        batch_size=1,
        max_nbytes=None,
        idle_worker_timeout=_IDLE_SECONDS,
    )
    outcomes = pool(delayed(giving_way)(function, task) for task in tasks)
    try:
        for outcome in outcomes:  # noqa: UP028 (`yield from` would close it outside the filter)
            yield outcome
    finally:
        # A cancelled fit leaves tasks undone, which joblib would warn of.
        with warnings.catch_warnings(action="ignore"):
            outcomes.close()
