"""The loop that runs fits and other jobs, and the one place that revives those that died.

A task keeps the names of the workers that took it up, and so counts its own failed attempts.
"""

import logging
import os
import secrets
import sys
import time
from contextlib import suppress
from typing import Any, NoReturn

from django.db import Error, InterfaceError, OperationalError, connection, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models import Q, QuerySet
from django_tasks import TaskResultStatus
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

from equipoise.database import on_stop_signals
from equipoise.serving import purging, summarising
from scoring.actions.fits import enqueue_fit
from scoring.actions.jobs import JOBS
from scoring.actions.running import MAX_ATTEMPTS
from scoring.models import PENDING, Fit

logger = logging.getLogger(__name__)

IDLE_SECONDS = 0.5
#: After MAX_ATTEMPTS the work is given up. This ends a task that dies even with nothing to do.
MAX_STARTS = MAX_ATTEMPTS + 2
_JOBS = {job.task.module_path: job for job in JOBS}


def work() -> NoReturn:
    name = f"equipoise-worker-{secrets.token_hex(8)}"
    connection.close()
    connection.settings_dict["OPTIONS"]["application_name"] = name
    connection_created.connect(_keep_alive)
    worker = Worker(
        queue_names=["*"],
        excluded_queue_names=[],
        backend_name="default",
        worker_id=name,
        batch=True,
        interval=0,
        startup_delay=False,
        max_tasks=1,  # Each run takes one task, so a revived fit never waits for an empty queue.
    )

    def stop(*_: object) -> None:
        with suppress(Error):  # Without a database, the next worker takes this stop for a death.
            hand_back(name)
        if worker.running_task:  # An exception would mark the task as failed.
            os._exit(0)
        sys.exit(0)

    on_stop_signals(stop)
    next_purge = 0.0
    while True:
        try:
            if time.monotonic() >= next_purge:
                purging.purge()
                summarising.summarise_finished()
                next_purge = time.monotonic() + purging.EVERY_SECONDS
            requeue_abandoned()
            worker.run()
            if DBTaskResult.objects.ready().filter(backend_name="default").exists():
                continue
        except (OperationalError, InterfaceError) as error:
            logger.warning("Waiting for the database: %s", str(error).partition("\n")[0])
            connection.close()
            time.sleep(2)
        time.sleep(IDLE_SECONDS)


def _keep_alive(connection: BaseDatabaseWrapper, **_: Any) -> None:
    """Have the database notice within a minute if this worker's machine vanishes."""
    with connection.cursor() as cursor:
        for name, value in (("idle", 30), ("interval", 10), ("count", 3)):
            cursor.execute(f"SET tcp_keepalives_{name} = {value}")


def hand_back(worker: str) -> None:
    """Queue this worker's task again as if it had not begun: an orderly stop is no failure.

    This needs a connection of its own, since a signal may interrupt a query.
    """
    own = connections.create_connection(connection.alias)
    with own.temporary_connection() as cursor:
        cursor.execute("SET lock_timeout = '2s'")
        cursor.execute(
            f"UPDATE {DBTaskResult._meta.db_table} SET status = %s, worker_ids = worker_ids - -1 "
            "WHERE status = %s AND worker_ids ->> -1 = %s",
            [TaskResultStatus.READY.value, TaskResultStatus.RUNNING.value, worker],
        )


@transaction.atomic
def requeue_abandoned() -> None:
    """Queue again every unfinished fit or run that no task is waiting for or working on.

    A worker's connection bears its name, so a running task with no such connection is lost. A task
    that ended with its work unfinished is lost too, as when the database went away in the middle.
    """
    fits, runs, wanted = _unfinished_work()
    _replace_missing(fits, runs, DBTaskResult.objects.filter(wanted))

    running = Q(status=TaskResultStatus.RUNNING)
    taken = DBTaskResult.objects.filter(wanted | running).exclude(status=TaskResultStatus.READY)
    if tasks := list(taken.select_for_update(skip_locked=True)):
        # Another worker may have finished its work, and then its task, since the first look.
        *_, wanted = _unfinished_work()
        tasks = list(DBTaskResult.objects.filter(wanted | running, pk__in=[t.pk for t in tasks]))
    connected = _connected_workers() if tasks else set()
    for task in tasks:
        if task.status == TaskResultStatus.RUNNING and connected.intersection(task.worker_ids[-1:]):
            continue
        if task.task_path in _JOBS and len(task.worker_ids) >= MAX_ATTEMPTS:
            _JOBS[task.task_path].give_up(task.args_kwargs["args"][0])
        if len(task.worker_ids) < MAX_STARTS:
            task.status = TaskResultStatus.READY
            task.save(update_fields=["status"])
        elif task.status != TaskResultStatus.FAILED:
            task.set_failed(RuntimeError(f"{MAX_STARTS} workers stopped during this task."))


def _unfinished_work() -> tuple[set[str], list[tuple[str, int]], Q]:
    """The pending fits' tasks, the pending runs, and the condition that finds the tasks of both."""
    fits = set(Fit.objects.filter(status__in=PENDING).values_list("task", flat=True))
    runs, wanted = list[tuple[str, int]](), Q(pk__in=fits - {""})
    for path, job in _JOBS.items():
        keys = list(job.pending().values_list("pk", flat=True))
        runs += [(path, pk) for pk in keys]
        wanted |= Q(task_path=path, args_kwargs__args__in=[[pk] for pk in keys])
    return fits, runs, wanted


def _replace_missing(
    fits: set[str], runs: list[tuple[str, int]], tasks: "QuerySet[DBTaskResult[..., Any]]"
) -> None:
    """Give a new task to work whose own was deleted, as by pruning the table of tasks."""
    found = list(tasks.values_list("pk", "task_path", "args_kwargs")) if fits or runs else []
    lost = Fit.objects.filter(status__in=PENDING, task__in=fits - {str(pk) for pk, _, _ in found})
    for fit in lost.select_for_update(skip_locked=True):
        enqueue_fit(fit)
    queued = [(path, call["args"]) for _, path, call in found]
    for path, pk in runs:
        if (path, [pk]) not in queued:
            _JOBS[path].task.enqueue(pk)


def _connected_workers() -> set[str]:
    """This worker is between tasks, so its own connection does not count."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT application_name FROM pg_stat_activity WHERE pid <> pg_backend_pid()"
        )
        return {name for (name,) in cursor.fetchall()}
