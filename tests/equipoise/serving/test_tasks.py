"""Fits and sample-size runs start again with nobody watching."""

import subprocess

import pytest
from django.db import connection, connections
from django_tasks import TaskContext
from django_tasks_db.models import DBTaskResult

from equipoise.serving.tasks import MAX_STARTS, requeue_abandoned
from scoring.actions.fits import request_fit
from scoring.actions.running import MAX_ATTEMPTS, run_fit
from scoring.actions.sample_size import request_sample_size
from scoring.estimators import FitOptions
from tests.equipoise.processes import MANAGE, eventually, sharing_the_database
from tests.scoring.fitted import fill


def statuses():
    return list(DBTaskResult.objects.order_by("enqueued_at").values_list("status", flat=True))


@pytest.fixture
def jobs(study):
    """A fit and a sample-size run, each with a task that waits."""
    run = request_sample_size(study=study, sizes=[20], noise=0.1, margin=0.05)
    return request_fit(study=study, user=None), run


def test_only_tasks_whose_worker_is_gone_are_run_again(db):
    for workers in (["gone", "busy"], ["busy", "gone"], ["gone"] * MAX_STARTS):
        DBTaskResult.objects.create(
            status="RUNNING",
            worker_ids=workers,
            args_kwargs={"args": [], "kwargs": {}},
            run_after="2020-01-01T00:00Z",
        )
    busy = connections.create_connection(connection.alias)
    with busy.temporary_connection() as cursor:
        cursor.execute("SET application_name = 'busy'")
        requeue_abandoned()
    assert statuses() == ["RUNNING", "READY", "FAILED"]


@pytest.mark.parametrize("status", ["READY", "RUNNING", "FAILED", "SUCCESSFUL", None])
def test_unfinished_work_gets_one_waiting_task_whatever_became_of_its_own(jobs, status):
    if status:
        DBTaskResult.objects.update(status=status, worker_ids=["gone"])
    else:
        DBTaskResult.objects.all().delete()
    requeue_abandoned()
    requeue_abandoned()
    assert statuses() == ["READY", "READY"]
    jobs[0].refresh_from_db()
    assert DBTaskResult.objects.get(pk=jobs[0].task).args_kwargs["args"] == [jobs[0].pk]


def test_work_that_another_worker_finishes_meanwhile_is_not_run_again(study, monkeypatch):
    def finish(*_):
        run_fit(fit=fit)
        DBTaskResult.objects.update(status="SUCCESSFUL", worker_ids=["other"])

    fit = request_fit(study=study, user=None)
    monkeypatch.setattr("equipoise.serving.tasks._replace_missing", finish)
    requeue_abandoned()
    assert statuses() == ["SUCCESSFUL"]


def test_work_that_keeps_killing_workers_ends_with_a_message(jobs):
    DBTaskResult.objects.update(status="RUNNING", worker_ids=["gone"] * MAX_ATTEMPTS)
    requeue_abandoned()
    for task in DBTaskResult.objects.ready():
        task.claim("next")
        context = [TaskContext(task_result=task.task_result)] * task.task.takes_context
        task.task.call(*context, *task.task_result.args)
        task.set_successful(None)
    requeue_abandoned()
    assert statuses() == ["SUCCESSFUL", "SUCCESSFUL"]
    for job in jobs:
        job.refresh_from_db()
        assert not job.is_pending
        assert f"{MAX_ATTEMPTS} times" in job.error


@pytest.mark.django_db(transaction=True)
def test_a_killed_worker_is_a_failed_attempt_and_a_stopped_one_is_not(study):
    fill(study)
    fit = request_fit(study=study, user=None, options=FitOptions(model="multiplicative"))
    task, workers = DBTaskResult.objects.filter(pk=fit.task), []

    def start_worker(attempt):
        workers.append(subprocess.Popen([*MANAGE, "worker"], env=sharing_the_database("k" * 60)))
        eventually(lambda: study.fits.filter(attempt=attempt).exists())
        return workers[-1]

    # Each worker waits for this lock in the middle of the fit.
    holder = connections.create_connection(connection.alias)
    try:
        with holder.temporary_connection() as cursor:
            cursor.execute("BEGIN; LOCK elicitation_storedvaluation")
            stopped = start_worker(1)
            stopped.terminate()
            assert stopped.wait(30) == 0
            assert task.values_list("status", "worker_ids").get() == ("READY", [])
            killed = start_worker(2)
            killed.kill()
            killed.wait()
        start_worker(3)
        eventually(lambda: study.fits.filter(status="done").exists())
        assert len(task.get().worker_ids) == 2
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()
