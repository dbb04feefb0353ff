"""The choice models: mixed logit beside xlogit, and how often 95% intervals hold the truth.

    python -m benchmarks.choices speed FOLDER
    python -m benchmarks.choices coverage [--studies 300] [--only WORD]
    python -m benchmarks.choices lives [--studies 300]
    python -m benchmarks.choices follow-ups [--studies 300]

FOLDER has an instrument.csv and a valuations.csv. Both programs start from the choices in memory,
use the same 500 Halton draws and one thread, and end with standard errors. Times are processor
time. The target is 5 times xlogit's speed, and for coverage 93 to 97% for each kind of parameter.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from argparse import ArgumentParser
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks import lives
from benchmarks.choosers import CASES, Case, xlogit_fit
from elicitation.instruments.files import load_instrument
from elicitation.valuations.files import open_valuations, read_valuations
from scoring.estimators import FitOptions
from scoring.fitting import fit

DRAWS, TARGET = 500, 5


def speed(folder: Path) -> bool:
    instrument = load_instrument(folder / "instrument.csv")
    table = open_valuations(folder / "valuations.csv", instrument)
    rows = read_valuations(table, instrument).valuations.usable()
    rows = rows.select(rows.method == "choice")
    worst = tuple(f"level:{item.name}:{item.worst}" for item in instrument.items)
    print("| Random losses | Equipoise | xlogit | Ratio | Log likelihoods | Largest difference |")
    print("|---|---|---|---|---|---|")
    ratios = []
    for random in (worst, ()):
        start = time.process_time()
        ours = fit(instrument, rows, FitOptions(model="mixed-logit", random=random, halton=DRAWS))
        seconds = time.process_time() - start
        theirs, _, their_seconds = xlogit_fit(instrument, rows, random, DRAWS)
        gap = max(abs(ours.estimates[n] - abs(theirs[n])) for n in theirs if n != "loglik")
        ratios.append(their_seconds / seconds)
        print(
            f"| {len(random) or 'all'} | {seconds:.1f} s | {their_seconds:.1f} s "
            f"| {ratios[-1]:.1f} | {ours.estimates['loglik']:.2f}, {theirs['loglik']:.2f} "
            f"| {gap:.1g} |",
            flush=True,
        )
    return min(ratios) >= TARGET


def coverage(case: Case, studies: int) -> None:
    rng = np.random.default_rng(1)
    hits = defaultdict(list)
    for study in range(studies):
        options = case.options.model_copy(update={"seed": study} if case.options.bootstrap else {})
        for row in fit(case.instrument, case.draw(rng), options, evidence=False).weights:
            if (truth := case.truth.get(row.parameter)) is not None:
                # A parameter with no interval counts as a miss.
                held = row.lower is not None and row.lower <= truth <= row.upper
                hits[row.parameter.split(":")[0]].append(held)
    shares = ", ".join(f"{kind} {np.mean(held):.1%}" for kind, held in hits.items())
    print(f"| {case.label} | {shares} |", flush=True)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("speed", "coverage", "lives", "follow-ups"))
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--only", default="", help="the cases whose label has this word")
    asked = parser.parse_args()
    if asked.part == "speed":
        if not asked.folder:
            parser.error("speed needs a folder")
        sys.exit(not speed(asked.folder))
    if asked.part != "coverage":
        (lives.coverage if asked.part == "lives" else lives.follow_ups)(asked.studies)
        return
    print(f"| Case, of {asked.studies} studies | Coverage |\n|---|---|")
    for case in CASES:
        if asked.only in case.label:
            coverage(case, asked.studies)


if __name__ == "__main__":
    main()
