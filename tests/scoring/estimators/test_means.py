from elicitation.instruments import Instrument
from tests.scoring.estimators.linear_study import estimated, notices, row, run, table

STAGES = ["stable", "progressed", "end-of-life"]
VIGNETTES = Instrument(vignettes=dict.fromkeys(STAGES, ""))
ROWS = [
    row(who, state, 0.8 - 0.3 * place + 0.01 * who, method, upper="full")
    for who in range(6)
    for place, state in enumerate(STAGES)
    for method in ("tto", "sg")
]


def test_vignettes_keep_the_instruments_order():
    result = run(ROWS, "means", VIGNETTES)
    assert list(result.estimates) == [f"state:{state}" for state in STAGES]
    for title in ("Utilities by state", "Mean utility by method"):
        assert [one["state"] for one in table(result, title)] == STAGES
    means = [one["mean"] for one in table(result, "Utilities by state")]
    assert means == list(result.estimates.values()) == sorted(means, reverse=True)


def test_a_mean_has_only_one_interval():
    result = run(ROWS, "means", VIGNETTES)
    shown = [(one["lower"], one["upper"]) for one in table(result, "Utilities by state")]
    assert shown == [(weight.lower, weight.upper) for weight in result.weights]
    resampled = run(ROWS, "means", VIGNETTES, bootstrap=20, seed=1)
    assert not {"lower", "upper"} & table(resampled, "Utilities by state")[0].keys()


def test_a_vignette_that_nobody_valued_is_named():
    estimate = estimated([one for one in ROWS if one.state != "progressed"], "means", VIGNETTES)
    assert "progressed" in notices(estimate)["vignettes-unvalued"].text
