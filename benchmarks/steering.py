"""The respondents that a study needs with the former design, an efficient one, and steering.

    python -m benchmarks.steering [--starts 72] [--endings 5] [--only tto|choice]

Whole studies are simulated on five items of five levels, and fitted and steered by the product's
own code. Each recruits until its goal is met. Every start, the first 150 respondents, is given
several endings, which saves searches. All designs meet the same respondents, and the Monte Carlo
errors come from a jackknife over the starts.

former_designs/ holds designs that the builder generated at commit 7ff3f67, before it used the
present search. For seeds 0 to 3, `balanced_states` gave 40 states, to which the builder's recipe
added the five mildest and, in every block, the all-worst; `balanced_pairs` gave 196 pairs; and
`deal` put each into blocks. The states of seed 0 are the recipe's own.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import csv
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import expit

from elicitation.instruments import DEAD, Instrument, Item
from elicitation.protocols import Protocol, build_protocol
from elicitation.valuations import Valuations
from elicitation.valuations.table import COLUMNS
from scoring.designs.information import ChoiceInformation
from scoring.designs.priors import EVEN, Priors
from scoring.designs.rating import random_like
from scoring.designs.request import make_design
from scoring.designs.sections import put_design, section_design
from scoring.designs.space import Space
from scoring.estimators import FitOptions
from scoring.simulation.precision import judged_losses
from scoring.steering.forecast import Forecast
from scoring.steering.measure import Measured, measure
from scoring.steering.proposal import propose
from scoring.valuesets.formulas import Floats

INSTRUMENT = Instrument(items=[Item(name=n, dimension=n, levels=tuple("12345")) for n in "abcde"])
SPACE = Space(INSTRUMENT)
ALL_STATES, WORST = SPACE.dummies(SPACE.sample()), SPACE.dummies(SPACE.worst)
SECTION, SEEDS = "tasks", 4
START, FIXED_SIZE, MOST, LEAST_STEP = 150, 500, 1500, 10

# What the respondents believe: rounded from the hybrid and the logit of the EQ-VT practice data.
LOSSES = np.outer([0.306, 0.217, 0.218, 0.351, 0.310], [0.224, 0.346, 0.773, 1]).ravel()
SPREAD = {"sd:respondent": 0.331, "sd:residual": 0.286, "sd:slope": 0.167}
LOG_ODDS = np.array(
    [
        [0.41, 0.53, 1.12, 1.68],
        [0.15, 0.33, 0.70, 1.04],
        [0.23, 0.29, 0.71, 1.03],
        [0.28, 0.41, 1.32, 1.69],
        [0.22, 0.49, 1.05, 1.51],
    ]
).ravel()


@dataclass(frozen=True)
class Task:
    """`goal` is a mean width, and `target` the share of respondents that ought to be saved."""

    title: str
    kind: str
    model: str
    truth: Priors
    file: str
    size: dict[str, int]
    goal: float
    target: float

    def on_scale(self, losses: Floats) -> Floats:
        """As precision is judged: losses in log odds are divided by the all-worst state's."""
        return np.asarray(losses / (WORST @ losses)) if self.truth.latent else losses


TASKS = (
    Task(
        title="Trade-offs, ten a respondent, to ±0.05",
        kind="tto",
        model="random-effects",
        truth=Priors(LOSSES, further=SPREAD),
        file="states",
        size={"states": 100, "blocks": 10},
        goal=0.1,
        target=0.25,
    ),
    Task(
        title="Choices without overlap, seven a respondent, to ±0.025",
        kind="choice",
        model="logit",
        truth=Priors(LOG_ODDS, latent=True),
        file="pairs",
        size={"pairs": 196, "blocks": 28},
        goal=0.05,
        target=0.4,
    ),
)


def former_design(task: Task, seed: int) -> Protocol:
    text = (Path(__file__).with_name("former_designs") / f"{task.file}.csv").read_text("utf-8")
    by_block = {
        row["block"]: [each.split("-") for each in row["tasks"].split()]
        for row in csv.DictReader(text.splitlines())
        if int(row["seed"]) == seed
    }
    section = {"name": SECTION, "kind": task.kind, "by_block": by_block, "own_blocks": True}
    fields = {"name": "steering", "instrument": INSTRUMENT.model_dump(), "sections": [section]}
    return build_protocol(fields, "the benchmark")


def efficient_design(task: Task, seed: int, priors: Priors | str = EVEN) -> Protocol:
    """By default with the priors that the builder takes when nothing is known."""
    found = make_design(INSTRUMENT, priors=priors, seed=seed, **task.size)  # type: ignore[arg-type]
    return put_design(former_design(task, seed), SECTION, found)


