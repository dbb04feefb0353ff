"""The comparison of models, and the command and the Python function that give it."""

import csv
import io
import math
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from django.core.management import call_command

import equipoise
from elicitation.notices import InputError
from scoring.estimators import FitOptions
from scoring.fitting.choosing.agreement import find_agreement
from scoring.fitting.choosing.ranking import compare
from scoring.fitting.suggestion import suggest_model
from scoring.results.choosing import criteria_tables, recommendation
from tests.scoring.estimators.linear_study import ABC, LOSSES, dummies, study
from tests.scoring.fitting.studies import MILD, codes, with_constant

NO_OPTIONS = FitOptions(model="")
# Two items of three levels have few states to leave out, which keeps a comparison quick.
SMALL = {"A": (0, 0.2, 0.6), "B": (0, 0.3, 0.7)}
INSTRUMENT = pd.DataFrame(
    [(item, item, level) for item in SMALL for level in (1, 2, 3)],
    columns=["dimension", "item", "level"],
)


def frame(rows):
    names = ("respondent", "method", "state", "other", "value")
    return pd.DataFrame({name: getattr(rows, name) for name in names})


def with_values(rows, value):
    return replace(rows, value=value, raw=value)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Trade-offs that heap at -0.5, and choices."""
    folder = tmp_path_factory.mktemp("compare")
    rows = study(80, values=6, choices=5, between=0.15, floor=-0.5, losses=SMALL)
    kept = frame(with_values(rows, rows.value.clip(max=1)))
    kept.drop_duplicates(["respondent", "state", "other"]).to_csv(
        folder / "valuations.csv", index=False
    )
    INSTRUMENT.to_csv(folder / "instrument.csv", index=False)
    return folder


def command(name, folder, *options):
    out, said = io.StringIO(), io.StringIO()
    inputs = (str(folder / "valuations.csv"), f"--instrument={folder / 'instrument.csv'}")
    call_command(name, *inputs, *options, stdout=out, stderr=said)
    return out.getvalue(), " ".join(said.getvalue().split())


def test_the_command_ranks_candidates_whose_options_give_their_fits_back(files):
    printed, said = command("compare", files, "--format=csv", f"--plot={files / 'plot.svg'}")
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert ",".join(list(rows[0])[:12]) == (
        "model,options,parameters,loglik,aic,bic,mae,rmse,left_out_mae,bias,inconsistencies,worst"
    )
    models = {row["model"] for row in rows}
    assert {"multiplicative-joint", "ols", "random-effects", "tobit", "hybrid", "logit"} <= models
    order = [(row["inconsistencies"] != "0", round(float(row["left_out_mae"]), 6)) for row in rows]
    assert order == sorted(order)
    assert "is recommended because" in said
    assert "Trade-offs against choices" in (files / "plot.svg").read_text()
    for row in {row["model"]: row for row in rows}.values():
        options = (f"--model={row['model']}", *shlex.split(row["options"]), "--states=33")
        table = csv.DictReader(io.StringIO(command("fit", files, *options, "--format=csv")[0]))
        weights = {one["parameter"]: float(one["estimate"]) for one in table}
        assert weights["state:33"] == pytest.approx(float(row["worst"]), abs=1e-9)
        if "loglik" in weights:
            assert weights["loglik"] == pytest.approx(float(row["loglik"]))
    data = {row["model"]: row["likelihood_of"] for row in rows}
    assert data["ols"] == data["random-effects"] != ""
    assert len({data[model] for model in ("ols", "tobit", "hybrid", "logit")}) == 4
    assert all("--censor=-0.5" in row["options"] for row in rows if row["model"] == "tobit")


def test_python_gives_the_commands_fit_from_data_frames(files):
    valuations = pd.read_csv(files / "valuations.csv")
    with pytest.warns(equipoise.EquipoiseWarning, match=r"pass censor=-0\.5"):
        assert "pass censor=-0.5" in equipoise.fit(valuations, INSTRUMENT, "tobit").warnings[0]
    options = {"censor": -0.5, "most": 33, "intercept": False, "states": [23], "name": "<Mine>"}
    fit = equipoise.fit(valuations, INSTRUMENT, "tobit", **options)
    flags = ("--model=tobit", "--censor=-0.5", "--most=33", "--states=23", "--format=csv")
    printed = pd.read_csv(io.StringIO(command("fit", files, *flags)[0]), index_col="parameter")
    pd.testing.assert_frame_equal(fit.weights, printed)
    fit.save(files / "set.json")
    scored = equipoise.score(["23"], files / "set.json")
    assert scored["utility"][0] == pytest.approx(fit.weights.estimate["state:23"])
    assert "<h3>&lt;Mine&gt;</h3>" in fit._repr_html_()
    assert "Evidence of fit" in fit.tables
    with pytest.raises(InputError, match="Leave out the argument power"):
        equipoise.fit(valuations, INSTRUMENT, "ols", power=1.6)
    with pytest.raises(TypeError, match="'intercpt'"):
        equipoise.fit(valuations, INSTRUMENT, "ols", intercpt=True)


@pytest.mark.filterwarnings("ignore::scoring.python_notices.EquipoiseWarning")
def test_python_compares_and_its_arguments_fit_the_winner():
    rows = frame(study(40, sd=0.05, losses=SMALL)).rename(columns={"value": "tto"})
    found = equipoise.compare(rows, INSTRUMENT, columns={"value": "tto"}, exclude=["all-same"])
    first = found.iloc[0]
    fit = equipoise.fit(rows, INSTRUMENT, first.model, states="33", **first.arguments)
    assert fit.weights.estimate["state:33"] == pytest.approx(first.worst)
    assert all("--exclude=all-same" in options for options in found.options)
    assert "is recommended" in found.attrs["recommendation"]


@pytest.fixture(scope="module")
def constant():
    return compare(ABC, with_constant(between=0.1), NO_OPTIONS)


def test_a_constant_is_found_where_there_is_one(constant):
    assert constant.recommended.options.intercept
    assert f"left-out error is {constant.recommended.left_out_mae:.3f}" in recommendation(constant)
    assert [table.title for table in criteria_tables(constant)] == ["Likelihoods of the 937 values"]


def test_the_figures_of_least_squares_agree_with_statsmodels(constant):
    rows = with_constant(between=0.1)
    (ours,) = (one for one in constant.candidates if one.options == FitOptions(model="ols"))
    x, y = dummies(rows.state), 1 - rows.value
    peer = sm.OLS(y, x).fit()
    # statsmodels does not count the residual variance as a parameter.
    assert (ours.loglik, ours.aic - 2) == pytest.approx((peer.llf, peer.aic))
    assert ours.bic - math.log(len(y)) == pytest.approx(peer.bic)
    # The multiplicative model is built from the other states, and so cannot leave them out.
    tested = {state for state in rows.state if state.count("1") < 2 and state != ABC.worst}
    assert constant.left_out_states == len(tested)
    errors = [
        x[own][0] @ np.linalg.lstsq(x[~own], y[~own])[0] - y[own].mean()
        for own in (rows.state == state for state in tested)
    ]
    assert ours.left_out_mae == pytest.approx(np.abs(errors).mean())
    assert any(n.code == "biased" for one in constant.candidates for n in one.warnings)


def test_a_multiplicative_truth_is_found():
    rows = study(150, sd=0.05)
    levels = np.array([ABC.levels(state) for state in rows.state]) - 1
    losses = np.array([np.array(each)[levels[:, i]] for i, each in enumerate(LOSSES.values())])
    value = rows.value + losses.sum(axis=0) - (1 - np.prod(1 - 0.9 * losses, axis=0)) / 0.9
    found = compare(ABC, with_values(rows, value).select(rows.state != "311"), NO_OPTIONS)
    assert found.recommended.options.model == "multiplicative-joint"
    assert found.recommended.parameters == 9  # Seven losses, k and the residual variance.


def test_levels_in_order_go_before_a_smaller_error():
    rows = study(60, sd=0.05, losses=MILD | {"A": (0, 0.2, 0.1)})
    found = compare(ABC, rows, NO_OPTIONS)
    assert found.recommended.options.consistent
    assert min(found.candidates, key=lambda one: one.left_out_mae).inconsistencies
    assert "keep every level in order" in recommendation(found)
    assert "better-but-inconsistent" in codes(found)


def test_no_hybrid_is_offered_on_choices_that_are_few_or_disagree():
    rows = study(60, choices=8, sd=0.1, losses=MILD, theta=10)
    assert find_agreement(ABC, rows, NO_OPTIONS).correlation > 0.8
    assert suggest_model(ABC, rows.select(rows.state != "311")).options.model == "hybrid"
    choice = rows.method == "choice"
    flipped = with_values(rows, np.where(choice, 1 - rows.value, rows.value))
    few = rows.select(~choice | (rows.respondent.astype(int) < 5))
    for given, code in ((flipped, "choices-disagree"), (few, "too-few-choices")):
        found = compare(ABC, given, NO_OPTIONS)
        assert not {"hybrid", "logit"} & {one.options.model for one in found.candidates}
        assert [notice.code for notice in found.about_ranking] == [code]
        assert suggest_model(ABC, given.select(given.state != "311")).options.model != "hybrid"


def test_choices_alone_are_ranked_by_bic_and_have_no_worst_utility():
    rows = study(60, choices=8)
    found = compare(ABC, rows.select(rows.method == "choice"), NO_OPTIONS)
    first, second = found.candidates[:2]
    assert (found.ranked_by, first.worst, first.bic < second.bic) == ("bic", None, True)
    assert "latent-scale" in codes(found)
    assert "lowest BIC" in recommendation(found)


def test_what_stops_every_candidate_is_said():
    rows = study(20)
    with pytest.raises(InputError, match="for ols, valuations that bear on A at level 3"):
        compare(ABC, rows.select(np.array([state < "3" for state in rows.state])), NO_OPTIONS)
    with pytest.raises(InputError, match="no flag called 'slow'"):
        compare(ABC, rows, FitOptions(model="", exclude=("slow",)))
    with pytest.raises(InputError, match=r"--most: .*2 digits"):
        compare(ABC, rows, FitOptions(model="", most="33"))


def test_a_design_with_no_test_states_keeps_the_model_that_it_was_made_for():
    """A regression can be fitted to these too, and could leave out states that nothing else can."""
    rows = study(100, sd=0.05, losses=MILD | {"A": (0, 0.15, 0.1)})
    built_from = np.array([state.count("1") == 2 or state == ABC.worst for state in rows.state])
    found = compare(ABC, rows.select(built_from), NO_OPTIONS)
    assert (found.recommended.options.model, found.ranked_by) == ("multiplicative", "nothing")
    assert "ols" in {one.options.model for one in found.candidates}
    assert "no state can be left out" in recommendation(found)
