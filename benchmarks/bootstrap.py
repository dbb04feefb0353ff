"""Time 2,000 bootstrap refits of the AQoL model with 1,000 respondents. The target is 2 s.

python -m benchmarks.bootstrap
"""

import statistics
import time

import numpy as np

from benchmarks.panels import exact, panel
from scoring.estimators import FitOptions
from scoring.fitting import fit
from scoring.valuesets import load_value_set

RESPONDENTS, REFITS, RUNS, TARGET = 1000, 2000, 5, 2.0


def main() -> None:
    aqol = load_value_set("aqol-1999")
    valuations = panel(exact(aqol), RESPONDENTS, np.random.default_rng(1))
    options = FitOptions(model="multiplicative", bootstrap=REFITS, seed=1)
    seconds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        result = fit(aqol.instrument, valuations, options)
        seconds.append(time.perf_counter() - start)
        if not result.bootstrap or result.bootstrap.failed:
            raise SystemExit("Some refits had no solution, so the timing does not count.")
    print(
        f"The fit and {REFITS:,} refits of {len(valuations):,} valuations from {RESPONDENTS:,} "
        f"respondents: median {statistics.median(seconds):.2f} s of {RUNS} runs "
        f"({min(seconds):.2f} to {max(seconds):.2f}); target {TARGET:g} s."
    )


if __name__ == "__main__":
    main()
