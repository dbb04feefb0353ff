"""The speed of the random-effects model. likelihood.py has that of tobit and hybrid.

    python benchmarks/regression.py

Random effects run beside statsmodels' MixedLM on the same simulated studies. Each line of the
report says what both sides start from and what they give. Each time is the best of several runs, in
processor time, with one thread; the two sides take turns.
"""

import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import time
from collections.abc import Callable
from functools import partial
from io import BytesIO
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from statsmodels.regression.mixed_linear_model import MixedLM

from elicitation.instruments import Instrument, Item
from elicitation.valuations import Valuations
from elicitation.valuations.files import open_valuations, read_valuations
from scoring.estimators import MODELS, FitOptions
from scoring.fitting import fit

Result = TypeVar("Result")

LEVELS = {"PF": 6, "RL": 4, "SF": 5, "PAIN": 6, "MH": 5, "VIT": 5}
SF6D = Instrument(
    items=tuple(Item(name=k, dimension=k, levels=("",) * n) for k, n in LEVELS.items())
)
TERMS = [(name, n) for name in LEVELS for n in range(2, LEVELS[name] + 1)]
FORMULA = "I(1 - value) ~ 0 + " + " + ".join(f"I(1.0 * ({name} == {n}))" for name, n in TERMS)
STATES, VALUES_EACH, REFITS_TIMED = 249, 8, 2
LEGEND = f"""
1 The estimators alone. statsmodels is handed its design matrix; Equipoise builds its own.
2 `fit()` as `fit --format csv` calls it, beside MixedLM.from_formula on a data frame. Equipoise
  also sorts and fingerprints the rows, chains anchors, and builds the value set.
3 Adds reading the file: Equipoise's reader, which checks every cell, beside pandas.read_csv.
4 `fit()` as the app calls it, with the leave-one-state-out error. statsmodels' time is an estimate:
  the quicker of {REFITS_TIMED} refits, started from its own solution, times the number of states.
Starting Python and loading the libraries are left out on both sides."""


def timed(work: Callable[[], Result], runs: int) -> tuple[float, Result]:
    seconds = []
    for _ in range(runs):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def study(people: int) -> bytes:
    """A CSV file that both sides can read: each state as a code, and as a column an item."""
    generator = np.random.default_rng(people)
    pool = generator.integers(list(LEVELS.values()), size=(STATES, len(LEVELS))) + 1
    person = np.arange(people).repeat(VALUES_EACH)
    levels = pool[generator.integers(STATES, size=len(person))]
    loss = 0.025 * (levels - 1).sum(axis=1) + generator.normal(0, 0.15, people)[person]
    frame = pd.DataFrame(levels, columns=list(LEVELS)).assign(
        respondent=person,
        state=[SF6D.code(state) for state in levels.tolist()],
        value=1 - loss - generator.normal(0, 0.2, len(person)),
    )
    return str(frame.to_csv(index=False)).encode()


def read(file: bytes) -> Valuations:
    return read_valuations(open_valuations(file, SF6D), SF6D).valuations


def peer_model(frame: Any) -> Any:
    return MixedLM.from_formula(FORMULA, frame, groups=frame["respondent"])


def peer_fit(model: Any) -> Any:
    found = model.fit(reml=False)
    found.conf_int()  # the standard errors are not worked out until they are asked for
    return found


def in_turns(ours: Callable[[], object], theirs: Callable[[], object]) -> tuple[float, float]:
    pairs = [(timed(ours, 5)[0], timed(theirs, 1)[0]) for _ in range(2)]
    return min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)


def show(task: str, ours: float, theirs: float) -> None:
    print(f"  {task:<58}{ours * 1000:>9,.1f}{theirs * 1000:>13,.0f}{theirs / ours:>8,.0f}")


def random_effects(people: int) -> bool:
    file, options = study(people), FitOptions(model="random-effects")
    rows, frame = read(file), pd.read_csv(BytesIO(file))
    model = peer_model(frame)
    peer = peer_fit(model)
    print(f"\nrandom-effects, {people:,} respondents of {VALUES_EACH} values; times in ms")
    print(f"  {'from -> to':<58}{'Equipoise':>9}{'statsmodels':>13}{'ratio':>8}")

    estimator = in_turns(
        lambda: MODELS[options.model].prepare(SF6D, rows, options).estimate(),
        lambda: peer_fit(MixedLM(model.endog, model.exog, model.groups)),
    )
    show("1 checked rows -> estimates, errors, intervals", *estimator)
    table = in_turns(
        lambda: fit(SF6D, rows, options, evidence=False), lambda: peer_fit(peer_model(frame))
    )
    show("2 table in memory -> the same (target 50)", *table)
    from_file = in_turns(
        lambda: fit(SF6D, read(file), options, evidence=False),
        lambda: peer_fit(peer_model(pd.read_csv(BytesIO(file)))),
    )
    show("3 CSV file -> the same (target 60)", *from_file)
    whole, result = timed(lambda: fit(SF6D, rows, options), 9)
    states = frame["state"].unique()
    kept = [(frame["state"] != state).to_numpy() for state in states[:REFITS_TIMED]]
    fewer = [MixedLM(model.endog[k], model.exog[k], model.groups[k]) for k in kept]
    refit = min(
        timed(partial(one.fit, reml=False, start_params=peer.params_object), 1)[0] for one in fewer
    )
    show("4 as 2, and a refit without each state", whole, table[1] + len(states) * refit)
    show("  not like for like: our line 4 beside their line 2", whole, table[1])

    names = [*(f"level:{name}:{n}" for name, n in TERMS), "sd:respondent", "sd:residual"]
    expected = [*peer.fe_params, peer.cov_re.iloc[0, 0] ** 0.5, peer.scale**0.5]
    gap = max(abs(result.estimates[n] - value) for n, value in zip(names, expected, strict=True))
    again, _ = timed(lambda: fit(SF6D, rows, options.model_copy(update={"bootstrap": 500})), 1)
    print(f"  The estimates differ by {gap:.0e} at most (target 1e-4).")
    print(f"  A bootstrap refit takes {(again - whole) / 500 * 1000:.1f} ms.")
    return bool(table[1] / table[0] >= 50 and from_file[1] / from_file[0] >= 60 and gap < 1e-4)


if __name__ == "__main__":
    met = [random_effects(people) for people in (600, 6000)]
    print(LEGEND, end="\n\n")
    sys.exit(not all(met))
