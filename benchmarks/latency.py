"""1,000 respondents each answer every 3 s while a bootstrap runs. The target is a p95 of 150 ms.

Half are led and half use a link. A wait counts from when the answer was due, so a slow server
cannot ease its own load.

Run: python benchmarks/latency.py
"""

import asyncio
import random
import sys
import time
from collections.abc import Iterator

import numpy as np
import rig
from crowd import Browser, Person, check_stored, live_study, recruit, since

from elicitation.models import Study
from scoring.actions.fits import request_fit
from scoring.actions.simulation import simulate_interviews
from scoring.estimators import FitOptions
from scoring.estimators.options import MAX_REPLICATES
from scoring.models import PENDING

RESPONDENTS, EVERY, SECONDS, TARGET = 1000, 3.0, 60, 0.150


async def respondent(port: int, people: Iterator[Person], start: float) -> list[float]:
    """The waits for answers. A failure ends the benchmark."""
    browser, person, waits = Browser(port), next(people), []
    due = start + random.uniform(0, EVERY)
    while due < start + SECONDS + EVERY:
        await asyncio.sleep(-since(due))
        person = next(people) if person.finished else person
        if person.fields:
            await person.answer(browser)
            waits.append(since(due))
        else:
            await person.open(browser)
        due += EVERY
    browser.close()
    return waits


async def panel(port: int, people: Iterator[Person]) -> list[float]:
    start = time.perf_counter()
    waits = await asyncio.gather(*(respondent(port, people, start) for _ in range(RESPONDENTS)))
    return [wait for each in waits for wait in each]


def keep_the_worker_busy(study: Study) -> None:
    simulate_interviews(study=study, respondents=300)
    for seed in range(20):
        options = FitOptions(model="multiplicative-joint", bootstrap=MAX_REPLICATES, seed=seed)
        request_fit(study=study, user=None, options=options)


def refits(study: Study) -> int:
    return sum(MAX_REPLICATES if fit.is_done else fit.steps_done for fit in study.fits.all())


def worker_seconds(site: rig.Site) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in site.part("worker"))


def main() -> None:
    random.seed(1)
    with rig.serving() as site:
        study = live_study()
        people = recruit(study, ["led", "self"], 2 * RESPONDENTS)
        keep_the_worker_busy(study)
        while not refits(study):
            time.sleep(0.2)
        before = worker_seconds(site)
        waits = asyncio.run(panel(site.port, iter(people)))
        worked = worker_seconds(site) - before
        if worked < 1 or not study.fits.filter(status__in=PENDING).exists():
            sys.exit("The bootstrap did not run throughout, so the timing does not count.")
        stored = check_stored(people)
    p50, p95, p99, worst = np.percentile(waits, [50, 95, 99, 100])
    print(
        f"{stored:,} answers in {SECONDS} s, all stored once, with no error, beside {worked:.0f} s "
        f"of bootstrap.\nWait: median {p50 * 1000:.0f} ms, p95 {p95 * 1000:.0f} ms, "
        f"p99 {p99 * 1000:.0f} ms, longest {worst * 1000:.0f} ms."
    )
    sys.exit(None if p95 < TARGET else f"Over the target of {TARGET * 1000:.0f} ms.")


if __name__ == "__main__":
    main()
