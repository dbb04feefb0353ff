"""The efficiency and the speed of the design search.

    python -m benchmarks.designs FOLDER

FOLDER is the EQ-VT practice data, with an instrument.csv and a valuations.csv. Its logit and hybrid
fits give the priors, and its own pairs and states are rated beside ours. Times are processor time,
with one thread, and include the rating.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from elicitation.instruments import Instrument, Item
from elicitation.instruments.files import load_instrument
from elicitation.valuations import Valuations
from elicitation.valuations.files import open_valuations, read_valuations
from scoring.designs.request import make_design
from scoring.estimators import FitOptions
from scoring.fitting import fit


def run(label: str, instrument: Instrument, most=np.inf, seconds=np.inf, **options) -> bool:
    """`most` and `seconds` are the targets."""
    start = time.process_time()
    _, own, random = make_design(instrument, **options).rating[0]
    taken = time.process_time() - start
    shown = "" if "evaluate" in options else f"{taken:.1f} s"
    print(f"| {label} | {own:.4f} | {random:.4f} | {shown} |", flush=True)
    return own <= most and taken <= seconds


def priors(instrument: Instrument, rows: Valuations, **options: object) -> pd.DataFrame:
    weights = fit(instrument, rows, FitOptions(**options), evidence=False).weights
    return pd.DataFrame([row.model_dump() for row in weights])[["parameter", "estimate", "se"]]


def own_designs(rows: Valuations) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The data's distinct pairs, and its ten commonest blocks of states."""
    frame = pd.DataFrame({n: getattr(rows, n) for n in ("respondent", "method", "state", "other")})
    pairs = {tuple(sorted(p)) for p in frame[frame.method == "choice"][["state", "other"]].values}
    seen = frame[frame.method == "tto"].groupby("respondent").state.agg(lambda s: tuple(sorted(s)))
    blocks = [block for block, _ in Counter(seen).most_common(10)]
    states = [(number, state) for number, block in enumerate(blocks) for state in block]
    return (
        pd.DataFrame(sorted(pairs), columns=["state", "other"]),
        pd.DataFrame(states, columns=["block", "state"]),
    )


def main(folder: Path) -> bool:
    five = load_instrument(folder / "instrument.csv")
    rows = read_valuations(open_valuations(folder / "valuations.csv", five), five).valuations
    uncertain = priors(five, rows, model="logit")
    logit = uncertain.drop(columns="se")
    hybrid = priors(five, rows, model="hybrid", variance="linear", random_intercept=True)
    pairs, states = own_designs(rows)
    ten = Instrument(items=[Item(name=n, dimension=n, levels=("",) * 4) for n in "abcdefghij"])
    names = [f"level:{item.name}:{level}" for item in ten.items for level in (2, 3, 4)]
    even = pd.DataFrame({"parameter": names, "estimate": [0.2, 0.4, 0.6] * 10, "se": 0.05})
    size = {"pairs": 196, "blocks": 28}
    print("| Design | D-error, or mean variance | Random designs | Time |\n|---|---|---|---|")
    met = [
        run(f"EQ-VT's {len(pairs)} pairs", five, evaluate=pairs, priors=logit),
        run("196 pairs", five, 0.076, 2, priors=logit, **size),
        run("196 pairs, overlap 2", five, 0.125, 2, priors=logit, overlap=2, **size),
        run("196 pairs, priors with errors", five, 0.076, 2, priors=uncertain, **size),
        run("960 pairs of 10 items", ten, seconds=60, priors=even, pairs=960, blocks=60, overlap=6),
        run("EQ-VT's 10 blocks of 10 states", five, evaluate=states, priors=hybrid),
        run("10 blocks of 10 states", five, priors=hybrid, states=100, blocks=10),
    ]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1])))
