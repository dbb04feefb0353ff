"""Flag 10,000 respondents. The target is 1 s for each design.

Run: python benchmarks/quality.py
"""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from elicitation.instruments import Instrument, Item
from elicitation.quality import flag_respondents
from elicitation.valuations import Valuation, Valuations

RESPONDENTS = 10_000
MAX_SECONDS = 1


def measure(items: int, tasks: int) -> float:
    names = [f"item{n}" for n in range(items)]
    instrument = Instrument(items=tuple(Item(name=n, dimension=n, levels=("",) * 5) for n in names))
    rng = np.random.default_rng(1)
    states = [instrument.code(levels) for levels in rng.integers(1, 6, (200, items)).tolist()]
    valuations = Valuations.from_rows(
        Valuation(
            str(who),
            "tto",
            states[at],
            rng.uniform(-1, 1),
            instrument.full,
            "dead",
            extras={"seconds": "40"},
        )
        for who in range(RESPONDENTS)
        for at in rng.choice(len(states), tasks, replace=False)
    )
    start = time.process_time()
    flag_respondents(instrument, valuations)
    seconds = time.process_time() - start
    print(f"{items} items, {tasks} tasks each: {seconds:.2f} s")
    return seconds


if __name__ == "__main__":
    sys.exit(
        f"Over the target of {MAX_SECONDS} s."
        if max(measure(5, 10), measure(15, 25)) > MAX_SECONDS
        else None
    )
