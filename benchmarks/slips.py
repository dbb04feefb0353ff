"""How much queries and read-backs cut the error that slips leave in a fitted value set.

The same simulated people take a protocol four times: with no slips, and then with slips and no
checks, queries alone, and all the checks. Each study is fitted with the protocol's own model.
The error is the root mean square over 30 states, from mild to the all-worst, and over the studies.
It is measured from the values that they hold, and from the same people's fit with no slips.

Run: python benchmarks/slips.py [--studies N] [--respondents N] [--attention P] [PROTOCOL ...]
"""

import argparse
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from elicitation.protocols import Protocol, builtin_protocol
from scoring.estimators import FitOptions
from scoring.fitting import fit
from scoring.simulation import Truth, simulate
from scoring.simulation.precision import spread_of_states
from scoring.simulation.respondent import DEFAULT_ATTENTION

SLIPS = 0.03
#: The rate of slips, whether answers are queried, and whether they are read back.
ARMS = {
    "no slips": (0, False, False),
    "no checks": (SLIPS, False, False),
    "queries": (SLIPS, True, False),
    "queries and read-back": (SLIPS, True, True),
}


def with_checks(protocol: Protocol, queries: bool, read_back: bool) -> Protocol:
    """Only the sections that give values. A board's last look is the read-back of its ratings."""
    keys = {"queries": queries, "read_back": read_back, "board": read_back}
    sections = [
        dict(section) | {key: on for key, on in keys.items() if key in type(section).model_fields}
        for section in protocol.sections
        if section.elicits and not section.is_practice
    ]
    return protocol.changed(sections=sections)


def measure(name: str, studies: int, respondents: int, attention: float) -> None:
    protocol = builtin_protocol(name)
    states = spread_of_states(protocol.instrument)
    options = FitOptions(**protocol.fit | {"bound": protocol.bound, "bootstrap": 0})
    held = np.array([1 - Truth(protocol).loss(state) for state in states])
    fitted, shares = {}, {}
    for arm, (slips, *checks) in ARMS.items():
        truth, found, changed = Truth(with_checks(protocol, *checks)), [], []
        for seed in range(studies):
            rows = simulate(truth, respondents, seed=seed, slips=slips, attention=attention)
            found.append(fit(protocol.instrument, rows, options).value_set.utilities(states))
            changed.append(np.mean(rows.numbers("changes")[rows.method != "choice"] > 0))
        fitted[arm], shares[arm] = np.array(found), np.mean(changed)

    def error(arm: str, reference: np.ndarray) -> float:
        return float(np.sqrt(np.mean((fitted[arm] - reference) ** 2)))

    print(f"\n{name}: {studies} studies of {respondents}, attention {attention:g}")
    print(f"{'':<22}{'from truth':>11}{'cut':>6}{'from no slips':>15}{'cut':>6}{'changed':>9}")
    print(f"{'no slips':<22}{error('no slips', held):>11.4f}")
    for arm in list(ARMS)[1:]:
        cells = []
        for reference, width in ((held, 11), (fitted["no slips"], 15)):
            left = error(arm, reference)
            cells.append(f"{left:>{width}.4f}{1 - left / error('no checks', reference):>6.0%}")
        print(f"{arm:<22}{''.join(cells)}{shares[arm]:>9.1%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "protocols", nargs="*", default=["starter", "aqol-4d", "sf6d", "composite-tto"]
    )
    parser.add_argument("--studies", type=int, default=10)
    parser.add_argument("--respondents", type=int, default=200)
    parser.add_argument("--attention", type=float, default=DEFAULT_ATTENTION)
    given = parser.parse_args()
    for name in given.protocols:
        measure(name, given.studies, given.respondents, given.attention)


if __name__ == "__main__":
    main()