class Interviewer:
    """Answers for many respondents at once, who take a protocol's blocks in turn."""

    def __init__(self, task: Task, protocol: Protocol) -> None:
        design = section_design(protocol, SECTION)
        self.task, self.pairs = task, design.has_pairs
        shape = len(np.unique(design.blocks)), -1, design.levels.shape[1]
        codes = [[INSTRUMENT.code(side) for side in each] for each in design.levels.tolist()]
        self.codes = np.array(codes, dtype=object).reshape(shape)
        self.losses = (SPACE.dummies(design.levels) @ task.truth.losses).reshape(shape)

    def answers(self, first: int, last: int, seed: list[int]) -> Valuations:
        rng, people = np.random.default_rng(seed), np.arange(first, last)
        codes, losses = (each[people % len(each)] for each in (self.codes, self.losses))
        shape, count = losses.shape[:2], losses[..., 0].size
        if self.pairs:
            value = 1.0 * (rng.random(shape) < expit(losses[..., 1] - losses[..., 0]))
        else:
            value = 1 - losses[..., 0] + SPREAD["sd:respondent"] * rng.normal(size=(shape[0], 1))
            spread = SPREAD["sd:residual"] + SPREAD["sd:slope"] * losses[..., 0]
            value += spread * rng.normal(size=shape)
        return Valuations(
            respondent=np.char.zfill(people.astype(str), 4).astype(object).repeat(shape[1]),
            method=np.full(count, self.task.kind, dtype=object),
            state=codes[..., 0].ravel(),
            value=value.ravel(),
            upper=np.full(count, INSTRUMENT.full, dtype=object),
            lower=np.full(count, DEAD, dtype=object),
            other=codes[..., 1].ravel() if self.pairs else np.full(count, "", dtype=object),
            raw=value.ravel(),
            weight=np.ones(count),
            repeat=np.zeros(count, dtype=bool),
            excluded=np.zeros(count, dtype=bool),
        )


def judge(task: Task, measured: Measured) -> dict[str, float]:
    """Errors are over all 3,125 states, and coverage is over those whose widths are judged."""
    found = np.array([measured.sampling.estimate.parameters[name] for name in SPACE.names])
    truth = task.on_scale(task.truth.losses)
    errors = ALL_STATES @ (truth - task.on_scale(found))
    held = SPACE.dummies(np.array([INSTRUMENT.levels(s) for s in measured.states])) @ truth
    missed = np.abs(judged_losses(measured.value_set, measured.states) - held)
    return {
        "squared error": float((errors**2).mean()),
        "unscaled": float(((ALL_STATES @ (task.truth.losses - found)) ** 2).mean()),
        "bias": float(errors.mean()),
        "coverage": float((missed <= measured.widths / 2).mean()),
    }


def studies(
    task: Task, protocol: Protocol, start: int, endings: int, *, steered: bool
) -> Iterator[dict[str, float]]:
    options = FitOptions(model=task.model)
    early = Interviewer(task, protocol).answers(0, START, [0, start])
    interim = measure(INSTRUMENT, early, options)
    forecast = Forecast.of(interim, protocol)
    if steered:
        proposal = propose(forecast, task.goal, seed=start)
        protocol, foreseen = proposal.protocol, START + proposal.after
    else:
        foreseen = forecast.total_for(task.goal) or MOST
    interviewer, each = Interviewer(task, protocol), len(early) // START

    for ending in range(endings):
        late = interviewer.answers(START, MOST, [1, start, ending])
        rows = Valuations(**{n: np.append(getattr(early, n), getattr(late, n)) for n in COLUMNS})

        def look(size: int, rows: Valuations = rows) -> Measured:
            return measure(INSTRUMENT, rows.select(np.arange(size * each)), options)

        # The researcher looks again when 70% of the interviews that seem to be needed are done.
        now, size = interim, START
        while now.width > task.goal and size < MOST:
            left = size * ((now.width / task.goal) ** 2 - 1)
            size = min(size + max(round(0.7 * left), LEAST_STEP), MOST)
            now = look(size)
        fixed = {f"fixed {name}": x for name, x in judge(task, look(FIXED_SIZE)).items()}
        sizes = {"respondents": size, "forecast": foreseen, "off": abs(foreseen / size - 1)}
        yield sizes | judge(task, now) | fixed


#: For each figure, its mean over the endings of each start.
Results = dict[str, Floats]


def run(task: Task, designs: list[Protocol], starts: int, endings: int, steered: bool) -> Results:
    found = [
        list(studies(task, designs[start % SEEDS], start, endings, steered=steered))
        for start in range(starts)
    ]
    return {n: np.array([np.mean([s[n] for s in own]) for own in found]) for n in found[0][0]}


def jackknife(figure: Callable[..., float], *columns: Floats) -> tuple[float, float]:
    """A function of the columns' means, and its standard error."""
    table = np.array(columns)
    count = table.shape[1]
    without = [figure(*(table.sum(axis=1) - own) / (count - 1)) for own in table.T]
    return figure(*table.mean(axis=1)), float(np.std(without) * np.sqrt(count - 1))


