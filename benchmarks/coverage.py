"""How often 95% intervals hold the truth, over simulated studies. The target is 93-97%.

python -m benchmarks.coverage [--studies 500] [--respondents 200]

The truth is what the model gives for the population's exact means. One parameter's coverage over
500 studies has a standard error of 1 point, so the target is for each kind of parameter as a whole.
"""

from argparse import ArgumentParser
from collections import defaultdict

import numpy as np

from benchmarks.panels import exact, panel
from elicitation.instruments import Instrument
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions
from scoring.fitting import fit
from scoring.valuesets import ValueSet, load_value_set

STATES_IN_A_REGRESSION = 45
MOST = "434544"


def random_tasks(value_set: ValueSet) -> list[tuple[str, str]]:
    instrument = value_set.instrument
    tops = [item.worst for item in instrument.items]
    drawn = np.random.default_rng(0).integers(tops, size=(STATES_IN_A_REGRESSION, len(tops))) + 1
    return [(instrument.code(levels), "dead") for levels in drawn.tolist()]


def measure(
    instrument: Instrument, one: Valuations, options: FitOptions, studies: int, people: int
) -> dict[str, list[float]]:
    """By kind of parameter, the coverage of each one that is free to vary."""
    model = "multiplicative" if options.model == "multiplicative" else "ols"
    truth = fit(instrument, one, FitOptions(model=model, most=options.most)).estimates
    generator = np.random.default_rng(1)
    hits: dict[str, int] = defaultdict(int)
    for study in range(studies):
        seeded = options.model_copy(update={"seed": study if options.bootstrap else None})
        for row in fit(instrument, panel(one, people, generator), seeded).weights:
            free = row.se and not row.parameter.startswith("sd:")
            if free and row.lower is not None and row.upper is not None:
                hits[row.parameter] += row.lower <= truth[row.parameter] <= row.upper
    kinds = defaultdict(list)
    for name, count in hits.items():
        kind = "k within a dimension" if name.startswith("k:") else name.split(":")[0]
        kinds[kind].append(100 * count / studies)
    return kinds


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=500)
    parser.add_argument("--respondents", type=int, default=200)
    size = parser.parse_args()
    hui, aqol, sf6d = map(load_value_set, ("hui1-1982", "aqol-1999", "sf6d-hk-2011"))
    regression = exact(sf6d, random_tasks(sf6d))
    cases = [
        (hui, exact(hui), FitOptions(model="multiplicative", bootstrap=1000)),
        (aqol, exact(aqol), FitOptions(model="multiplicative", bootstrap=1000)),
        (sf6d, regression, FitOptions(model="ols", most=MOST)),
        (sf6d, regression, FitOptions(model="random-effects", most=MOST)),
        (sf6d, regression, FitOptions(model="ols", most=MOST, bootstrap=500)),
    ]
    print(f"{size.studies} studies of {size.respondents} respondents each\n")
    print("| Truth | Model | Intervals | Parameters | Coverage | Lowest | Highest |")
    print("|---|---|---|---|---|---|---|")
    for value_set, one, options in cases:
        kinds = measure(value_set.instrument, one, options, size.studies, size.respondents)
        how = f"{options.bootstrap} refits" if options.bootstrap else "analytic"
        for kind, shares in kinds.items():
            print(
                f"| {value_set.name} | {options.model} | {how} | {kind} ({len(shares)}) "
                f"| {np.mean(shares):.1f}% | {min(shares):.1f}% | {max(shares):.1f}% |",
                flush=True,
            )


if __name__ == "__main__":
    main()
