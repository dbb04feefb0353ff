import pytest
from django.db import connection, connections
from django_tasks_db.models import DBTaskResult

from equipoise.serving.tasks import MOST_ATTEMPTS, requeue_abandoned


@pytest.mark.django_db
def test_only_tasks_whose_worker_is_gone_are_run_again():
    def running(*workers):
        return DBTaskResult.objects.create(
            status="RUNNING",
            worker_ids=list(workers),
            args_kwargs={"args": [], "kwargs": {}},
            run_after="2020-01-01T00:00Z",
        )

    tasks = [running("gone", "busy"), running("busy", "gone"), running(*["gone"] * MOST_ATTEMPTS)]
    busy = connections.create_connection(connection.alias)
    with busy.temporary_connection() as cursor:
        cursor.execute("SET application_name = 'busy'")
        requeue_abandoned()
    statuses = [DBTaskResult.objects.get(pk=task.pk).status for task in tasks]
    assert statuses == ["RUNNING", "READY", "FAILED"]
