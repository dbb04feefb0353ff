"""Comparing a trial's arms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import equipoise
from elicitation.notices import InputError
from scoring.valuesets.formulas import Linear
from scoring.valuesets.uncertainty import Uncertainty
from tests.scoring.answers.conftest import SMALL, codes, quietly

MONTHS = [0, 6, 18]
LOSSES = {"level:walk:2": 0.1, "level:walk:3": 0.4, "level:ache:2": 0.2, "level:ache:3": 0.5}
ESTIMATED = SMALL.model_copy(
    update={"uncertainty": Uncertainty.pack("covariance", LOSSES, 0.01 * np.eye(4), 500)}
)
HALVED = SMALL.model_copy(
    update={"name": "halved", "formula": Linear(losses=((0, 0.05, 0.2), (0, 0.1, 0.25)))}
)


def trial(arms=("Drug", "Usual care"), people=60):
    rng = np.random.default_rng(4)
    return pd.DataFrame(
        {"id": n, "arm": arms[n % len(arms)], "month": month}
        | {
            item: 1 + rng.binomial(2, ill / (1 + (month > 0 and n % len(arms) == 0)))
            for item in ("walk", "ache")
        }
        for n, ill in enumerate(rng.uniform(0.1, 0.9, people))
        for month in MONTHS
    )


def analyse(frame, value_set=SMALL, **options):
    options = {"time": "month", "time_unit": "months", "group": "arm"} | options
    return quietly(equipoise.qalys, frame, value_set, person="id", **options)


def peer(frame, utility):
    """Analysis of covariance in statsmodels, on areas from numpy."""
    scores = np.asarray(utility).reshape(-1, len(MONTHS))
    people = pd.DataFrame({"arm": frame.arm[:: len(MONTHS)], "baseline": scores[:, 0]})
    people["qalys"] = np.trapezoid(scores, MONTHS) / 12
    return smf.ols("qalys ~ C(arm, Treatment('Usual care')) + baseline", people).fit()


def scores(frame, value_set=SMALL):
    return quietly(equipoise.score, frame, value_set)["utility"]


def test_the_adjusted_differences_of_three_arms_match_statsmodels():
    frame = trial(("Drug", "Surgery", "Usual care"))
    result, expected = analyse(frame), peer(frame, scores(frame))
    found = result.tables["comparison"]
    assert [*found["group"], *found["reference"]] == ["Drug", "Surgery", *["Usual care"] * 2]
    limits = expected.conf_int().to_numpy().T
    peers = [expected.params, expected.bse, *limits, expected.pvalues]
    for name, figures in zip(("adjusted", "se", "lower", "upper", "p"), peers, strict=True):
        assert found[name] == pytest.approx(np.asarray(figures)[1:3])
    assert np.isnan(found["se_with_value_set"]).all()
    assert not codes(result, "warning")
    turned = analyse(frame, reference="drug").tables["comparison"]
    assert turned["adjusted"][1] == pytest.approx(-found["adjusted"][0])


def test_the_value_sets_variance_is_that_of_the_difference_over_its_draws():
    frame = trial()
    found = analyse(frame, ESTIMATED, second_value_set=HALVED).tables["comparison"]
    states = frame.walk.astype(str) + frame.ache.astype(str)
    draws = pd.DataFrame(quietly(equipoise.draws, ESTIMATED, "all"))[states].to_numpy()
    design = np.column_stack([np.arange(60) % 2 == 0, np.ones(60), np.zeros(60)])
    differences = []
    for utility in draws.reshape(1000, 60, 3):
        design[:, 2] = utility[:, 0]
        differences.append(np.linalg.lstsq(design, np.trapezoid(utility, MONTHS) / 12)[0][0])
    added = found["se_with_value_set"][0] ** 2 - found["se"][0] ** 2
    assert added == pytest.approx(np.var(differences, ddof=1))
    assert found["lower_with_value_set"][0] < found["lower"][0]
    assert [*found["value_set"]] == ["small", "halved"]
    assert found["adjusted"][1] == pytest.approx(found["adjusted"][0] / 2)


def test_discounting_reaches_the_comparison():
    result = analyse(trial(), discount=0.05)
    means = pd.Series(result["qalys"]).groupby(result["group"]).mean()
    difference = means["Drug"] - means["Usual care"]
    assert result.tables["comparison"]["unadjusted"] == pytest.approx([difference])


@pytest.mark.parametrize("dated", [False, True])
def test_missing_visits_are_counted_and_those_who_left_are_also_left_out(dated):
    whole = trial()
    frame = whole.drop(index=[2, 7]).astype({"walk": float})
    frame.loc[[3, 14], "walk"] = np.nan
    options = {}
    if dated:
        days = frame.month * 30 + frame.id * 11 + (frame.month > 0) * (frame.id % 9 - 4)
        frame["date"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D")
        options = {"time": "date", "time_unit": None}
    result = analyse(frame, **options)
    assert codes(result, "warning") == ["no-baseline", "follow-up-incomplete"]
    assert [*result.tables["missing-visits"]["missing"]] == [0, 1, 2, 1, 0, 0]
    found = result.tables["comparison"]
    assert [*found["n"], *found["n_reference"]] == [30, 28, 29, 29]
    usual_care = scores(whole).reshape(60, 3)[1::2]
    assert result.tables["utility-over-time"]["mean"][4:] == pytest.approx(usual_care.mean(0)[1:])


DEATHS = """id,arm,date,state,died
a,new,2024-01-01,11,2024-07-01
a,new,2025-01-01,,
b,new,2024-01-01,22,
b,new,2025-01-01,22,2027-01-01
c,old,2024-01-01,21,2025-01-01
c,old,2025-01-01,21,2025-01-01
d,old,2024-01-01,12,
d,old,2025-01-01,12,
"""


def test_a_column_gives_the_date_of_death(file, command, tmp_path):
    options = ("--person", "id", "--time", "date", "--group", "arm", "--death", "died")
    run = command(file(DEATHS), *options, "--tables", tmp_path / "tables", name="qalys")
    days = [182 / 2, 366 * 0.7, 366 * 0.9, 366 * 0.8]
    assert run.numbers("qalys") == pytest.approx(np.divide(days, 365.25))
    assert run.column("note") == [""] * 4
    assert "1 of the deaths came after" in run.errors
    assert "old minus new: " in run.errors
    visits = pd.read_csv(tmp_path / "tables" / "missing-visits.csv")
    assert (visits.dead.tolist(), visits.missing.sum()) == ([0, 1, 0, 0], 0)
    with pytest.raises(InputError, match="two times of death"):
        command(file(DEATHS.replace(",,\n", ",,2024-08-01\n")), *options, name="qalys")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"reference": "Placebo"}, "choose from: 'Drug'"),
        ({"reference": "Drug", "group": None}, "there are none"),
        ({"second_value_set": "hui3"}, "items and levels"),
        ({"death": "died"}, "gives the time of death"),
    ],
)
def test_options_that_cannot_work_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        analyse(trial(people=4).assign(died=[0] * 11 + [1]), **options)


def test_two_value_sets_of_one_name_are_told_apart():
    twin = HALVED.model_copy(update={"name": SMALL.name})
    found = analyse(trial(), second_value_set=twin).tables["comparison"]
    assert list(found["value_set"]) == [SMALL.name, f"{SMALL.name}, second value set"]
