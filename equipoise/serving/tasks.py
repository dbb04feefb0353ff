"""The loop that runs fits in the background, and picks up those whose worker died."""

import logging
import os
import secrets
import signal
import sys
import time
from typing import NoReturn

from django.db import InterfaceError, OperationalError, connection, transaction
from django_tasks import TaskResultStatus
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

logger = logging.getLogger(__name__)

IDLE_SECONDS = 0.5
#: A task that has taken this many workers down with it is probably the cause.
MOST_ATTEMPTS = 5


def work() -> NoReturn:
    name = f"equipoise-worker-{secrets.token_hex(8)}"
    connection.close()
    connection.settings_dict["OPTIONS"]["application_name"] = name
    worker = Worker(
        queue_names=["*"],
        excluded_queue_names=[],
        backend_name="default",
        worker_id=name,
        batch=True,
        interval=0,
        startup_delay=False,
        max_tasks=None,
    )

    def stop(*_: object) -> None:
        if worker.running_task:  # An exception would fail the task; this leaves it to be retried.
            os._exit(0)
        sys.exit(0)

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    while True:
        try:
            requeue_abandoned()
            worker.run()
        except (OperationalError, InterfaceError) as error:
            logger.warning("Waiting for the database: %s", str(error).partition("\n")[0])
            connection.close()
            time.sleep(2)
        time.sleep(IDLE_SECONDS)


@transaction.atomic
def requeue_abandoned() -> None:
    """A worker's connection bears its name, so a running task with no such connection is lost."""
    running = DBTaskResult.objects.filter(status=TaskResultStatus.RUNNING)
    tasks = list(running.select_for_update(skip_locked=True))
    if not tasks:
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT application_name FROM pg_stat_activity WHERE pid <> pg_backend_pid()"
        )
        connected = {name for (name,) in cursor.fetchall()}
    for task in tasks:
        if connected.intersection(task.worker_ids[-1:]):
            continue
        if len(task.worker_ids) >= MOST_ATTEMPTS:
            task.set_failed(RuntimeError(f"{MOST_ATTEMPTS} workers stopped during this task."))
        else:
            task.status = TaskResultStatus.READY
            task.save(update_fields=["status"])
