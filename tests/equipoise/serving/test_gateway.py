"""The real web server, spoken to through plain sockets."""

import asyncio
import os
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from http.client import HTTPResponse

import pytest
from django.http import HttpResponse
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.urls import reverse

from elicitation.actions.interviews import start_interview
from elicitation.exports import export_file
from elicitation.models import Note, Stage
from equipoise.serving.bodies import BodyReader
from equipoise.serving.gateway import Gateway
from equipoise.serving.web import THREADS
from tests.bot import address_of
from tests.cast import make_study, signed_in
from tests.equipoise.processes import MANAGE, eventually, free_port, opens, sharing_the_database

pytestmark = pytest.mark.django_db(transaction=True)
FORM = "application/x-www-form-urlencoded"


@pytest.fixture
def port(settings):
    settings.SECRET_KEY = os.urandom(32).hex()
    port = free_port()
    command = [*MANAGE, "web", f"--port={port}", "--workers=1"]
    with subprocess.Popen(command, env=sharing_the_database(settings.SECRET_KEY)) as server:
        try:
            eventually(partial(opens, f"http://127.0.0.1:{port}/healthz"))
            yield port
        finally:
            server.terminate()


def send(port, request):
    line = socket.create_connection(("127.0.0.1", port), timeout=15)
    line.sendall(request)
    return line


def reply(port, request, hang_up=False):
    with send(port, request) as line, HTTPResponse(line) as response:
        if hang_up:
            line.shutdown(socket.SHUT_WR)
        response.begin()
        return response.status, response.read()


def post(path, kind, body, chunked=False):
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nX-In-Place: 1\r\nContent-Type: {kind}\r\n"
    if not chunked:
        return f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body
    chunks = b"".join(b"1\r\n%c\r\n" % byte for byte in body)
    return f"{head}Transfer-Encoding: chunked\r\n\r\n".encode() + chunks + b"0\r\n\r\n"


def test_only_whole_bodies_are_stored_and_stalled_ones_hold_nobody_up(port, owner, everything):
    protocol = everything.changed(sections=[everything.by_name["rate"]])
    study = make_study(owner, protocol, stage=Stage.PILOT)
    fields = {"step": 1, "padding": "x" * 200_000, "choice": 75}
    kinds = [
        (FORM, b"step=1&choice=75", False),
        (FORM, b"step=1&choice=75", True),
        (MULTIPART_CONTENT, encode_multipart(BOUNDARY, fields), False),
    ]
    with ExitStack() as stalled:
        for kind, body, chunked in kinds:
            interview = start_interview(study=study, mode="self")
            whole = post(address_of(interview), kind, body, chunked)
            after_the_7 = whole[: whole.rindex(b"7") + 1]
            for _ in range(4 * THREADS):
                stalled.enter_context(send(port, after_the_7))
            assert reply(port, after_the_7, hang_up=True)[0] == 400
            assert not interview.answers.exists()
            assert reply(port, whole)[0] == 200
            assert interview.answers.get().choice == 75

    # A long download arrives whole, though it is sent while it is being read.
    notes = (Note(interview=interview, step=1, text=f"{n:5000}") for n in range(400))
    Note.objects.bulk_create(notes)
    address = reverse("export", args=[study.pk, "answers"])
    cookie = signed_in(owner).cookies["sessionid"].value
    request = f"GET {address} HTTP/1.1\r\nHost: localhost\r\nCookie: sessionid={cookie}\r\n\r\n"
    expected = b"".join(export_file(study, study.dataset, "answers", "csv").content)
    assert len(expected) > 2**20
    assert reply(port, request.encode()) == (200, expected)


def test_an_answer_is_taken_while_every_other_thread_is_busy():
    answered = threading.Event()

    def site(environ, start_response):
        if environ["REQUEST_METHOD"] == "POST":
            answered.set()
        start_response("200 OK" if answered.wait(10) else "504 Too late", [])
        return HttpResponse()

    gateway = Gateway(site, threads=1, bodies=BodyReader(max_bytes=9, max_waiting=9))
    statuses = []

    async def note(message):
        statuses.append(message.get("status"))

    async def ask(method, path):
        scope = {"method": method, "raw_path": path, "query_string": b"", "headers": []}
        scope |= {"http_version": "1.1", "scheme": "http", "server": ("", 0), "client": ("", 0)}
        await gateway(scope, None, note)

    async def both():
        await asyncio.gather(ask("GET", b"/studies/1/data/"), ask("POST", b"/r/token/"))

    with ThreadPoolExecutor(1) as apart:  # A browser test may have left a loop in this thread.
        apart.submit(asyncio.run, both()).result()
    assert [status for status in statuses if status] == [200, 200]
