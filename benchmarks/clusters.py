"""How often 95% intervals cover the truth when 20 interviewers sway the answers.

    python -m benchmarks.clusters [--studies 1000] [--case NAME]

The target is 93 to 97% with `--cluster interviewer`, which all but the last case use.
Each study has 400 respondents, who value 10 states of three items. Every interviewer shifts all of
their respondents' losses (sd 0.05) and stretches them (sd 0.1). The coverage is over the level
losses, and of the all-worst state.
"""

import argparse
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from elicitation.instruments import Instrument, Item
from elicitation.valuations import Valuation, Valuations
from scoring.estimators import FitOptions
from scoring.fitting import fit, state_utilities

INTERVIEWERS, RESPONDENTS, EACH = 20, 400, 10
LOSSES = np.array([(0, 0.05, 0.2), (0, 0.1, 0.3), (0, 0.15, 0.35)])
CONSTANT = 0.1
INSTRUMENT = Instrument(items=[Item(name=n, dimension=n, levels=[""] * 3) for n in "ABC"])
LEVELS = np.array(list(product(range(3), repeat=3)))[1:]
STATES = ["".join(str(level + 1) for level in levels) for levels in LEVELS]
TRUE_LOSS = CONSTANT + LOSSES[np.arange(3), LEVELS].sum(axis=1)
TRUTH = {f"level:{n}:{i + 1}": LOSSES[at, i] for at, n in enumerate("ABC") for i in (1, 2)}


class Case(NamedTuple):
    """`workloads` is the sd of the logarithm of an interviewer's share of the respondents."""

    options: dict[str, Any]
    workloads: float = 0.8
    sway: float = 1.0
    floor: float = -np.inf


CASES = {
    "ols, equal workloads": Case({"model": "ols"}, workloads=0),
    "ols": Case({"model": "ols"}),
    "ols, no interviewer effect": Case({"model": "ols"}, sway=0),
    "random-effects": Case({"model": "random-effects"}),
    "tobit": Case({"model": "tobit", "censor": -0.25}, floor=-0.25),
    "ols, bootstrap": Case({"model": "ols", "bootstrap": 500, "seed": 1}),
    "ols, by respondent": Case({"model": "ols", "cluster": None}),
}


def simulate(case: Case, rng: np.random.Generator) -> Valuations:
    shares = np.exp(rng.normal(0, case.workloads, INTERVIEWERS))
    ends = (shares.cumsum() / shares.sum() * (RESPONDENTS - INTERVIEWERS)).round()
    sizes = np.diff(ends, prepend=0).astype(int) + 1
    who = np.repeat(np.arange(INTERVIEWERS), sizes)[:, None]
    shift, stretch = (case.sway * rng.normal(0, sd, INTERVIEWERS) for sd in (0.05, 0.1))
    states = rng.random((RESPONDENTS, len(STATES))).argsort(axis=1)[:, :EACH]
    loss = TRUE_LOSS[states] * (1 + stretch[who]) + shift[who]
    loss += rng.normal(0, 0.15, (RESPONDENTS, 1)) + rng.normal(0, 0.2, states.shape)
    values = np.maximum(1 - loss, case.floor)
    return Valuations.from_rows(
        Valuation(
            str(person),
            "tto",
            STATES[state],
            value,
            INSTRUMENT.full,
            "dead",
            extras={"interviewer": str(who[person, 0])},
        )
        for person in range(RESPONDENTS)
        for state, value in zip(states[person].tolist(), values[person].tolist(), strict=True)
    )


def covered(rows: Valuations, options: FitOptions) -> tuple[float, bool]:
    result = fit(INSTRUMENT, rows, options, evidence=False)
    (worst,) = state_utilities(result, [INSTRUMENT.worst])
    levels = [
        w.lower <= TRUTH[w.parameter] <= w.upper for w in result.weights if w.parameter in TRUTH
    ]
    return float(np.mean(levels)), worst.lower <= 1 - TRUE_LOSS[-1] <= worst.upper


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000)
    parser.add_argument("--case", choices=CASES, action="append")
    arguments = parser.parse_args()
    print(f"{'':28}{'levels':>11}{'all-worst':>11}")
    for name in arguments.case or CASES:
        case, rng = CASES[name], np.random.default_rng(1)
        options = FitOptions(**{"intercept": True, "cluster": "interviewer", **case.options})
        found = [covered(simulate(case, rng), options) for _ in range(arguments.studies)]
        shares = "".join(f"{share:11.1%}" for share in np.mean(found, axis=0))
        print(f"{name:28}{shares}", flush=True)


if __name__ == "__main__":
    main()
