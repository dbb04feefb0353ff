import csv
import math
from pathlib import Path

import numpy as np
import pytest

from scoring.valuesets import load_value_set, published_names

LOOKUP = Path(__file__).parent / "data" / "aqol-1999-lookup.csv"


def utility(name, state):
    value_set = load_value_set(name)
    return value_set.utilities([value_set.instrument.state(state)])[0]


def test_each_published_set_has_a_citation_and_scores_full_health_as_one():
    assert published_names() == ["aqol-1999", "aqol-4d", "hui1-1982", "sf6d-hk-2011"]
    for name in published_names():
        assert load_value_set(name).name == name
        assert load_value_set(name).source["citation"]
        assert utility(name, "full") == 1


def test_all_cells_of_the_aqol_look_up_tables():
    aqol = load_value_set("aqol-1999")
    cells = list(csv.DictReader(LOOKUP.read_text().splitlines()))
    assert len(cells) == 320
    parts = aqol.formula.disutilities(np.array([aqol.instrument.levels(c["state"]) for c in cells]))
    ours = [parts[cell["dimension"]][row] for row, cell in enumerate(cells)]
    assert ours == pytest.approx([float(cell["disutility"]) for cell in cells], abs=0.0001)


def test_aqol_utility_is_the_papers_equation_22_on_its_printed_cells():
    printed = {c["state"]: c for c in csv.DictReader(LOOKUP.read_text().splitlines())}
    groups = ["213", "122", "321", "112", "232"]
    states = ["_".join(g if i == j else "111" for j in range(5)) for i, g in enumerate(groups)]
    weights = (0.613, 0.841, 0.855, 0.931, 0.997)
    kept = (1 - w * float(printed[s]["disutility"]) for w, s in zip(weights, states, strict=True))
    expected = 1.04 * math.prod(kept) - 0.04
    assert utility("aqol-1999", "_".join(groups)) == pytest.approx(expected, abs=0.0001)


@pytest.mark.parametrize(
    ("name", "state", "expected", "places"),
    [
        ("aqol-4d", "2" * 12, 0.3160, 4),
        ("aqol-4d", "3" * 12, 0.0841, 4),
        ("aqol-4d", "4" * 12, -0.0400, 4),
        ("hui1-1982", "2214", 0.49, 2),
        ("hui1-1982", "5215", -0.03, 2),
        ("sf6d-hk-2011", "211111", 0.95, 9),
        ("sf6d-hk-2011", "645655", 0.315, 9),
    ],
)
def test_check_values(name, state, expected, places):
    assert round(utility(name, state), places) == expected
