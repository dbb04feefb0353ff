"""Simulated people who answer over HTTP as the page's script does, at little cost to the machine.

Their answers are worked out beforehand, so that a run measures the server.
"""

import asyncio
import gc
import html
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from urllib.parse import urlencode

import rig  # noqa: F401  Sets Django up.
from django.test import Client
from django.urls import reverse

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import change_stage, create_study
from elicitation.models import Interview, Stage, Study, User
from elicitation.protocols import Sitting, builtin_protocol
from elicitation.protocols.sections import Mode
from elicitation.sessions import BACKEND
from scoring.simulation import DEFAULT_NOISE, Truth
from scoring.simulation.respondent import SimulatedRespondent

_FIELD = re.compile(rb'type="hidden" name="(step|pass)" value="(.*?)"')
BROKEN = (OSError, EOFError, ValueError, TimeoutError)


@dataclass
class Reply:
    status: int
    headers: dict[str, str]
    body: bytes


class Browser:
    """One connection, kept open."""

    def __init__(self, port: int) -> None:
        self.port = port
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def send(self, path: str, form: str | None = None, cookie: str = "") -> Reply:
        try:
            async with asyncio.timeout(30):
                return await self._send(path, form, cookie)
        except BROKEN:
            self.close()
            raise

    async def _send(self, path: str, form: str | None, cookie: str) -> Reply:
        self._streams = self._streams or await asyncio.open_connection("127.0.0.1", self.port)
        reader, writer = self._streams
        lines = [f"{'GET' if form is None else 'POST'} {path} HTTP/1.1"]
        lines += [f"Host: 127.0.0.1:{self.port}", "X-In-Place: 1", f"Cookie: {cookie}"]
        if form is not None:
            lines += ["Content-Type: application/x-www-form-urlencoded"]
            lines += [f"Content-Length: {len(form)}"]
        writer.write("\r\n".join([*lines, "", form or ""]).encode())
        first, *rest = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        headers = {name.lower(): value for name, _, value in (h.partition(": ") for h in rest)}
        if "transfer-encoding" in headers:
            body = b""
            while size := int(await reader.readline(), 16):
                body += (await reader.readexactly(size + 2))[:-2]
            await reader.readline()
        else:
            body = await reader.readexactly(int(headers.get("content-length", 0)))
        return Reply(int(first.split()[1]), headers, body)

    def close(self) -> None:
        if self._streams:
            self._streams[1].close()
        self._streams = None


@dataclass
class Person:
    """One interview. `ending` is its state once every one of `replies` has been sent."""

    pk: int
    path: str
    cookie: str
    replies: list[list[str]]
    ending: Sitting
    acknowledged: int = 0
    fields: dict[str, str] = field(default_factory=dict)

    @property
    def finished(self) -> bool:
        return self.acknowledged == len(self.replies)

    async def open(self, browser: Browser) -> int:
        """Load the page, and give the step that it shows."""
        return self._read(await browser.send(self.path, cookie=self.cookie))

    async def answer(self, browser: Browser) -> None:
        """Post one answer and read the next screen. Raises one of BROKEN unless it was saved."""
        form = {**self.fields, "choice": self.replies[self.acknowledged], "seconds": 3}
        form["step"] = self.acknowledged + 1
        step = self._read(await browser.send(self.path, urlencode(form, doseq=True), self.cookie))
        if step != self.acknowledged + 2:
            raise SystemExit(f"Step {self.acknowledged + 1} was followed by step {step}.")
        self.acknowledged += 1

    def _read(self, reply: Reply) -> int:
        if reply.status != 200:
            told = b"Nothing was saved" in reply.body
            raise ValueError(f"status {reply.status}{', not saved' if told else ''}")
        found = _FIELD.findall(reply.body)
        self.fields = {name.decode(): html.unescape(value.decode()) for name, value in found}
        return int(self.fields["step"])


def live_study(protocol: str = "starter") -> Study:
    owner, _ = User.objects.get_or_create(username="benchmark")
    study = create_study(
        name="Benchmark", protocol=builtin_protocol(protocol), owner=owner, simulated=True
    )
    change_stage(study=study, stage=Stage.LIVE, user=owner)
    return study


def recruit(study: Study, modes: Sequence[Mode], count: int) -> list[Person]:
    """Start interviews, taking the modes in turn."""
    owner, truth, client = study.members.get().user, Truth(study.protocol), Client()
    client.force_login(owner, backend=BACKEND)
    people = []
    for number in range(count):
        mode = modes[number % len(modes)]
        leader = owner if mode == "led" else None
        interview = start_interview(study=study, mode=mode, interviewer=leader, seed=number)
        mind = SimulatedRespondent(truth, noise=DEFAULT_NOISE, seed=number)
        sitting, replies = interview.sitting, []
        while sitting.position.offer:
            replies.append(mind.reply(sitting))
            sitting = sitting.answer(replies[-1], 3)
        path = reverse("respond", args=[interview.respondent.token])
        cookie = ""
        if leader:
            path = reverse("interview", args=[study.pk, interview.pk])
            cookie = f"sessionid={client.cookies['sessionid'].value}"
        people.append(Person(interview.pk, path, cookie, replies, sitting))
    gc.freeze()  # or this process's own pauses would be counted as the server's
    return people


async def keep_answering(
    port: int,
    people: Iterator[Person],
    going: Callable[[], bool],
    on_failure: Callable[[Exception], None],
    pause: float,
) -> None:
    """Take one person after another. After a failure, send the same answer again."""
    browser = Browser(port)
    for person in people:
        while going() and not person.finished:
            try:
                await (person.answer if person.fields else person.open)(browser)
                await asyncio.sleep(pause)
            except BROKEN as error:
                on_failure(error)
                await asyncio.sleep(0.25)
        if not going():
            break
    browser.close()


def check_stored(people: Sequence[Person]) -> int:
    """Every acknowledged answer is stored once, as it was sent, and nothing else. Counts them."""
    for person in people:
        interview = Interview.objects.get(pk=person.pk)
        stored = list(interview.answers.order_by("step").values_list("step", "choice"))
        sent = [move.choice for move in person.ending.moves[: person.acknowledged]]
        if stored != list(enumerate(sent, start=1)) or interview.step != len(sent) + 1:
            raise SystemExit(f"Interview {person.pk} has other answers than were acknowledged.")
        values = interview.respondent.valuations.values_list("task", "state", "raw")
        if sorted(values) != sorted(
            (row.task, row.state, row.raw) for row in interview.sitting.all_results()
        ):
            raise SystemExit(f"Interview {person.pk} has values that its answers do not give.")
    return sum(person.acknowledged for person in people)


def since(start: float) -> float:
    return time.perf_counter() - start
