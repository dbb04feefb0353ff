"""Simulated discrete choice experiments with a known truth, and xlogit as a peer."""

import itertools
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from elicitation.instruments import Instrument, Item
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions
from scoring.estimators.regression.halton import primes

THREE = Instrument(items=[Item(name=name, dimension=name, levels=("",) * 3) for name in "abc"])
STATES = np.array(["".join(levels) for levels in itertools.product("123", repeat=3)], dtype=object)
NAMES = [f"level:{name}:{level}" for name in "abc" for level in (2, 3)]
#: On the scale of QALYs. In log odds they are `THETA` times as large.
LOSSES = np.array([0.1, 0.4, 0.15, 0.35, 0.05, 0.3])
SDS = np.array([0, 0.25, 0, 0.2, 0, 0])
RANDOM = ("level:a:3", "level:b:3")
THETA = 5.0
THETA_A_YEAR, RATE = 0.8, 0.1


def dummies(instrument: Instrument, states: Sequence[str]) -> np.ndarray:
    levels = np.array([instrument.levels(state) for state in states])
    terms = [(i, n) for i, item in enumerate(instrument.items) for n in range(2, item.worst + 1)]
    return np.column_stack([levels[:, i] == n for i, n in terms]).astype(float)


X = dummies(THREE, STATES)


def table(person: np.ndarray, method, state, other, value, weight=1.0, **extras) -> Valuations:
    def texts(cells):
        return np.broadcast_to(np.array(cells, dtype=object), len(person)).copy()

    value, no = np.asarray(value, dtype=float), np.zeros(len(person), dtype=bool)
    return Valuations(
        *(texts([f"p{n:05}" for n in person]), texts(method), texts(state), value),
        *(texts("111"), texts("dead"), texts(other), value, weight + 0.0 * person, no, no),
        extras={name: texts([str(cell) for cell in cells]) for name, cells in extras.items()},
    )


def experiment(
    rng: np.random.Generator,
    people: int = 300,
    *,
    choices: int = 12,
    sds: np.ndarray = 0 * SDS,
    valuers: range = range(0),
    weighted: bool = False,
) -> Valuations:
    """The first `people` choose. The `valuers` value the all-worst state and five others."""
    everyone = max(people, valuers.stop)
    own = LOSSES + sds * rng.normal(size=(everyone, len(LOSSES)))
    weight = rng.uniform(0.4, 1.6, everyone) if weighted else np.ones(everyone)
    person = np.arange(people).repeat(choices)
    first = rng.integers(len(STATES), size=len(person))
    second = (first + rng.integers(1, len(STATES), len(person))) % len(STATES)
    chosen = THETA * ((X[second] - X[first]) * own[person]).sum(1) > rng.logistic(size=len(person))

    valuer = np.array(valuers, dtype=int).repeat(6)
    state = np.where(np.arange(len(valuer)) % 6, rng.integers(1, 26, len(valuer)), 26)
    willingness = rng.normal(1, 0.3, everyone)[valuer]
    value = 1 - willingness * (X[state] * own[valuer]).sum(1) + rng.normal(0, 0.2, len(valuer))
    who = np.append(person, valuer)
    return table(
        who,
        ["choice"] * len(person) + ["tto"] * len(valuer),
        STATES[np.append(first, state)],
        [*STATES[second], *[""] * len(valuer)],
        np.append(chosen, value),
        weight[who],
        half=who % 2,
    )


def with_durations(
    rng: np.random.Generator, people: int = 300, *, rate: float = RATE, weighted: bool = False
) -> Valuations:
    """Twelve choices each between lives of 1 to 10 years, of which one in six is against dead."""
    person = np.arange(people).repeat(12)
    sides = rng.integers(len(STATES), size=(2, len(person)))
    years = rng.choice([1, 4, 7, 10], size=sides.shape)
    years[1, ::6] = 0
    counted = -np.expm1(-rate * years) / rate if rate else years
    worth = THETA_A_YEAR * counted * (1 - X[sides] @ LOSSES)
    return table(
        person,
        "choice",
        STATES[sides[0]],
        np.where(years[1] > 0, STATES[sides[1]], "dead"),
        worth[0] - worth[1] > rng.logistic(size=len(person)),
        rng.uniform(0.4, 1.6, people)[person] if weighted else 1.0,
        years=years[0],
        other_years=[each or "" for each in years[1].tolist()],
        half=person % 2,
    )


