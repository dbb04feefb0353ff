"""The speed of the one likelihood, on the model of recent national EQ-5D-5L value sets.

    python -m benchmarks.likelihood [REFERENCE_FOLDER] [--refits 1000]

The data is eqvt-practice in the reference folder, or else a simulated study of the same size. Each
fit starts from a table in memory and gives standard errors. Single fits are timed in processor
time, as the best of several runs. The bootstrap is timed by the clock, since it may use several
processes. The command fails if a target is missed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
import tracemalloc
from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.national import INSTRUMENT, World
from elicitation.instruments import Instrument
from elicitation.instruments.files import load_instrument
from elicitation.valuations import Valuations
from elicitation.valuations.files import open_valuations, read_valuations
from scoring.estimators import FitOptions
from scoring.fitting import fit

ACCURATE = FitOptions(model="hybrid", shared_levels=True, variance="linear", random_intercept=True)
AS_XREG = ACCURATE.model_copy(update={"quadrature": 8})
# With intervals, every value of every respondent is integrated.
COSTLIEST = ACCURATE.model_copy(update={"interval": 0.05, "censor_top": True})


def load(reference: Path | None) -> tuple[Instrument, Valuations]:
    if reference is None:
        return INSTRUMENT, World(ACCURATE).study(1030, np.random.default_rng(1))
    folder = reference / "eqvt-practice"
    instrument = load_instrument(str(folder / "instrument.csv"))
    table = open_valuations(folder / "valuations.csv", instrument)
    return instrument, read_valuations(table, instrument).valuations


def ten_times(rows: Valuations) -> Valuations:
    names = [f"{name}.{copy}" for copy in range(10) for name in rows.respondent]
    many = rows.select(np.tile(np.arange(len(rows)), 10))
    return replace(many, respondent=np.array(names, dtype=object))


def seconds(instrument: Instrument, rows: Valuations, options: FitOptions, runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        fit(instrument, rows, options, evidence=False)
        times.append(time.process_time() - start)
    return min(times)


def megabytes(instrument: Instrument, rows: Valuations, options: FitOptions) -> float:
    """The most memory that the fit holds at once, beyond the table and the libraries."""
    tracemalloc.start()
    fit(instrument, rows, options, evidence=False)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 1e6


def show(task: str, figure: float, unit: str, target: float | None = None) -> bool:
    met = target is None or figure <= target
    goal = "" if target is None else f"{target:g} {unit}{'' if met else ' **missed**'}"
    print(f"| {task} | {figure:.3g} {unit} | {goal} |", flush=True)
    return met


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path, nargs="?")
    parser.add_argument("--refits", type=int, default=1000)
    asked = parser.parse_args()
    instrument, rows = load(asked.reference)
    many, met = ten_times(rows), []
    print("| Fit | Measured | Target |\n|---|--:|--:|")
    for name, options, target in (
        ("8 fixed points, as xreg", AS_XREG, 0.25),
        ("Accurately integrated", ACCURATE, None),
        ("With intervals and censoring at the top", COSTLIEST, None),
    ):
        once = seconds(instrument, rows, options, 7 if target else 3)
        met.append(show(name, once, "s", target))
        growth = seconds(instrument, many, options, 2) / once
        met.append(show("... ten times the respondents: time", growth, "times", 10))
        met.append(show("... memory", megabytes(instrument, many, options), "MB", 1000))

    start = time.process_time()
    fit(instrument, rows, ACCURATE)
    show("Accurately integrated, and each state left out", time.process_time() - start, "s")
    start = time.perf_counter()
    resampled = ACCURATE.model_copy(update={"bootstrap": asked.refits, "seed": 1})
    refits = fit(instrument, rows, resampled, evidence=False).bootstrap
    task = f"Accurately integrated, {asked.refits:,} bootstrap refits ({refits.failed} failed)"
    met.append(show(task, time.perf_counter() - start, "s", 0.03 * asked.refits))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
