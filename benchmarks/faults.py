"""Break a site that is under load, then check that no acknowledged answer is lost or doubled.

python benchmarks/faults.py                 # 200 times kill -9; --kills sets another number

mount -t tmpfs -o size=300m tmpfs /mnt      # a small disk, which the next line fills up
TMPDIR=/mnt python benchmarks/faults.py --full-disk
"""

import argparse
import asyncio
import math
import os
import random
import shutil
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import rig
from crowd import Browser, Person, check_stored, keep_answering, live_study, recruit
from django.db import connection

from elicitation.models import Interview, Study
from scoring.actions.fits import request_fit
from scoring.actions.simulation import simulate_interviews
from scoring.estimators import FitOptions
from scoring.models import PENDING

RESPONDENTS, PAUSE, KILLS, INTERVIEWS_A_KILL = 32, 0.2, 200, 10
PARTS = ("web", "worker", "postgres", "all at once")
LARGEST_DISK = 2**30
EXPORTS = ("valuations", "answers", "respondents")


class Load:
    """People who keep answering while `during` runs in a thread."""

    def __init__(self, site: rig.Site, people: Sequence[Person]) -> None:
        self.site, self.people = site, people
        self.failures: Counter[str] = Counter()

    @property
    def saved(self) -> int:
        return sum(person.acknowledged for person in self.people)

    def flows(self) -> None:
        """Wait until answers are being saved."""
        goal, deadline = self.saved + 3 * RESPONDENTS, time.monotonic() + 120
        while self.saved < goal:
            if time.monotonic() > deadline:
                sys.exit("No answer is being saved.")
            time.sleep(0.05)

    async def run(self, during: Callable[[], None]) -> None:
        """Afterwards everyone who began opens their page afresh, and finishes."""
        waiting = iter(self.people)
        faults = asyncio.create_task(asyncio.to_thread(during))
        await asyncio.gather(
            faults,
            *(
                keep_answering(
                    self.site.port, waiting, lambda: not faults.done(), self._note, PAUSE
                )
                for _ in range(RESPONDENTS)
            ),
        )
        browser = Browser(self.site.port)
        for person in self.begun():
            # An answer may have been saved although its acknowledgement was lost.
            if await person.open(browser) - person.acknowledged not in (1, 2):
                sys.exit(f"Interview {person.pk} did not resume where it stopped.")
            while not person.finished:
                await person.answer(browser)
        browser.close()

    def begun(self) -> list[Person]:
        return [person for person in self.people if person.fields]

    def _note(self, error: Exception) -> None:
        self.failures[str(error) if str(error).startswith("status") else "no connection"] += 1


def kill_everything_in_turn(load: Load, study: Study, kills: int) -> None:
    site = load.site
    for seed in range(math.ceil(kills / len(PARTS))):
        for part in PARTS:
            load.flows()
            if part == "worker":
                start_a_bootstrap(study, seed)
            time.sleep(random.random())
            rig.kill(rig.family(site.process) if part == "all at once" else site.part(part))
            if part == "all at once":
                site.stop()
                site.start()
            print(f"Killed {part} after {load.saved:,} answers", file=sys.stderr)
        load.flows()
        wait_for_fits(study)
    equipoise("backup", str(rig.FOLDER / "under-load.zip"))


def start_a_bootstrap(study: Study, seed: int) -> None:
    options = FitOptions(model="multiplicative-joint", bootstrap=50, seed=seed)
    fit = request_fit(study=study, user=None, options=options)
    while not fit.steps_done and fit.status in PENDING:
        time.sleep(0.1)
        fit.refresh_from_db()
    connection.close()


def wait_for_fits(study: Study) -> None:
    deadline = time.monotonic() + 300
    while study.fits.filter(status__in=PENDING).exists():
        if time.monotonic() > deadline:
            sys.exit("A fit hangs.")
        time.sleep(0.2)
    connection.close()


def fill_the_disk(load: Load, study: Study) -> None:
    filler = rig.FOLDER / "filler"
    for _ in range(3):
        load.flows()
        before = load.failures.total()
        with filler.open("wb", buffering=0) as file:
            while load.failures.total() < before + 20 * RESPONDENTS:
                with suppress(OSError):
                    while file.write(bytes(2**16)):
                        pass
                time.sleep(0.2)
        filler.unlink()
        print(f"Filled the disk after {load.saved:,} answers", file=sys.stderr)
    load.flows()


def equipoise(*arguments: str, folder: str = "data") -> bytes:
    environment = {**os.environ, "EQUIPOISE_DATA_DIR": str(rig.FOLDER / folder)}
    done = subprocess.run([*rig.MANAGE, *arguments], env=environment, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode())
    return done.stdout


def check_backups(study: Study) -> None:
    equipoise("restore", str(rig.FOLDER / "under-load.zip"), folder="first")
    equipoise("backup", str(rig.FOLDER / "at-rest.zip"))
    equipoise("restore", str(rig.FOLDER / "at-rest.zip"), folder="second")
    for table in EXPORTS:
        export = ("export", str(study.pk), f"--table={table}")
        if equipoise(*export) != equipoise(*export, folder="second"):
            sys.exit(f"The restored {table} differ.")
    print("A backup made under load restores, and a restored site gives identical exports.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full-disk", action="store_true")
    parser.add_argument("--kills", type=int, default=KILLS)
    arguments = parser.parse_args()
    full_disk, kills = arguments.full_disk, arguments.kills
    if full_disk and shutil.disk_usage(rig.FOLDER).total > LARGEST_DISK:
        sys.exit("This would fill a large disk. Point TMPDIR at a file system of at most 1 GB.")
    random.seed(1)
    with rig.serving() as site:
        study, fitted = live_study(), live_study()  # The fitted study does not grow.
        simulate_interviews(study=fitted, respondents=60)
        interviews = 400 if full_disk else max(400, INTERVIEWS_A_KILL * kills)
        load = Load(site, recruit(study, ["led", "self"], interviews))
        fault = fill_the_disk if full_disk else partial(kill_everything_in_turn, kills=kills)
        asyncio.run(load.run(lambda: fault(load, fitted)))
        connection.close()
        begun = load.begun()
        stored = check_stored(begun)
        ended = Interview.objects.filter(pk__in=[each.pk for each in begun], status="complete")
        if ended.count() != len(begun):
            sys.exit("Some interviews could not be finished.")
        print(f"{stored:,} acknowledged answers are stored once; {len(begun)} interviews complete.")
        print("Failed requests, each sent again:", dict(load.failures))
        if not full_disk:
            print("Fits:", dict(Counter(fitted.fits.values_list("status", flat=True))))
            check_backups(study)
    if unexplained := load.failures.keys() - {"no connection", "status 503, not saved"}:
        sys.exit("\n".join([*site.log[-40:], f"Respondents were not told why: {unexplained}"]))


if __name__ == "__main__":
    main()
