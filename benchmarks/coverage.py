"""How often 95% intervals hold the truth, over simulated studies. The target is 93-97%.

python -m benchmarks.coverage [--studies 500] [--respondents 200] [--only PART] [--model MODEL]

The truth is what the model gives for the population's exact means, or for the parts of the one
likelihood the parameters that made the data. One parameter's coverage over 500 studies has a
standard error of 1 point, so the target is for each kind of parameter as a whole.
The last part counts how often the second stage's tests reject a hypothesis that is true.
"""

from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from benchmarks.national import INSTRUMENT, World
from benchmarks.panels import exact, panel
from elicitation.valuations import Valuations
from scoring.estimators import MODELS, FitOptions, needed_states
from scoring.fitting import fit
from scoring.fitting.preparation import prepare
from scoring.valuesets import ValueSet, load_value_set

STATES_IN_A_REGRESSION = 45
STATES_IN_A_SECOND_STAGE = 28
SEVERE_LEVELS = "434544"
PARTS = ("analytic", "bootstrap", "likelihood", "second-stage")
NATIONAL = {"shared_levels": True, "variance": "linear", "random_intercept": True}
# Each part of the one likelihood alone, and then several together.
WORLDS = (
    World(FitOptions(model="ols", shared_levels=True)),
    World(FitOptions(model="random-effects", shared_levels=True)),
    World(FitOptions(model="tobit", variance="linear")),
    World(FitOptions(model="tobit", variance="log-linear")),
    World(FitOptions(model="tobit", random_intercept=True)),
    World(FitOptions(model="tobit", censor_top=True)),
    World(FitOptions(model="tobit", interval=0.25)),
    World(FitOptions(model="tobit", interval="bracket")),
    World(FitOptions(model="hybrid")),
    World(FitOptions(model="hybrid", weights="no-choices", **NATIONAL), weighted=True),
    World(FitOptions(model="hybrid", censor_top=True, interval=0.25, **NATIONAL), weighted=True),
)

Panel = Callable[[Valuations, int, np.random.Generator], Valuations]


def uneven_panel(one: Valuations, people: int, generator: np.random.Generator) -> Valuations:
    """As `panel`, and each respondent scales every loss by a factor of their own (sd 0.5).

    Real respondents differ in this way, and a random intercept does not describe it.
    """
    rows = panel(one, people, generator)
    value = rows.value - np.outer(generator.normal(0, 0.5, people), 1 - one.value).ravel()
    return replace(rows, value=value, raw=value)


@dataclass(frozen=True)
class Case:
    value_set: ValueSet
    one: Valuations
    options: FitOptions
    draw: Panel = panel


def random_tasks(value_set: ValueSet, count: int) -> list[tuple[str, str]]:
    instrument = value_set.instrument
    tops = [item.worst for item in instrument.items]
    drawn = np.random.default_rng(0).integers(tops, size=(count, len(tops))) + 1
    return [(instrument.code(levels), "dead") for levels in drawn.tolist()]


def measure(case: Case, studies: int, people: int) -> dict[str, list[float]]:
    """By kind of parameter, the coverage of each one that is free to vary."""
    instrument, options = case.value_set.instrument, case.options
    model = "ols" if MODELS[options.model].family == "regression" else options.model
    truth = fit(instrument, case.one, FitOptions(model=model, most=options.most)).estimates
    generator = np.random.default_rng(1)
    hits: dict[str, int] = defaultdict(int)
    for study in range(studies):
        seeded = options.model_copy(update={"seed": study if options.bootstrap else None})
        rows = case.draw(case.one, people, generator)
        for row in fit(instrument, rows, seeded, evidence=False).weights:
            free = row.se and not row.parameter.startswith("sd:")
            if free and row.lower is not None and row.upper is not None:
                hits[row.parameter] += row.lower <= truth[row.parameter] <= row.upper
    kinds = defaultdict(list)
    for name, count in hits.items():
        kind = "k within a dimension" if name.startswith("k:") else name.split(":")[0]
        kinds[kind].append(100 * count / studies)
    return kinds


def cases() -> list[Case]:
    hui, aqol, sf6d = map(load_value_set, ("hui1-1982", "aqol-1999", "sf6d-hk-2011"))
    states = exact(sf6d, random_tasks(sf6d, STATES_IN_A_REGRESSION))
    return [
        Case(hui, exact(hui), FitOptions(model="multiplicative", bootstrap=1000)),
        Case(aqol, exact(aqol), FitOptions(model="multiplicative", bootstrap=1000)),
        *(
            Case(sf6d, states, FitOptions(model=model, most=SEVERE_LEVELS), draw)
            for model in ("ols", "mean-ols", "random-effects")
            for draw in (panel, uneven_panel)
        ),
        Case(sf6d, states, FitOptions(model="tobit", most=SEVERE_LEVELS, censor=0.3)),
        Case(sf6d, states, FitOptions(model="ols", most=SEVERE_LEVELS, bootstrap=500)),
    ]


