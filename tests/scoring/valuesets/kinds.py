"""One value set of every kind, with names chosen to break careless code, and answers to score."""

import numpy as np

from elicitation.instruments import Instrument, Item
from scoring.valuesets import ValueSet, load_value_set, published_names
from scoring.valuesets.answers import score_columns
from scoring.valuesets.formulas import (
    Additive,
    Dimension,
    Linear,
    MeanOfPeople,
    Multiplicative,
    SecondStage,
    StateMeans,
)
from scoring.valuesets.layout import find_layout
from scoring.valuesets.terms import AnyAtLevel, FurtherAtLevel, FurtherProblems, Interaction

AWKWARD = "=1+1\"'\\`$x' /* é\n疼痛 {0} §."
ODD = Instrument(
    items=(
        Item(name=AWKWARD, dimension=AWKWARD, levels=("",) * 3),
        Item(name="if", dimension="in", levels=("",) * 9),
        Item(name="level1", dimension=AWKWARD, levels=("",) * 2, other_answers=(1, 2)),
    )
)

TERMS = (
    AnyAtLevel(level=3, loss=0.11),
    AnyAtLevel(level=5, loss=0.02),
    FurtherProblems(loss=-0.13),
    FurtherAtLevel(level=2, loss=0.017),
    FurtherAtLevel(level=2, squared=True, loss=0.007),
    FurtherAtLevel(level=3, squared=True, loss=-0.015),
    Interaction(levels=((0, 2), (2, 2)), loss=-0.04),
)


def table(rng):
    return tuple((0, *rng.uniform(-0.05, 1, item.worst - 1).tolist()) for item in ODD.items)


def multiplicative(rng, k, second_stage=None):
    a, b, c, d = rng.uniform(0.2, 0.9, 4).tolist()
    dimensions = (
        Dimension(name="in", weight=a, items=(1,), item_weights=(1,)),
        Dimension(name=AWKWARD, weight=b, items=(2, 0), item_weights=(c, d), k=k / 2),
    )
    return Multiplicative(
        losses=table(rng), dimensions=dimensions, k=k, worst=-0.2, second_stage=second_stage
    )


def every_kind():
    rng = np.random.default_rng(1)
    stage = SecondStage(model=0.8, dimensions={"in": -0.1})
    people = (multiplicative(rng, 0), multiplicative(rng, -0.9, stage), multiplicative(rng, 3))
    cubic = stage.model_copy(update={"squared": -0.3, "cubed": 0.1})
    double_log = stage.model_copy(update={"exponent": 1.3})
    formulas = {
        "k-near-zero": multiplicative(rng, 1e-13),
        "second-stage": multiplicative(rng, 2.5, stage),
        "people": MeanOfPeople(people=people, weights=(1, 2.5, 0.5)),
        "one-person": MeanOfPeople(people=people[:1], weights=(2,)),
        "additive": Additive(losses=table(rng), weights=table(rng)),
        "linear": Linear(losses=table(rng), intercept=0.08, most=-1e-5, most_levels=(3, 7, 2)),
        "published-terms": Linear(losses=table(rng), intercept=0.03, terms=TERMS, full=0.97),
        "cubic": multiplicative(rng, -0.5, cubic),
        "double-log": multiplicative(rng, -0.5, double_log),
        "coded-means": StateMeans(states={"121": 0.75, "392": -0.25, "unconscious": -0.1}),
    }
    about = {"name": AWKWARD, "simulated": True, "source": {"fit": 7, AWKWARD: AWKWARD}}
    sets = {name: ValueSet(instrument=ODD, formula=f, **about) for name, f in formulas.items()}
    means = StateMeans(states={AWKWARD: 0.3, "Mild*": 0.9, "Mild pain": -0.5})
    sets["vignettes"] = ValueSet(instrument=Instrument(), formula=means, **about)
    return sets | {name: load_value_set(name) for name in published_names()}


def answers_for(value_set):
    """A header and rows of text: good answers, blanks, and codes that must not be scored."""
    if isinstance(value_set.formula, StateMeans):
        listed = [*value_set.formula.states, "full", "worst", "dead"]
        return ["state"], [[state] for state in (*listed, " FULL ", "222", "")]
    rng = np.random.default_rng(2)
    items = value_set.instrument.items
    rows = [[str(rng.integers(item.worst) + 1) for item in items] for _ in range(40)]
    rows += [["1"] * len(items), [str(item.worst) for item in items], [""] * len(items)]
    for row, cell in zip(rows, ["", "", "", "", "NA", "9", "0", "-1", "2.5", "2.0"], strict=False):
        row[rng.integers(len(items))] = cell
    rows[10][:3], rows[11][:3], rows[12][:3] = ["", "", "2"], ["", "1", "2"], ["99", "", "1"]
    rows += [[str(item.worst + n * bool(item.other_answers)) for item in items] for n in (1, 2, 3)]
    rows += [[str(min(level, item.worst)) for item in items] for level in (2, 3)]
    return [item.name for item in items], rows


def scores_of(value_set, header, rows):
    layout = find_layout(value_set, header, "answers")
    scores = score_columns(value_set, layout, dict(enumerate(zip(*rows, strict=True))))
    return np.array(scores.numbers).T
