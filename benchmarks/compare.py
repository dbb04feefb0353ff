"""Time `compare` on the EQ-VT practice data, from a table in memory. The target is 20 s.

    python -m benchmarks.compare FOLDER

FOLDER holds valuations.csv and instrument.csv; docs/validation.md says where to get them. The time
includes starting the processes that share the work.
"""

import sys
import time
from pathlib import Path

from elicitation.instruments.files import load_instrument
from elicitation.valuations.files import open_valuations, read_valuations
from scoring.estimators import FitOptions
from scoring.fitting.choosing.ranking import compare
from scoring.results.choosing import recommendation

TARGET = 20.0


def main() -> None:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    folder = Path(sys.argv[1])
    instrument = load_instrument(folder / "instrument.csv")
    table = open_valuations(folder / "valuations.csv", instrument)
    valuations = read_valuations(table, instrument).valuations
    start = time.perf_counter()
    found = compare(instrument, valuations, FitOptions(model=""))
    seconds = time.perf_counter() - start
    print(recommendation(found))
    print(
        f"{len(found.candidates)} candidates on {len(valuations):,} valuations, each with "
        f"{found.left_out_states} states left out in turn: {seconds:.1f} s; target {TARGET:g} s."
    )


if __name__ == "__main__":
    main()
