"""Simulated studies with the built-in protocol of choices with duration, through its real task."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from elicitation.protocols import builtin_protocol
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions
from scoring.fitting import fit
from scoring.simulation import Truth, simulate

BUILT_IN = builtin_protocol("choices-with-duration")
TRUTH = Truth(BUILT_IN.changed(sections=[BUILT_IN.by_name["lives"]]))
INSTRUMENT, OPTIONS = BUILT_IN.instrument, FitOptions(model="duration-logit")
RESPONDENTS = 150


def coverage(studies: int) -> None:
    """How often each 95% interval holds what the respondents believe."""
    assert TRUTH.time
    held = {"theta": TRUTH.time.theta, "discount": TRUTH.time.discount}
    for position, item in enumerate(INSTRUMENT.items):
        for level in range(2, item.worst + 1):
            levels = [level if at == position else 1 for at in range(len(INSTRUMENT.items))]
            held[f"level:{item.name}:{level}"] = TRUTH.loss(INSTRUMENT.code(levels))
    hits, errors = defaultdict(list), defaultdict(list)
    for seed in range(studies):
        rows = simulate(TRUTH, RESPONDENTS, seed=seed)
        for row in fit(INSTRUMENT, rows, OPTIONS, evidence=False).weights:
            if (truth := held.get(row.parameter)) is not None:
                kind = row.parameter.split(":")[0]
                hits[kind].append(row.lower is not None and row.lower <= truth <= row.upper)
                errors[kind].append(row.estimate - truth)
    print(f"| Of {studies} studies | Coverage | Mean error |\n|---|---|---|")
    for kind in hits:
        print(f"| {kind} | {np.mean(hits[kind]):.1%} | {np.mean(errors[kind]):+.4f} |")


def follow_ups(studies: int) -> None:
    """What following up the chosen life would do, if a life keeps its error between two screens."""
    planned = simulate(TRUTH, 10 * RESPONDENTS).usable()
    print(f"The all-worst state is truly {1 - TRUTH.loss(INSTRUMENT.worst):.3f}.")
    print("| The life that stays | Its mean estimate | Error of that mean |\n|---|---|---|")
    for rule in ("drawn", "chosen", "rejected"):
        rng = np.random.default_rng(1)
        fits = (
            fit(INSTRUMENT, _answered(planned, rule, rng), OPTIONS, evidence=False)
            for _ in range(studies)
        )
        worst = [result.value_set.utilities([INSTRUMENT.worst])[0] for result in fits]
        print(f"| {rule} | {np.mean(worst):.3f} | {np.std(worst) / np.sqrt(studies):.3f} |")


def _answered(planned: Valuations, rule: str, rng: np.random.Generator) -> Valuations:
    """The same pairs, with follow-ups by this rule. Each life has one Gumbel error."""
    assert TRUTH.time
    theta, worth = TRUTH.time.theta, np.vectorize(TRUTH.qalys)
    states = np.column_stack([planned.state, planned.other])
    years = np.column_stack([planned.numbers("years"), planned.numbers("other_years")])
    pairs, later = slice(0, None, 2), slice(1, None, 2)
    liking = np.zeros(years.shape)
    liking[pairs] = theta * worth(states[pairs], years[pairs]) + rng.gumbel(size=years[pairs].shape)
    rows = np.arange(0, len(planned), 2)
    side = {
        "drawn": rng.integers(2, size=len(rows)),
        "chosen": liking[pairs].argmax(axis=1),
        "rejected": liking[pairs].argmin(axis=1),
    }[rule]
    for column in (states, years, liking):
        column[later, 0] = column[rows, side]
    states[later, 1], years[later, 1] = INSTRUMENT.full, rng.integers(1, years[later, 0])
    liking[later, 1] = theta * worth(states[later, 1], years[later, 1]) + rng.gumbel(size=len(rows))
    value, lengths = (liking[:, 0] > liking[:, 1]).astype(float), years.astype(str).astype(object)
    extras = {"years": lengths[:, 0], "other_years": lengths[:, 1]}
    chosen = {"value": value, "raw": value}
    return replace(planned, state=states[:, 0], other=states[:, 1], extras=extras, **chosen)
