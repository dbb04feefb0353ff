"""The speed of the regression models.

    python benchmarks/regression.py [REFERENCE_FOLDER]

Random effects run beside statsmodels' MixedLM on the same simulated studies. Both start from data
in memory and end with estimates and standard errors; statsmodels is handed its design matrix. The
whole fit adds sorting, fingerprinting and one refit for each state left out. With the reference
folder, the whole hybrid fit of the EQ-VT practice data is timed as well. Each time is the best of
several runs, in processor time, with one thread.
"""

import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from statsmodels.regression.mixed_linear_model import MixedLM

from elicitation.instruments import DEAD, Instrument, Item
from elicitation.instruments.files import load_instrument
from elicitation.tables import read_table
from elicitation.valuations import Valuation, Valuations
from elicitation.valuations.files import read_valuations
from scoring.estimators import MODELS, FitOptions, fit

Result = TypeVar("Result")

LEVELS = {"PF": 6, "RL": 4, "SF": 5, "PAIN": 6, "MH": 5, "VIT": 5}
SF6D = Instrument(
    items=tuple(Item(name=k, dimension=k, levels=("",) * n) for k, n in LEVELS.items())
)
TERMS = [(i, name, n) for i, name in enumerate(LEVELS) for n in range(2, LEVELS[name] + 1)]
STATES, VALUES_EACH = 249, 8


def timed(work: Callable[[], Result], runs: int) -> tuple[float, Result]:
    seconds = []
    for _ in range(runs):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def random_effects(people: int) -> bool:
    generator = np.random.default_rng(people)
    pool = generator.integers(list(LEVELS.values()), size=(STATES, len(LEVELS))) + 1
    person = np.arange(people).repeat(VALUES_EACH)
    levels = pool[generator.integers(STATES, size=len(person))]
    x = np.column_stack([levels[:, i] == n for i, _, n in TERMS]).astype(float)
    loss = x @ [0.025 * (n - 1) for *_, n in TERMS] + generator.normal(0, 0.15, people)[person]
    loss += generator.normal(0, 0.2, len(person))
    rows = Valuations.from_rows(
        Valuation(str(who), "sg", SF6D.code(state), 1 - lost, SF6D.full, DEAD)
        for who, state, lost in zip(person, levels.tolist(), loss, strict=True)
    )
    options = FitOptions(model="random-effects")
    ours, estimate = timed(lambda: MODELS[options.model].prepare(SF6D, rows, options).estimate(), 9)
    theirs, peer = timed(lambda: MixedLM(loss, x, person).fit(reml=False), 3)
    whole, _ = timed(lambda: fit(SF6D, rows, options), 3)
    again, _ = timed(lambda: fit(SF6D, rows, options.model_copy(update={"bootstrap": 500})), 1)
    names = [*(f"level:{name}:{n}" for _, name, n in TERMS), "sd:respondent", "sd:residual"]
    expected = [*peer.fe_params, peer.cov_re[0, 0] ** 0.5, peer.scale**0.5]
    gap = max(abs(estimate.parameters[n] - value) for n, value in zip(names, expected, strict=True))
    print(
        f"random-effects, {people:,} respondents: {ours * 1000:.1f} ms against {theirs:.2f} s, "
        f"{theirs / ours:.0f} times faster (target 50); estimates differ by {gap:.0e} at most "
        f"(target 1e-4)\n  whole fit {whole * 1000:.0f} ms ({theirs / whole:.0f} times faster); "
        f"a bootstrap refit {(again - whole) / 500 * 1000:.1f} ms"
    )
    return bool(theirs / ours >= 50 and gap < 1e-4)


def hybrid(folder: Path) -> bool:
    instrument = load_instrument(str(folder / "instrument.csv"))
    reading, found = timed(
        lambda: read_valuations(read_table(folder / "valuations.csv"), instrument), 3
    )
    whole, _ = timed(lambda: fit(instrument, found.valuations, FitOptions(model="hybrid")), 3)
    print(f"hybrid, EQ-VT practice data: {whole:.2f} s (target 1), and {reading:.2f} s to read it")
    return whole <= 1


if __name__ == "__main__":
    met = [random_effects(people) for people in (600, 6000)]
    met += [hybrid(Path(reference) / "eqvt-practice") for reference in sys.argv[1:2]]
    sys.exit(not all(met))