@dataclass(frozen=True)
class Case:
    label: str
    options: FitOptions
    draw: Callable[[np.random.Generator], Valuations]
    truth: Mapping[str, float]
    instrument: Instrument = THREE


def _truth(scale: float) -> dict[str, float]:
    means = dict(zip(NAMES, scale * LOSSES, strict=True))
    sds = {f"sd:{name}": scale * sd for name, sd in zip(NAMES, SDS, strict=True) if sd}
    return means | sds | {"anchor": 1 / THETA}


def _cases() -> list[Case]:
    mixed = FitOptions(model="mixed-logit", random=RANDOM, halton=200)
    differing = partial(experiment, sds=SDS)
    same, other = range(100), range(300, 400)
    cases = [
        Case("mixed logit", mixed, differing, _truth(THETA)),
        Case("mixed logit, weighted", mixed, partial(differing, weighted=True), _truth(THETA)),
        Case(
            "mixed logit, mapping, same people",
            mixed.model_copy(update={"anchor": "mapping"}),
            partial(differing, valuers=same),
            _truth(1),
        ),
    ]
    for anchor, (who, valuers) in itertools.product(
        ("mapping", "worst"), (("same people", same), ("other people, weighted", other))
    ):
        draw = partial(experiment, valuers=valuers, weighted=valuers is other)
        options = FitOptions(model="logit", anchor=anchor)
        cases.append(Case(f"plain logit, {anchor}, {who}", options, draw, _truth(1)))
    resampled = FitOptions(model="logit", anchor="mapping", bootstrap=400)
    label = "plain logit, mapping, other people, bootstrap"
    cases.append(replace(cases[-1], label=label, options=resampled))
    truth = _truth(1) | {"theta": THETA_A_YEAR, "discount": RATE}
    draw = partial(with_durations, weighted=True)
    return [*cases, Case("durations, weighted", FitOptions(model="duration-logit"), draw, truth)]


CASES = _cases()


def xlogit_fit(
    instrument: Instrument, rows: Valuations, random: Sequence[str], draws: int, **options: object
) -> tuple[dict[str, float], dict[str, float], float]:
    """Its estimates and errors under our names, and the time that it took. An sd may be negative.

    The respondents are sorted as Equipoise sorts them, so that each has the same draws.
    """
    from xlogit import MixedLogit

    rows = rows.select(np.argsort(rows.respondent, kind="stable"))
    names = [f"level:{i.name}:{n}" for i in instrument.items for n in range(2, i.worst + 1)]
    random = [name for name in names if name in random or not random]
    states = np.column_stack([rows.state, rows.other]).ravel()
    arguments = {
        "X": -dummies(instrument, states),
        "y": np.column_stack([rows.value, 1 - rows.value]).ravel(),
        "varnames": names,
        "alts": np.tile([0, 1], len(rows)),
        "ids": np.arange(len(rows)).repeat(2),
        "panels": np.unique(rows.respondent, return_inverse=True)[1].repeat(2),
        "randvars": dict.fromkeys(random, "n"),
        "halton_opts": {"primes": primes(len(random))},
    }
    peer, start = MixedLogit(), time.process_time()
    peer.fit(**arguments, n_draws=draws, verbose=0, **options)
    seconds = time.process_time() - start
    ours = [str(name).replace("sd.", "sd:") for name in peer.coeff_names]
    estimates = dict(zip(ours, peer.coeff_, strict=True)) | {"loglik": peer.loglikelihood}
    return estimates, dict(zip(ours, peer.stderr, strict=True)), seconds
