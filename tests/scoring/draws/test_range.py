"""Torrance's range of uncertainty."""

import csv
import io

import numpy as np
import pytest
from django.core.management import call_command
from scipy.optimize import minimize_scalar

import equipoise
from elicitation.notices import InputError
from scoring.valuesets import load_value_set
from tests.scoring.answers.conftest import quietly
from tests.scoring.draws.test_draws import download, rows_of
from tests.scoring.estimators.multiplicative.truth import TEST_STATES, Person, panel, run, table

# The paper's weights, and its mean values of the levels of the two test states, 2214 and 5215.
WEIGHTS = np.array([0.72, 0.73, 0.40, 0.44])
VALUES = np.array([[0.62, 0.71, 1, 0.46], [0.10, 0.71, 1, 0.30]])


def share(values, power):
    return (np.prod(1 - 0.97 * WEIGHTS * (1 - values) ** power, axis=-1) - 1) / -0.97


def test_hui1_runs_from_the_curve_without_the_power_to_that_through_the_test_states():
    whole = share(np.zeros(4), 1)

    def curve(exponent):
        return 1 - 1.39 * whole * (share(VALUES, 1.6) / whole) ** exponent

    best = minimize_scalar(lambda a: ((curve(a) - [0.67, 0.31]) ** 2).sum(), bounds=(1, 4)).x
    found = equipoise.score(["2214", "5215", "1111", "dead", "1121", ""], "hui1-1982", range=True)
    assert found["range_low"][:2] == pytest.approx(1 - 1.39 * share(VALUES, 1) - 0.12)
    assert found["range_high"][:2] == pytest.approx(curve(best) + 0.12, abs=2e-4)
    assert [*found["range_low"][2:4], *found["range_high"][2:5]] == [1, 0, 1, 0, 1]
    assert np.isnan(found["range_low"][5])
    rows = rows_of(download(load_value_set("hui1-1982"), "look-up"))
    assert len(rows) == 960
    assert all(float(r["range_low"]) <= float(r["utility"]) <= float(r["range_high"]) for r in rows)


@pytest.mark.parametrize("aggregate", ["group", "individual"])
def test_a_fits_value_set_scores_the_range_that_its_report_shows(aggregate):
    one = Person(power=1.6)
    rated = [row for row in one.interview(method="rating") if row.state != "43324"]
    rows = panel([*rated, *map(one.values, ["43324", *TEST_STATES])], 6, noise=0.01)
    result = run(rows, power=1.6, aggregate=aggregate)
    shown = table(result, "Range of uncertainty")
    states = [row["state"] for row in shown]
    found = quietly(equipoise.score, states, result.value_set, range=True)
    assert found["range_low"] == pytest.approx([row["from"] for row in shown])
    assert found["range_high"] == pytest.approx([row["to"] for row in shown])
    plain = run(rows, aggregate=aggregate).value_set.utilities(states)
    assert [row["without the power"] for row in shown] == pytest.approx(plain)


def test_qalys_are_given_at_both_limits(tmp_path):
    (tmp_path / "v.csv").write_text("id,years,state\na,0,2214\na,2,dead\nb,0,1111\n")
    out, said = io.StringIO(), io.StringIO()
    options = ["--value-set", "hui1-1982", "--person", "id", "--time", "years", "--range"]
    call_command("qalys", tmp_path / "v.csv", *options, stdout=out, stderr=said)
    first, second = csv.DictReader(io.StringIO(out.getvalue()))
    scores = equipoise.score(["2214"], "hui1-1982", range=True)
    low, high = scores["range_low"][0], scores["range_high"][0]
    assert (float(first["qalys_low"]), float(first["qalys_high"])) == pytest.approx((low, high))
    assert second["qalys_low"] == ""
    assert f"{low:.4f} to {high:.4f} for everyone" in said.getvalue()


def test_a_value_set_without_a_range_says_so():
    with pytest.raises(InputError, match="no range of uncertainty"):
        equipoise.score(["111111"], "sf6d-hk-2011", range=True)
