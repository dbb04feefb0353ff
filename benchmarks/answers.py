"""Answers a second from 16 respondents at once, beside oTree 6 and a bare Django view.

All three use one PostgreSQL with fsync on. The target is 12 times oTree. oTree needs an
environment of its own:

    python3 -m venv .venv-otree && .venv-otree/bin/pip install 'otree>=6,<7' psycopg2-binary
    python benchmarks/answers.py .venv-otree/bin/otree
"""

import asyncio
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psutil
import rig
from crowd import Browser, Person, check_stored, live_study, recruit, since
from django.db import connection

from equipoise.environment import data_folder
from equipoise.postgres import Postgres
from equipoise.serving.web import THREADS

RESPONDENTS, SECONDS, RUNS, TARGET = 16, 8, 3, 12
PEERS = Path(__file__).with_name("peers")
#: Yields once for every answer that is saved and followed by its next screen.
Answers = Callable[[Browser], AsyncIterator[None]]


async def rate(port: int, answers: Answers, seconds: float) -> float:
    async def respondent() -> int:
        browser, count = Browser(port), 0
        async for _ in answers(browser):
            count += 1
            if since(start) > seconds:
                browser.close()
                return count
        sys.exit("The interviews ran out before the time did. Start more of them.")

    start = time.perf_counter()
    return sum(await asyncio.gather(*(respondent() for _ in range(RESPONDENTS)))) / since(start)


async def ours(people: Iterator[Person], browser: Browser) -> AsyncIterator[None]:
    for person in people:
        await person.open(browser)
        while not person.finished:
            yield await person.answer(browser)


async def bare(browser: Browser) -> AsyncIterator[None]:
    while (await browser.send("/", "choice=A")).status == 200:
        yield


async def otree(codes: Iterator[str], browser: Browser) -> AsyncIterator[None]:
    async def follow(path: str, form: str | None = None) -> str:
        reply = await browser.send(path, form)
        while "location" in reply.headers:
            path = urlsplit(reply.headers["location"]).path
            reply = await browser.send(path)
        return path

    for code in codes:
        path = await follow(f"/InitializeParticipant/{code}")
        while "/Offer/" in path:
            before, path = path, await follow(path, "choice=A")
            if path == before:
                sys.exit("oTree did not take the answer.")
            yield


@contextmanager
def peer(command: list[str], port: int, path: str, **options: Any) -> Iterator[None]:
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    try:
        rig.wait_for(port, path)
        yield
    finally:
        rig.kill(rig.family(process))


def new_database(name: str) -> str:
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name}")
    return f"postgresql://postgres@/{name}?host={Postgres(data_folder()).sockets}"


def start_bare(stack: ExitStack) -> tuple[int, Answers]:
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE answer (id bigserial PRIMARY KEY, choice text)")
    port, workers = rig.free_port(), min(os.cpu_count() or 1, 4)
    command = [sys.executable, "-m", "granian", "--interface=wsgi", f"--port={port}"]
    command += [f"--workers={workers}", f"--blocking-threads={THREADS}", "bare_view:application"]
    environment = {**os.environ, "PEER_DATABASE": Postgres(data_folder()).url}
    del environment["DJANGO_SETTINGS_MODULE"]
    stack.enter_context(peer(command, port, "/", cwd=PEERS, env=environment))
    return port, bare


def start_otree(stack: ExitStack, program: Path) -> tuple[int, Answers]:
    """One session, with a participant for each respondent in each run."""
    port, project = rig.free_port(), shutil.copytree(PEERS / "otree_project", rig.FOLDER / "otree")
    (project / "_static").mkdir()
    environment = {**os.environ, "DATABASE_URL": new_database("otree"), "OTREE_PRODUCTION": "1"}
    environment["PATH"] = f"{program.parent}{os.pathsep}{environment['PATH']}"
    command = [str(program), "prodserver", f"127.0.0.1:{port}"]
    stack.enter_context(peer(command, port, "/api/otree_version", cwd=project, env=environment))

    def call(path: str, **body: object) -> Any:
        client = HTTPConnection("127.0.0.1", port, timeout=300)
        client.request("POST", path, json.dumps(body))
        return json.load(client.getresponse())

    size = RESPONDENTS * (RUNS + 1)
    session = call("/api/sessions", session_config_name="trade", num_participants=size)
    participants = call(f"/api/get_session/{session['code']}")["participants"]
    return port, partial(otree, (each["code"] for each in participants))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with rig.serving() as site, ExitStack() as stack:
        study = live_study()
        linked, led = recruit(study, ["self"], 1200), recruit(study, ["led"], 300)
        servers = {
            "Equipoise, by link": (site.port, partial(ours, iter(linked))),
            "Equipoise, led": (site.port, partial(ours, iter(led))),
            "oTree": start_otree(stack, Path(sys.argv[1]).absolute()),
            "Bare view": start_bare(stack),
        }
        runs: dict[str, list[float]] = {name: [] for name in servers}
        for seconds in [2, *[SECONDS] * RUNS]:  # The first round warms them up.
            for name, (port, answers) in servers.items():
                runs[name].append(asyncio.run(rate(port, answers, seconds)))
        stored = check_stored([*linked, *led])

    rates = {name: statistics.median(found[1:]) for name, found in runs.items()}
    print(f"{'':<20}{'answers/s':>10}{'range':>14}{'x oTree':>9}{'of bare':>9}")
    for name, found in rates.items():
        spread = f"{min(runs[name][1:]):.0f}-{max(runs[name][1:]):.0f}"
        ratios = f"{found / rates['oTree']:>9.1f}{found / rates['Bare view']:>9.1%}"
        print(f"{name:<20}{found:>10.0f}{spread:>14}{ratios}")
    print(f"All {stored:,} answers that Equipoise acknowledged are stored once.")
    slowest = min(found for name, found in rates.items() if name.startswith("Equipoise"))
    sys.exit(None if slowest >= TARGET * rates["oTree"] else f"Under {TARGET} times oTree.")


if __name__ == "__main__":
    main()
