"""A small protocol with both kinds of task, and quick respondents whose losses are known."""

import numpy as np
from scipy.special import expit

from elicitation.protocols import build_protocol
from elicitation.valuations import Valuation, Valuations
from scoring.steering.sections import fitted_sections, hands

LOSSES = np.array([[0, 0.1, 0.4], [0, 0.05, 0.2], [0, 0.2, 0.5]])
THETA = 5
# These states and pairs are much alike, so a search can do far better.
STATES = {"1": ["222", "223", "232", "333"], "2": ["322", "122", "212", "221"]}
PAIRS = {
    "1": ["211 121", "121 112", "311 122", "131 212"],
    "2": ["113 321", "221 112", "213 331", "312 133"],
}


def protocol(model="hybrid", kinds=("tto", "choice"), pairs=PAIRS):
    levels = ["None", "Some", "Much"]
    items = [{"name": name, "dimension": name, "levels": levels} for name in ("a", "b", "c")]
    pairs = {block: [pair.split() for pair in own] for block, own in pairs.items()}
    sections = [
        {"name": kind, "kind": kind, "by_block": pairs if kind == "choice" else STATES}
        for kind in kinds
    ]
    fields = {"name": "small", "instrument": {"items": items}, "blocks": ["1", "2"]}
    return build_protocol(fields | {"sections": sections, "fit": {"model": model}}, "small")


def loss(state):
    return sum(LOSSES[item, int(level) - 1] for item, level in enumerate(state))


def answers(protocol, people, *, first=0, sway=0.0, odd=0.0):
    """Five interviewers each `sway` the values, and each state lies `odd` off the model."""
    rng, rows = np.random.default_rng([people, first]), []
    dealt = {section.name: hands(protocol, section) for section in fitted_sections(protocol)}
    for person in range(first, first + people):
        own = rng.normal(0, 0.2) + sway * (person % 5 - 2)
        for name, blocks in dealt.items():
            extras = {"section": name, "interviewer": f"I{person % 5}"}
            for state, *other in (entry.states for entry in blocks[person % len(blocks)]):
                if other:
                    value = rng.random() < expit(THETA * (loss(other[0]) - loss(state)))
                else:
                    value = 1 - loss(state) + own + rng.normal(0, 0.2)
                    value += odd * (-1) ** state.count("1")
                cells = ("choice" if other else "tto", state, float(value), "111", "dead", *other)
                rows.append(Valuation(f"P{person:04}", *cells, extras=extras))
    return rows


def table(*rows):
    return Valuations.from_rows(row for some in rows for row in some)