def shown(form: str, figure: Callable[..., float], *columns: Floats) -> str:
    return "{:{form}} ({:{form}})".format(*jackknife(figure, *columns), form=form)


def saved_for_error(own: Results, former: Results, error: str) -> tuple[float, float]:
    """Each sample is scaled to the former design's error, as squared errors fall with its size."""
    columns = (each[name] for each in (own, former) for name in ("respondents", error))
    return jackknife(lambda n, e, n0, e0: 1 - n * e / (n0 * e0), *columns)


def report(task: Task, arms: dict[str, Results]) -> bool:
    former = arms["Former"]
    rows: dict[str, Callable[[Results], str]] = {
        "Respondents when the goal is met": lambda r: shown(".0f", float, r["respondents"]),
        f"As forecast after {START}": lambda r: shown(".0f", float, r["forecast"]),
        "Mean error of that forecast": lambda r: shown(".1%", float, r["off"]),
        "Saved, for the same width": lambda r: shown(
            ".1%", lambda n, n0: 1 - n / n0, r["respondents"], former["respondents"]
        ),
        "Saved, for the same error": lambda r: "{:.1%} ({:.1%})".format(
            *saved_for_error(r, former, "squared error")
        ),
        "Root mean square error": lambda r: shown(".4f", np.sqrt, r["squared error"]),
        "Bias": lambda r: shown(".4f", float, r["bias"]),
        "Coverage": lambda r: shown(".1%", float, r["coverage"]),
        f"Bias with {FIXED_SIZE}, no stopping": lambda r: shown(".4f", float, r["fixed bias"]),
        f"Coverage with {FIXED_SIZE}": lambda r: shown(".1%", float, r["fixed coverage"]),
    }
    if task.truth.latent:
        rows["Error in log odds"] = lambda r: shown(".3f", np.sqrt, r["unscaled"])
    print(f"\n{task.title}\n\n| | {' | '.join(arms)} |\n|---|{'--:|' * len(arms)}")
    for name, cell in rows.items():
        print(f"| {name} | {' | '.join(map(cell, arms.values()))} |")
    met = saved_for_error(arms["Steered"], former, "squared error")[0] >= task.target
    print(f"\nThe target of {task.target:.0%} is {'met' if met else 'missed'}.", flush=True)
    return met


def rate_pairs(task: Task) -> None:
    """What each kind of design could give under the true losses, as a mean over the seeds."""
    information, losses = ChoiceInformation(SPACE, task.truth), task.truth.losses
    slopes = (ALL_STATES - np.outer(ALL_STATES @ task.on_scale(losses), WORST)) / (WORST @ losses)
    found: dict[str, list[tuple[float, float]]] = {}
    for seed in range(SEEDS):
        former, efficient = former_design(task, seed), efficient_design(task, seed)
        early = Interviewer(task, efficient).answers(0, START, [0, seed])
        forecast = Forecast.of(measure(INSTRUMENT, early, FitOptions(model=task.model)), efficient)
        protocols = {
            "Former": former,
            "Efficient": efficient,
            "Second wave": propose(forecast, task.goal, seed=seed).protocol,
            "True priors": efficient_design(task, seed, task.truth),
        }
        designs = {name: section_design(each, SECTION) for name, each in protocols.items()}
        random = next(iter(random_like(designs["Former"], information, 0)))
        for name, design in ({"Random": random} | designs).items():
            covariance = np.linalg.inv(information.matrices(design, losses[None])[0])
            variance = float((slopes @ covariance * slopes).sum(axis=1).mean())
            found.setdefault(name, []).append((information.d_error(design, losses[None]), variance))
    print("\n| 196 pairs | D-error | Mean variance of a value |\n|---|--:|--:|")
    for name, figures in found.items():
        print("| {} | {:.3f} | {:.4f} |".format(name, *np.mean(figures, axis=0)))


def main(starts: int, endings: int, only: str | None) -> bool:
    met = []
    for task in (task for task in TASKS if only in (None, task.kind)):
        efficient = [efficient_design(task, seed) for seed in range(SEEDS)]
        former = [former_design(task, seed) for seed in range(SEEDS)]
        arms = {
            "Former": run(task, former, starts, endings, steered=False),
            "Efficient": run(task, efficient, starts, endings, steered=False),
            "Steered": run(task, efficient, starts, endings, steered=True),
        }
        met.append(report(task, arms))
        if task.truth.latent:
            rate_pairs(task)
    print(f"\n{starts * endings} studies a design; processor time {time.process_time():.0f} s")
    return all(met)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--starts", type=int, default=72)
    parser.add_argument("--endings", type=int, default=5)
    parser.add_argument("--only", choices=[task.kind for task in TASKS])
    raise SystemExit(not main(**vars(parser.parse_args())))
