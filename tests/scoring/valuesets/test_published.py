import csv
import math
from pathlib import Path

import numpy as np
import pytest

import equipoise
from scoring.valuesets import load_value_set, published_names
from tests.reference import reference_folder

LOOKUP = Path(__file__).parent / "data" / "aqol-1999-lookup.csv"


def utility(name, state):
    value_set = load_value_set(name)
    return value_set.utilities([value_set.instrument.state(state)])[0]


def test_each_published_set_has_a_citation_and_scores_full_health_as_one():
    assert published_names() == [
        *("aqol-1999", "aqol-4d", "aqol-6d", "eq5d-3l-uk-1997"),
        *("hui1-1982", "hui3", "sf6d-hk-2011"),
    ]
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


def test_the_uk_value_set_gives_dolans_well_known_utilities():
    found = load_value_set("eq5d-3l-uk-1997").utilities(["11111", "11211", "11223", "33333"])
    assert found == pytest.approx([1, 0.883, 0.255, -0.594], abs=1e-12)


def test_hui3_is_the_product_of_its_factors_and_gives_no_warning():
    result = equipoise.score(["11111111", "66566565", "21121213", "11111121"], "hui3")
    products = [
        1,
        0.61 * 0.61 * 0.68 * 0.58 * 0.56 * 0.46 * 0.42 * 0.55,
        0.98 * 0.93 * 0.95 * 0.9,
        0.92,
    ]
    assert result["utility"] == pytest.approx(
        [1.371 * each - 0.371 for each in products], abs=1e-12
    )
    assert round(result["utility"][1], 3) == -0.359
    assert {notice.severity for notice in result.notices} == {"remark"}


def test_aqol_6d_agrees_with_the_instruments_own_program():
    result = equipoise.score(reference_folder("aqol-6d") / "scored.csv", "aqol-6d")
    assert len(result["utility"]) > 200
    assert result["utility"] == pytest.approx(result["expected"].astype(float), abs=1e-6)


def test_aqol_6d_is_capped_at_1():
    value_set = load_value_set("aqol-6d")
    instrument = value_set.instrument
    states = [instrument.full, instrument.level_state(0, 2), instrument.level_state(12, 5)]
    coping = 1.0363777 - 0.3201172 * 0.636994
    assert value_set.utilities(states) == pytest.approx([1, 1, coping])
