import numpy as np
import pytest

from elicitation.protocols import builtin_protocol
from elicitation.valuations import Valuations
from scoring.estimators import NotIdentified
from scoring.fitting import compare_15d_models
from scoring.simulation import Truth, simulate
from tests.scoring.estimators.linear_study import (
    estimated,
    instrument_of,
    notices,
    row,
    run,
    table,
    warned,
)

TWO = instrument_of({"A": 3, "B": 3})
FIFTEEN = instrument_of({f"d{n}": 5 for n in range(15)})
IMAGINABLE = {"method": "rating", "lower": "worst-imaginable", "upper": "best-imaginable"}


def answers(instrument, who, importances, levels, bottoms, **more):
    rows, top = [], {"upper": instrument.full, **more}
    for i, item in enumerate(instrument.items):
        rows.append(row(who, item.name, importances[i], "importance", **top))
        rows.append(row(who, instrument.corner(item.name), bottoms[i], **IMAGINABLE, **more))
        rows += [
            row(who, instrument.level_state(i, n), value, "rating", **top)
            for n, value in enumerate(levels[i], start=2)
        ]
    return rows


PAIR = [
    *answers(TWO, 1, [1, 0.25], [[0.7, 0.1], [0.9, 0.5]], [0.1, 0.3]),
    *answers(TWO, 2, [1, 1], [[0.5, 0.3], [0.9, 0.3]], [0.2, 0.6]),
]


def fifteen(people=40, noise=0.03):
    rng, rows = np.random.default_rng(0), []
    for who in range(people):
        importances = np.linspace(0.5, 1, 15) * rng.uniform(0.5, 1) + rng.normal(0, noise, 15)
        levels = np.array([0.75, 0.5, 0.3, 0.15]) + rng.normal(0, noise, (15, 4))
        bottoms = np.linspace(0.4, 0.2, 15) + rng.normal(0, noise, 15)
        rows += answers(FIFTEEN, who, importances, levels, bottoms)
        rows.append(row(who, FIFTEEN.worst, -0.334, "rating", upper=FIFTEEN.full))
    return Valuations.from_rows(rows)


def test_model_one_by_hand():
    result = run(PAIR, "additive", TWO)
    assert result.estimates["weight:A"] == pytest.approx((0.8 + 0.5) / 2)
    assert result.estimates["level:A:2"] == pytest.approx(0.4)
    expected = [1, 0.65 * 0.6 + 0.35 * 0.4, 0.65 * 0.2 + 0.35 * 0.4]
    assert result.value_set.utilities(["11", "23", "33"]) == pytest.approx(expected)
    assert result.estimates["worst"] == pytest.approx(expected[-1])


def test_model_two_by_hand():
    result = run(PAIR, "additive-levels", TWO)
    assert result.estimates["bottom-weight:A"] == pytest.approx(0.25)
    a, b = 0.25 + 0.4 * (0.6 - 0.2) / 0.8, 0.75 - 0.4 * (0.9 - 0.4) / 0.6
    expected = [1, a / (a + b) * 0.6 + 0.35, 0.65 + b / (a + b) * 0.9, 0.25 * 0.2 + 0.75 * 0.4]
    assert result.value_set.utilities(["11", "21", "12", "33"]) == pytest.approx(expected)


def test_sampling_weights_count():
    heavy = answers(TWO, 2, [1, 1], [[0.5, 0.3], [0.9, 0.3]], [0.2, 0.6], weight=3.0)
    estimates = run(PAIR[:8] + heavy, "additive", TWO).estimates
    assert estimates["weight:A"] == pytest.approx((0.8 + 3 * 0.5) / 4)
    assert estimates["level:A:2"] == pytest.approx(1 - (0.7 + 3 * 0.5) / 4)


def test_incomplete_importances_are_left_out_and_counted():
    result = run([*PAIR, row(3, "A", 1.0, "importance", upper="11")], "additive", TWO)
    assert result.estimates["weight:A"] == pytest.approx(0.65)
    assert warned(result, "importances of 1 of the respondents")


@pytest.mark.parametrize(("state", "named"), [("21", "level:A:2"), ("B", "weight:B")])
def test_what_is_missing_is_named(state, named):
    with pytest.raises(NotIdentified, match=named):
        run([one for one in PAIR if one.state != state], "additive", TWO)


def test_known_parameters_are_recovered():
    result = run(fifteen(), "additive-levels", FIFTEEN, bootstrap=50, seed=1)
    for name, truth in (("weight", (0.5, 1)), ("bottom-weight", (0.4, 0.2))):
        shares = np.linspace(*truth, 15) / np.linspace(*truth, 15).sum()
        found = [result.estimates[f"{name}:d{n}"] for n in range(15)]
        assert found == pytest.approx(shares, abs=0.004)
    assert result.estimates["level:d3:4"] == pytest.approx(0.7, abs=0.015)
    assert result.bootstrap.failed == 0
    assert [state.observed for state in result.diagnostics.states] == pytest.approx([-0.334])


def test_the_six_models_show_the_crowding_that_sintonen_found():
    rows = fifteen(5)
    result = run(rows, "additive", FIFTEEN, compare=True)
    six = table(result, "The six 15D models")
    assert [one["all-worst"] for one in six[2:]] == pytest.approx(
        [-0.5858, -0.334, 0.1, 0.1], abs=5e-5
    )
    assert all(one["k"] < -0.99 and one["share at the floor"] > 0.25 for one in six[2:])
    assert all(one["share at the floor"] < 0.01 for one in six[:2])
    assert table(result, "Correlations")[0]["model 2"] > 0.99
    assert result.tables == compare_15d_models(FIFTEEN, rows)


@pytest.mark.parametrize(
    "options", [{"power": 1.6}, {}, {"power": 2.29, "worst": 0.1}, {"worst": 0.1}]
)
def test_models_3_to_6_take_their_corners_from_the_ratings_against_worst_imaginable(options):
    rows = [*PAIR, row(3, "33", -0.334, "rating", upper="best-imaginable")]
    estimate, power = estimated(rows, "multiplicative", TWO, **options), options.get("power", 1)
    expected = {
        "weight:A": (1 - 0.15) ** power,
        "weight:B": (1 - 0.45) ** power,
        "level:A:2": (0.4 / 0.8) ** power,
        "level:B:2": (0.1 / 0.6) ** power,
        "worst": options.get("worst", 1 - 1.334**power),
    }
    assert {name: estimate.parameters[name] for name in expected} == pytest.approx(expected)
    assert "corners-against-worst-imaginable" in notices(estimate)


def test_the_15d_protocol_fits_all_six_models():
    protocol = builtin_protocol("15d")
    rows = simulate(Truth(protocol), 10, seed=1)
    six = compare_15d_models(protocol.instrument, rows)[0]
    assert [one[-1] for one in six.rows] == [""] * 6
    estimates = run(rows, "multiplicative", protocol.instrument, power=1.6).estimates
    corner = rows.state == protocol.instrument.corner("vision")
    rating = rows.value[corner & (rows.lower == "worst-imaginable")].mean()
    assert estimates["weight:vision"] == pytest.approx((1 - rating) ** 1.6)


def test_a_model_that_the_data_cannot_give_keeps_its_row():
    rows = Valuations.from_rows(one for one in PAIR if one.lower == "dead")
    assert "worst-imaginable" in compare_15d_models(TWO, rows)[0].rows[1][-1]
