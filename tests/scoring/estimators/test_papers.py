"""Published figures, which are kept with the tests so that any clone checks them."""

import csv
from pathlib import Path

import numpy as np
import pytest

from benchmarks.published import PAPERS, find
from elicitation.instruments.files import load_instrument
from elicitation.protocols import builtin_protocol
from scoring.simulation import Truth, simulate
from scoring.valuesets import load_value_set
from tests.scoring.estimators.linear_study import row, run

FOLDERS = {folder.name: folder for folder in Path(__file__).parent.glob("*/data/*")}


@pytest.mark.parametrize(
    ("name", "paper"),
    [
        ("aqol-1999", "aqol-1999"),
        ("hui1", "hui1-1982"),
        ("sf6d", "sf6d-hk-2011"),
        ("aqol-7d", "visqol"),
    ],
)
def test_a_built_in_instrument_has_its_papers_items_and_levels(name, paper):
    published = load_instrument(FOLDERS[paper] / "instrument.csv").structure
    assert load_instrument(name).structure[-len(published) :] == published


def test_the_built_in_hong_kong_weights_refit_to_mcghees_table_3():
    value_set = load_value_set("sf6d-hk-2011")
    instrument = value_set.instrument
    tops = [item.worst for item in instrument.items]
    levels = np.random.default_rng(0).integers(tops, size=(200, len(tops))) + 1
    states = [instrument.code(one) for one in levels.tolist()]
    rows = [
        row("all", state, utility, "sg", upper=instrument.full)
        for state, utility in zip(states, value_set.utilities(states), strict=True)
    ]
    found = run(rows, "mean-ols", instrument, most="434544", consistent=True).estimates
    table = (FOLDERS["sf6d-hk-2011"] / "coefficients.csv").read_text().splitlines()
    printed = {one["parameter"]: float(one["estimate"]) for one in csv.DictReader(table)}
    assert len(printed) == 26
    assert {name: found[name] for name in printed} == pytest.approx(printed, abs=1e-9)


def test_the_floor_of_hui1_leaves_values_below_dead_as_they_are():
    protocol = builtin_protocol("hui1")
    rows = simulate(Truth(protocol, load_value_set("hui1-1982")), 2, noise=0)
    assert set(rows.numbers("floor")[rows.method == "tto"]) == {-1}
    worst = rows.usable().select(rows.usable().state == protocol.instrument.worst)
    assert worst.value == pytest.approx(worst.raw)
    found = run(rows, "multiplicative", protocol.instrument, power=1.6, bound="linear").estimates
    # Torrance's mean for the all-worst state is -0.39, and the offers near there are 0.03 apart.
    assert found["worst"] == pytest.approx(-0.39, abs=0.015)


def test_the_comparison_finds_the_papers_figures_in_the_project_and_skips_raw_data(tmp_path):
    def found(reference):
        return [name for name, _, line in PAPERS if find(name, line, reference)]

    assert [name.split("/")[0] for name in found(None)] == ["aqol-1999", "hui1-1982", "visqol"]
    (tmp_path / "mvh-1993").mkdir()
    (tmp_path / "mvh-1993" / "mvh_trimmed.csv").touch()
    assert found(tmp_path)[-1] == "mvh-1993/expected-published.csv"
