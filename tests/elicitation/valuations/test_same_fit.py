"""The same data give the same fit in any layout, order and format. Each seed is one study."""

import csv
import io
import itertools

import numpy as np
import pytest

from elicitation.instruments import Instrument, Item
from elicitation.tables import Column, write_table
from scoring.estimators import FitOptions
from scoring.fitting import fit
from tests.elicitation.valuations.reading import read

NAMES = ("walk", "ache", "mood")
THREE = Instrument(
    items=[Item(name=n, dimension=n, levels=[f"{n} is {w}" for w in "ABC"]) for n in NAMES]
)
STATES = ["".join(levels) for levels in itertools.product("123", repeat=3)][1:]
LOSSES = [f"level:{name}:{level}" for name in NAMES for level in (2, 3)]
SEEDS = range(6)


def dummies(state):
    return np.array([level == digit for level in state for digit in "23"], dtype=float)


def study(rng):
    """People with their weights, and each state's true loss."""
    losses = np.sort(rng.uniform(0.03, 0.3, (3, 2))).ravel()
    people = {f"p{n}": round(rng.uniform(0.5, 2), 2) for n in range(15)}
    return people, {state: dummies(state) @ losses for state in STATES}


def saved(records, rng):
    """Records as a file, with rows and columns shuffled, in a format drawn at random."""
    names = [str(n) for n in rng.permutation(list(dict.fromkeys(n for r in records for n in r)))]
    rows = [[records[i].get(name, "") for name in names] for i in rng.permutation(len(records))]
    form = str(rng.choice([",", ";", "\t", "|", "xlsx", "dta", "sav"]))
    if len(form) > 1:
        texts = {name for record in records for name, c in record.items() if isinstance(c, str)}
        columns = [Column(name, "text" if name in texts else "number") for name in names]
        return b"".join(write_table(columns, rows, form))
    if form == ";":
        rows = [[str(cell).replace(".", ",") for cell in row] for row in rows]
    csv.writer(out := io.StringIO(), delimiter=form).writerows([names, *rows])
    return out.getvalue().encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))


def estimates(records, rng, model):
    reading = read(saved(records, rng), THREE)
    assert reading.warnings == ()
    result = fit(THREE, reading.valuations, FitOptions(model=model), evidence=False)
    return [each.estimate for each in result.weights if each.parameter in LOSSES]


def levels(state, suffix="", words=False):
    return {
        item.name + suffix: item.levels[int(digit) - 1] if words else int(digit)
        for item, digit in zip(THREE.items, state, strict=True)
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_values(seed):
    rng = np.random.default_rng(seed)
    people, losses = study(rng)
    answers = {
        who: {
            str(state): round(min(1, 1 - losses[state] + rng.normal(0, 0.1)), 2)
            for state in rng.choice(STATES, 8, replace=False)
        }
        for who in people
    }
    rows = [(who, state, float(v)) for who in people for state, v in answers[who].items()]

    def long(cells):
        return [{"id": who, "weight": people[who], **cells(s, v)} for who, s, v in rows]

    def wide(cells):
        return [
            {"id": who, "weight": people[who], "age": 33}
            | {k: c for n, each in enumerate(own.items(), 1) for k, c in cells(n, *each).items()}
            for who, own in answers.items()
        ]

    layouts = [
        long(lambda state, value: {"state": state, "value": value}),
        long(lambda state, value: {"profile": int(state), "disutility": 1 - value}),
        long(lambda state, value: {**levels(state), "tto": value}),
        long(lambda state, value: {**levels(state, words=True), "utility": value}),
        wide(lambda _, state, value: {state: float(value)}),
        wide(lambda _, state, value: {f"tto_{state}": float(value)}),
        wide(lambda n, state, value: {f"state{n}": state, f"tto{n}": float(value)}),
    ]
    root = np.sqrt([people[who] for who, _, _ in rows])
    x, y = np.array([dummies(s) for _, s, _ in rows]), np.array([1 - v for _, _, v in rows])
    expected = np.linalg.lstsq(x * root[:, None], y * root)[0]
    for records in layouts:
        assert estimates(records, rng, "ols") == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_choices(seed):
    rng = np.random.default_rng(seed)
    people, losses = study(rng)
    pairs = list(itertools.combinations(STATES, 2))
    rows = [
        (who, a, b, int(8 * (losses[b] - losses[a]) > rng.logistic()))
        for who in people
        for a, b in (rng.permutation(pairs[i]).tolist() for i in rng.permutation(len(pairs))[:16])
    ]

    def one_row(cells):
        return [{"id": who, **cells(a, b, y)} for who, a, b, y in rows]

    def two_rows(cells):
        return [
            {"id": who, "task": task, **cells(side, state, chosen)}
            for task, (who, a, b, y) in enumerate(rows)
            for side, state, chosen in (("A", a, y), ("B", b, 1 - y))
        ]

    ours = one_row(lambda a, b, y: {"method": "choice", "state": a, "other": b, "value": y})
    layouts = [
        one_row(lambda a, b, y: {"state_A": a, "state_B": b, "choice": "BA"[y]}),
        one_row(lambda a, b, y: {"state_A": a, "state_B": b, "choice": y}),
        one_row(lambda a, b, y: {"left": a, "right": b, "choice": "left" if y else "right"}),
        one_row(lambda a, b, y: {"state1": a, "state2": b, "chosen": a if y else b}),
        one_row(lambda a, b, y: {**levels(a, "_a"), **levels(b, "_b"), "choice": 2 - y}),
        two_rows(lambda side, state, y: {"method": f"DCE_{side}", "profile": state, "value": y}),
        two_rows(lambda _, state, y: {**levels(state), "chosen": y}),
    ]
    expected = estimates(ours, rng, "logit")
    for records in layouts:
        assert estimates(records, rng, "logit") == pytest.approx(expected, abs=1e-8)