def show_coverage(parts: list[str], studies: int, people: int) -> None:
    print("| Truth | Respondents differ in | Model | Intervals | Parameters | Coverage | Range |")
    print("|---|---|---|---|---|---|---|")
    for case in cases():
        refits = case.options.bootstrap
        if ("bootstrap" if refits else "analytic") not in parts:
            continue
        differ = "level" if case.draw is panel else "level and slope"
        for kind, shares in measure(case, studies, people).items():
            print(
                f"| {case.value_set.name} | {differ} | {case.options.model} "
                f"| {f'{refits} refits' if refits else 'analytic'} | {kind} ({len(shares)}) "
                f"| {np.mean(shares):.1f}% | {min(shares):.1f}-{max(shares):.1f}% |",
                flush=True,
            )


def show_likelihood_coverage(studies: int, people: int, model: str | None) -> None:
    """Analytic intervals. A study that gives none counts as a miss for every parameter."""
    print("\n| Model and options | Losses | Other parameters |\n|---|--:|---|")
    for world in WORLDS:
        if model not in (None, world.options.model):
            continue
        generator, truth, options = np.random.default_rng(1), world.truth, world.options
        hits: dict[str, list[bool]] = defaultdict(list)
        for _ in range(studies):
            estimate = prepare(INSTRUMENT, world.study(people, generator), options)[1].estimate()
            for name in truth.keys() & estimate.parameters.keys():
                lower, upper = estimate.intervals.get(name, (np.nan, np.nan))
                kind = name if name.startswith("sd:") else name.partition(":")[0]
                hits[kind].append(lower <= truth[name] <= upper)
        shares = {kind: f"{np.mean(hits[kind]):.1%}" for kind in sorted(hits)}
        flags = (
            f"--{name.replace('_', '-')} {getattr(options, name)}".removesuffix(" True")
            for name in options.chosen()
        )
        losses = shares.pop("level")
        others = ", ".join(f"`{kind}` {share}" for kind, share in shares.items())
        label = f"`{' '.join([options.model, *flags])}`{', weighted' * world.weighted}"
        print(f"| {label} | {losses} | {others} |", flush=True)


def show_false_positives(studies: int, people: int) -> None:
    """Each coefficient is tested against its value for the population's exact means.

    The first stage is the truth here, so without pseudo-states that means no bias and slopes of 0.
    Pseudo-states move those values, since two halves of a state really lose more than the whole.
    """
    hui = load_value_set("hui1-1982")
    instrument = hui.instrument
    tasks = [(needed.state, needed.lower) for needed in needed_states(instrument)]
    one = exact(hui, [*tasks, *random_tasks(hui, STATES_IN_A_SECOND_STAGE)])
    dimensions = tuple(instrument.dimensions)[:3]
    print("\n| Second stage | Test | Significant at 5% |\n|---|---|---|")
    for pseudo_states in (False, True):
        generator = np.random.default_rng(1)
        rejected = defaultdict(list)
        options = FitOptions(
            model="multiplicative", second_stage=dimensions, pseudo_states=pseudo_states
        )
        truth = fit(instrument, one, options, evidence=False).estimates
        for study in range(studies):
            seeded = options.model_copy(update={"bootstrap": 200, "seed": study})
            result = fit(instrument, panel(one, people, generator), seeded, evidence=False)
            for row in result.weights:
                name = row.parameter
                if name.startswith("bias:") or name.removeprefix("stage2:") in dimensions:
                    test = name if name.startswith("bias:") else "a dimension's slope"
                    margin = stdtrit(people - 1, 0.975) * (row.se or 0)
                    rejected[test].append(abs(row.estimate - truth[name]) > margin)
        kind = "with pseudo-states" if pseudo_states else "plain"
        for test, outcomes in rejected.items():
            print(f"| {kind} | {test} | {np.mean(outcomes):.1%} |", flush=True)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=500)
    parser.add_argument("--respondents", type=int, default=200)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--model", help="in the part on the likelihood, only this model")
    asked = parser.parse_args()
    parts = [asked.only] if asked.only else list(PARTS)
    print(f"{asked.studies} studies of {asked.respondents} respondents each\n")
    if "analytic" in parts or "bootstrap" in parts:
        show_coverage(parts, asked.studies, asked.respondents)
    if "likelihood" in parts:
        show_likelihood_coverage(asked.studies, asked.respondents, asked.model)
    if "second-stage" in parts:
        show_false_positives(asked.studies, asked.respondents)


if __name__ == "__main__":
    main()
