"""Two web servers and two workers that share nothing but a database and a secret key."""

import os
import re
from functools import partial
from http.client import HTTPConnection
from itertools import cycle
from types import SimpleNamespace
from urllib.parse import urlencode

import psutil
import pytest
from django.db import connection
from django.urls import reverse
from django_tasks_db.models import DBTaskResult

from elicitation.actions.interviews import start_interview
from elicitation.models import Status
from scoring.actions.fits import request_fit
from scoring.estimators import FitOptions
from tests.bot import Bot
from tests.cast import signed_in
from tests.equipoise.processes import MANAGE, eventually, free_port, opens, sharing_the_database
from tests.scoring.fitted import downloaded_weights, fill

pytestmark = pytest.mark.django_db(transaction=True)


class Balancer:
    """Sends each request to the next server. Has as much of the test client as a Bot needs."""

    def __init__(self, ports, user=None):
        self.ports = cycle(ports)
        self.cookies = f"sessionid={signed_in(user).cookies['sessionid'].value}" if user else ""

    def get(self, path):
        return self._send("GET", path, None, {})

    def post(self, path, data, headers=None):
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        return self._send("POST", path, urlencode(data, doseq=True), form | (headers or {}))

    def _send(self, method, path, body, headers):
        server = HTTPConnection("127.0.0.1", next(self.ports), timeout=60)
        server.request(method, path, body, {"Cookie": self.cookies, **headers})
        response = server.getresponse()
        text = response.read().decode()
        server.close()
        if cookie := re.search(r"csrftoken=\w+", response.getheader("Set-Cookie", "")):
            self.cookies += f"; {cookie[0]}"
        return SimpleNamespace(status_code=response.status, text=text)


@pytest.fixture
def ports(settings, tmp_path):
    settings.SECRET_KEY = os.urandom(32).hex()
    shared = sharing_the_database(settings.SECRET_KEY)
    ports = [free_port(), free_port()]
    commands = [["web", f"--port={port}", "--workers=1"] for port in ports] + [["worker"]] * 2
    processes = [
        psutil.Popen(
            [*MANAGE, *command], env=shared | {"EQUIPOISE_DATA_DIR": str(tmp_path / str(n))}
        )
        for n, command in enumerate(commands)
    ]
    try:
        for port in ports:
            eventually(partial(opens, f"http://127.0.0.1:{port}/healthz"))
        eventually(lambda: connected_workers() == 2)
        yield ports
    finally:
        for process in processes:
            process.terminate()
        psutil.wait_procs(processes, 30)
    assert not list(tmp_path.iterdir()), "a process kept something on its own disk"


def connected_workers():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) FROM pg_stat_activity "
            "WHERE application_name LIKE 'equipoise-worker-%' AND datname = current_database()"
        )
        return cursor.fetchone()[0]


def test_interviews_and_fits_go_on_whichever_machine_answers(ports, study, owner, interview):
    for each in (start_interview(study=study, mode="self"), interview):
        ended = Bot(each, client=Balancer(ports, each.interviewer)).play()
        assert ended.status == Status.COMPLETE
        assert ended.answers.count() == ended.step - 1

    fill(study)
    researcher = Balancer(ports, owner)
    tab = researcher.get(reverse("fits", args=[study.pk]))
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', tab.text)[1]
    form = {"csrfmiddlewaretoken": token, "after": 0}
    assert researcher.post(reverse("refit", args=[study.pk]), form).status_code == 302
    for seed in range(3):
        options = FitOptions(model="multiplicative", bootstrap=50, seed=seed)
        request_fit(study=study, user=None, options=options)
    eventually(lambda: study.fits.filter(status="done").count() == 4)
    assert [len(task.worker_ids) for task in DBTaskResult.objects.all()] == [1] * 4
    weights = reverse("fit_download", args=[study.pk, 1, "weights"])
    first, second = (researcher.get(weights).text for _ in ports)
    assert first == second
    assert "k" in downloaded_weights(first.encode())
